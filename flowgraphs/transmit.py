"""The one transmit chain."""

from collections.abc import Callable, Iterable

from gnuradio import gr

from flowgraphs.blocks.modulator import Modulator
from flowgraphs.blocks.slot_source import SlotSource
from flowgraphs.modem.warm_up import warm_up_transmitter
from flowgraphs.profile import Profile
from flowgraphs.runtime.worker import Cancelled, Worker
from flowgraphs.sockets.feed import transmit
from flowgraphs.sockets.link import Access
from fpbs_core.packets.frame import SlotFrame


class TransmitChain(gr.hier_block2):
    """Slot frames in over ZMQ; one continuous OFDM signal out.

    With no `endpoint`, only `feeder` can reach it. A `live` chain sends fillers rather than wait.
    It has room for `queued_slots` frames at least.
    """

    def __init__(
        self,
        profile: Profile,
        live: bool,
        endpoint: str | None,
        access: Access,
        queued_slots: int = 0,
    ) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("transmit", gr.io_signature(0, 0, 0), samples)
        warm_up_transmitter(profile)
        self.source = SlotSource(profile, endpoint, live, access, queued_slots)
        self.modulator = Modulator(profile, live)
        self.connect(self.source, self.modulator, self)

    def feeder(self, frames: Callable[[Cancelled], Iterable[SlotFrame]]) -> Worker:
        """A worker that sends the frames at the chain's pace, and then ends the transmission."""
        endpoint = self.source.endpoint
        return Worker("station", lambda cancelled: transmit(frames(cancelled), endpoint, cancelled))
