"""The receiver as a block, with what a window needs: constellation points and a line of status."""

import threading
import time
from collections import deque
from statistics import fmean

import pmt
from gnuradio import gr

from flowgraphs.modem.reception import Reception
from flowgraphs.profile import channel_name
from rx_app.fetch import Fetch
from rx_app.monitor import Monitor, parse_channel
from rx_app.receiver import Receiver
from rx_app.task import Task

_POINTS_PORT = "cells"
# Message queues have no bound, so send no more than a plot can draw.
_PLOT_SECONDS = 0.1
_RECENT_PACKETS = 50


class ViewingReceiver(gr.hier_block2):
    """Fetches the items of `want`, if there are any, and then stays on one channel."""

    def __init__(self, receiver: Receiver, channel: int, want: list[str]) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("receiver", samples, gr.io_signature(0, 0, 0))
        self.packets_ok = self.packets_bad = 0
        self._receiver, self._profile = receiver, receiver.radio.capture.profile
        self._fetched, self._plotted_at = "", 0.0
        self._snrs_db: deque[float] = deque(maxlen=_RECENT_PACKETS)
        self._monitor = Monitor(parse_channel(channel, self._profile.channels))
        self._start(Fetch([want], self._profile, single=True) if want else self._monitor)
        if want:
            # Whoever waits for a fetch also runs its uplink.
            threading.Thread(target=receiver.wait, args=(self._task,), daemon=True).start()
        self._chain = self._receiver.chain
        self.connect(self, self._chain)
        self._publisher = gr.basic_block("points", None, None)
        self._publisher.message_port_register_out(pmt.intern(_POINTS_PORT))
        self.message_port_register_hier_out(_POINTS_PORT)
        self.msg_connect(self._publisher, _POINTS_PORT, self, _POINTS_PORT)

    @property
    def snr_db(self) -> float | None:
        """The mean over the latest packets."""
        recent = list(self._snrs_db)
        return fmean(recent) if recent else None

    def set_channel(self, channel: int) -> None:
        self._monitor.channel = parse_channel(channel, self._profile.channels)

    def status(self) -> str:
        demodulator = self._chain.demodulator
        if not demodulator.in_lock or self.snr_db is None:
            return f"{self._fetched}No lock: {demodulator.diagnosis_kind()}."
        return (
            f"{self._fetched}Channel {channel_name(self._task.search_channel)}: "
            f"SNR {self.snr_db:.1f} dB, "
            f"{self.packets_ok:,} packets good, {self.packets_bad:,} lost."
        )

    def _start(self, task: Task) -> None:
        self._task = task
        task.log.on_packet, task.on_end = self._show, self._after_fetch
        self._receiver.start(task)

    def _after_fetch(self) -> None:
        summary = self._task.summary()
        why = summary.get("refused", {}).get("1", self._task.ending)
        self._fetched = f"Not fetched: {why}. "
        if slots := summary["access_slots"]:
            self._fetched = f"Access time {slots} slots, {summary['access_seconds']:.3f} s. "
        self._start(self._monitor)

    def _show(self, slot: int, channel: int, reception: Reception) -> None:
        self.packets_ok += reception.stage == "ok"
        self.packets_bad += reception.stage != "ok"
        if reception.header and reception.snr_db is not None:
            self._snrs_db.append(reception.snr_db)
        points = reception.elements
        if points is not None and time.monotonic() > self._plotted_at + _PLOT_SECONDS:
            self._plotted_at = time.monotonic()
            message = pmt.cons(pmt.PMT_NIL, pmt.init_c32vector(len(points), points))
            self._publisher.message_port_pub(pmt.intern(_POINTS_PORT), message)
