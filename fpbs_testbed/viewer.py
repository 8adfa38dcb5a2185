"""The receiver, with what a window needs: constellation points and a line of status."""

import time
from collections import deque
from statistics import fmean

import pmt

from flowgraphs.blocks.demodulator import DemodulatorBlock
from flowgraphs.modem.reception import ReceivedSlot, Reception
from flowgraphs.profile import Profile, channel_name
from fpbs_core.client.planning import warm_up_planning
from rx_app.clients import Clients
from rx_app.monitor import parse_channel

_CELLS_PORT = "cells"
# Message queues have no bound, so send no more than a plot can draw.
_PLOT_SECONDS = 0.1
_RECENT_PACKETS = 50


class ViewingReceiver(DemodulatorBlock):
    """Fetches the items of `want`, if there are any, and then stays on one channel."""

    def __init__(self, profile: Profile, channel: int, want: list[str]) -> None:
        self._profile = profile
        self._clients = Clients([want], profile.channels, profile.switch_delay) if want else None
        if self._clients:
            warm_up_planning()
            self._clients.log.on_packet = lambda slot, channel, packet: self._show(packet)
        self.set_channel(channel)
        self.packets_ok = self.packets_bad = 0
        self._snrs_db: deque[float] = deque(maxlen=_RECENT_PACKETS)
        self._plotted_at = 0.0
        self._fetched = ""
        super().__init__(profile, self)
        self.message_port_register_out(pmt.intern(_CELLS_PORT))

    done = False

    @property
    def search_channel(self) -> int:
        clients = self._clients  # the window's thread reads this while the receiver's clears it
        return clients.search_channel if clients else self._channel

    @property
    def snr_db(self) -> float | None:
        """The mean over the latest packets."""
        recent = list(self._snrs_db)
        return fmean(recent) if recent else None

    def set_channel(self, channel: int) -> None:
        self._channel = parse_channel(channel_name(channel), self._profile.channels)

    def on_slot(self, slot: ReceivedSlot) -> None:
        if self._clients is None:
            self._show(slot.receive(self._channel))
            return
        self._clients.on_slot(slot)
        if self._clients.done:
            slots = self._clients.outcomes()[0].access_slots or 0
            seconds = slots * slot.slot_samples / self._profile.sample_rate
            self._fetched = f"Access time {slots} slots, {seconds:.3f} s. "
            self._clients = None

    def status(self) -> str:
        if not self.in_lock or self.snr_db is None:
            return f"{self._fetched}No lock: {self.diagnosis_kind()}."
        channel = channel_name(self.search_channel)
        return (
            f"{self._fetched}Channel {channel}: SNR {self.snr_db:.1f} dB, "
            f"{self.packets_ok:,} packets good, {self.packets_bad:,} lost."
        )

    def _show(self, reception: Reception) -> None:
        self.packets_ok += reception.stage == "ok"
        self.packets_bad += reception.stage != "ok"
        if reception.header and reception.snr_db is not None:
            self._snrs_db.append(reception.snr_db)
        if reception.elements is not None and time.monotonic() > self._plotted_at + _PLOT_SECONDS:
            self._plotted_at = time.monotonic()
            cells = pmt.init_c32vector(len(reception.elements), reception.elements)
            self.message_port_pub(pmt.intern(_CELLS_PORT), pmt.cons(pmt.PMT_NIL, cells))
