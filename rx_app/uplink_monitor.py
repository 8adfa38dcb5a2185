"""Listens to an uplink, as a station would, and counts what it hears."""

import time
from collections.abc import Callable
from contextlib import suppress

from flowgraphs.channel.model import ChannelModel
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import SIGNAL_POWER, Profile
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.runtime.status import Status, log
from flowgraphs.uplink.detector import Burst
from flowgraphs.uplink.receive import DetectorBlock, open_uplink_source
from fpbs_core.packets.burst_inbox import BurstInbox
from rx_app.task import Summary

# Memory stays flat: a retry of a request older than so many others counts as a new one.
_REMEMBERED_IDS = 2**20


class UplinkMonitor:
    """Opens a radio. With a `channel`, its samples first pass through the channel model."""

    def __init__(
        self, radio: RadioSettings, profile: Profile, channel: ChannelSettings | None, seed: int
    ) -> None:
        rate = profile.sample_rate
        self._model = [ChannelModel(channel, rate, SIGNAL_POWER, seed)] if channel else []
        self._radio = open_uplink_source(radio, profile)
        self._block = DetectorBlock(self._radio, self._on_burst)
        self._inbox = BurstInbox()
        self._ids: set[int] = set()
        self._older_ids: set[int] = set()
        self._requests = self._repeated = 0
        for note in self._radio.notes:
            log.info(note)

    def run(self, timeout: float | None, on_poll: Callable[[], None]) -> Summary:
        """Until the samples end, the timeout passes or the user interrupts."""
        graph, began = Flowgraph("uplink"), time.monotonic()
        graph.connect(self._radio.block, *self._model, self._block)

        def is_over() -> bool:
            on_poll()
            return timeout is not None and time.monotonic() - began > timeout

        with suppress(KeyboardInterrupt):
            self._radio.run(graph, is_over)
        for line in filter(None, [*self._radio.advice(), self._radio.failure]):
            log.warning(line)
        return {
            "channel": "uplink",
            "requests_ok": self._requests,
            "requests_repeated": self._repeated,
            "bursts_malformed": self._inbox.malformed,
            **self._block.summary(),
            "interrupted": graph.interrupted,
        }

    def status(self) -> Status:
        requests = f"{self._requests:,} distinct, {self._repeated:,} repeated"
        return [("bursts", self._block.status_text()), ("requests", requests)]

    def close(self) -> None:
        self._radio.close()

    def _on_burst(self, burst: Burst) -> None:
        if (heard := self._inbox.add(burst.payload)) is None:
            return
        if heard[0] in self._ids or heard[0] in self._older_ids:
            self._repeated += 1
            return
        if len(self._ids) == _REMEMBERED_IDS:
            self._ids, self._older_ids = set(), self._ids
        self._ids.add(heard[0])
        self._requests += 1
