"""Keeps count of what the demodulator made of each packet, in bounded memory."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from flowgraphs.modem.reception import STAGES, ReceivedSlot, Reception
from flowgraphs.profile import channel_name
from rx_app.clock import SlotClock

_MEASURES = ("snr_db", "evm", "carrier_offset_hz")


class _Tally:
    def __init__(self) -> None:
        self.stages: Counter[str] = Counter(dict.fromkeys(STAGES, 0))
        self.measured = 0
        self.sums = dict.fromkeys(_MEASURES, 0.0)

    def add(self, reception: Reception) -> None:
        self.stages[reception.stage] += 1
        # Without a header there may be no signal at all, and the measures would be of noise.
        if reception.header is not None:
            self.measured += 1
            for name in _MEASURES:
                self.sums[name] += getattr(reception, name)

    def summary(self) -> dict[str, Any]:
        lost = {stage: count for stage, count in self.stages.items() if stage != "ok"}
        means = {
            k: total / self.measured if self.measured else None for k, total in self.sums.items()
        }
        bad = sum(lost.values())
        return {"packets_ok": self.stages["ok"], "packets_bad": bad, "lost_at": lost, **means}


class LinkLog:
    """`slot` and `cycle` are the station's, from the last good packet and the ticks since.

    `on_packet` is given the slot by `clock`, which never goes back.
    """

    def __init__(self) -> None:
        self.on_packet: Callable[[int, int, Reception], None] = lambda slot, channel, packet: None
        self.tick = self.cycle = self.slot_samples = 0
        self.offset: int | None = None
        self.clock = SlotClock()
        self.total = _Tally()
        self._by_channel: dict[int, _Tally] = {}
        self.last_snr_db: float | None = None
        self._logged: set[int] = set()

    @property
    def slot(self) -> int | None:
        return None if self.offset is None else self.tick + self.offset

    def begin(self, heard: ReceivedSlot) -> None:
        self.tick, self.slot_samples = heard.tick, heard.slot_samples
        self.clock.pace(heard.tick, heard.slot_samples)
        self._logged.clear()

    def receive(self, heard: ReceivedSlot, channel: int) -> tuple[int, bytes] | None:
        """Demodulate a channel of the slot that has begun: its number and packet, if it is good."""
        reception = heard.receive(channel)
        header, packet, good = reception.header, reception.packet, None
        if header is not None and packet is not None:
            self.offset, self.cycle = header.slot - heard.tick, header.cycle
            self.clock.hear(heard.tick, header.slot)
            good = header.slot, packet
        if channel not in self._logged:
            self._logged.add(channel)
            self.total.add(reception)
            if channel not in self._by_channel:
                self._by_channel[channel] = _Tally()
            self._by_channel[channel].add(reception)
            if header is not None:
                self.last_snr_db = reception.snr_db
            self.on_packet(self.clock.slot(heard.tick), channel, reception)
        return good

    def summary(self) -> dict[str, Any]:
        """Counts and mean measures, in all and `by_channel`, fit for JSON."""
        channels = sorted(self._by_channel.items())
        by_channel = {channel_name(channel): tally.summary() for channel, tally in channels}
        return self.total.summary() | {"by_channel": by_channel}
