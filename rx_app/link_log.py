"""Keeps count of what the demodulator made of each packet, in bounded memory."""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

from flowgraphs.modem.modes import Mode
from flowgraphs.modem.reception import STAGES, ReceivedSlot, Reception
from flowgraphs.profile import channel_name
from rx_app.clock import SlotClock

_MEASURES = ("snr_db", "evm", "carrier_offset_hz")


class _Tally:
    def __init__(self) -> None:
        self.stages: Counter[str] = Counter(dict.fromkeys(STAGES, 0))
        self.measured = 0
        self.sums = dict.fromkeys(_MEASURES, 0.0)

    @property
    def lost(self) -> int:
        return self.stages.total() - self.stages["ok"]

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
        return {"packets_ok": self.stages["ok"], "packets_bad": self.lost, "lost_at": lost, **means}


class LinkLog:
    """`cycle` and `mode` are from the last header. `on_packet` is given the slot by `clock`."""

    def __init__(self) -> None:
        self.on_packet: Callable[[int, int, Reception], None] = lambda slot, channel, packet: None
        self.clock = SlotClock()
        self.total = _Tally()
        self.cycle = 0
        self.mode: Mode | None = None
        self.last_snr_db: float | None = None
        self._by_channel: defaultdict[int, _Tally] = defaultdict(_Tally)
        self._logged: set[int] = set()

    def begin(self, heard: ReceivedSlot) -> None:
        self.clock.begin(heard.start_sample, heard.slot_samples)
        self._logged.clear()

    def receive(self, heard: ReceivedSlot, channel: int) -> tuple[int, bytes] | None:
        """Demodulate a channel of the slot that has begun: its number and packet, if it is good."""
        reception = heard.receive(channel)
        header, packet = reception.header, reception.packet
        good = None if header is None or packet is None else (header.slot, packet)
        if channel not in self._logged:
            self._logged.add(channel)
            if good:
                self.clock.hear(good[0])
            if header:
                self.cycle, self.mode, self.last_snr_db = (
                    header.cycle,
                    header.mode,
                    reception.snr_db,
                )
            self.total.add(reception)
            self._by_channel[channel].add(reception)
            self.on_packet(self.clock.slot, channel, reception)
        return good

    def cover(self, slots: int) -> None:
        """Make one channel's counts add up to the slots that went by, as lost at sync."""
        for tally in self.total, *self._by_channel.values():
            tally.stages["sync"] = max(tally.stages["sync"] + slots - tally.stages.total(), 0)

    def summary(self) -> dict[str, Any]:
        """Counts and mean measures, in all and `by_channel`, fit for JSON."""
        channels = sorted(self._by_channel.items())
        by_channel = {channel_name(channel): tally.summary() for channel, tally in channels}
        return self.total.summary() | {"by_channel": by_channel}
