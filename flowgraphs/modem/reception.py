"""What the demodulator hands to whoever listens."""

from dataclasses import dataclass, field
from typing import Literal, Protocol

from flowgraphs.arrays import Samples
from flowgraphs.modem.modes import Mode

# Where a packet was lost, or "ok".
Stage = Literal["sync", "header", "payload", "ok"]
STAGES: tuple[Stage, ...] = ("sync", "header", "payload", "ok")


@dataclass(frozen=True)
class Header:
    """What every packet says of itself."""

    mode: Mode
    packet_bytes: int
    channel: int
    cycle: int
    slot: int


@dataclass(frozen=True)
class Reception:
    """One channel in one slot. `packet` is there only if its CRC-32 held.

    The measurements are None when the loss was at the sync stage. `snr_db` refers to the whole
    sampled band, as `snr_db` does, and `evm` is RMS error over RMS signal. `elements` are the
    equalised payload points, for a constellation plot.
    """

    stage: Stage
    header: Header | None = None
    packet: bytes | None = None
    snr_db: float | None = None
    evm: float | None = None
    carrier_offset_hz: float | None = None
    timing_error_samples: float | None = None
    clock_offset_ppm: float | None = None
    elements: Samples | None = field(default=None, compare=False, repr=False)


class ReceivedSlot(Protocol):
    """One slot's worth of samples. It is valid only during `Listener.on_slot`."""

    @property
    def tick(self) -> int:
        """The receiver's own count of slots: 1 is the first whole slot after its first sample.

        It only rises: by 1 as a rule, and by more if slots went by unheard. The station's own
        number for the slot is in each header, and jumps when samples are lost or it restarts.
        """

    @property
    def start_sample(self) -> int:
        """Where the slot starts, counted from the receiver's first sample."""

    @property
    def slot_samples(self) -> int:
        """The length of a slot, as learnt from the air."""

    def receive(self, channel: int) -> Reception:
        """Demodulate one channel, 0 being the index. Asking twice costs nothing more."""


class Listener(Protocol):
    """Owns the tuner, or the tuners of a site. It is called on the flowgraph's thread."""

    @property
    def search_channel(self) -> int:
        """The channel on which to look for the signal while there is no lock."""

    @property
    def done(self) -> bool:
        """True ends the run."""

    def on_slot(self, slot: ReceivedSlot) -> None:
        """Called for every slot from the first lock on, with lock or without."""
