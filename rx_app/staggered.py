"""Fetches whose clients begin at different slots of one stream."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from flowgraphs.modem.reception import ReceivedSlot
from flowgraphs.profile import Profile
from fpbs_core.batch import Requests
from fpbs_core.client.decoded_packet import DecodedPacket, interpret
from fpbs_core.errors import FormatError
from fpbs_core.packets.sizes import INDEX_CHANNEL
from fpbs_core.simulation.outcome import Outcome
from rx_app.fetch import Fetch
from rx_app.interval import FEWEST_CYCLES, FULL_CYCLES, mean_interval, queue_interval
from rx_app.task import Summary

_LIVE_SECONDS = 10.0
# A receiver that starts at any moment waits this long, on average, for a slot to begin.
_PART_SLOT = 0.5


class StaggeredFetch(Fetch):
    """A client for each request, `repeat` times over. Each is made when its slot comes.

    So a client knows no map that the site heard before. It shares the site's lock, and for its
    first request the slot's number and the kind of station.
    """

    def __init__(
        self, requests: Requests, profile: Profile, save: Path | None, repeat: int
    ) -> None:
        super().__init__(requests, profile, save)
        self._distinct = len(self.requests)
        self.requests *= repeat
        self.upcoming = len(self.requests)
        self._slots: Sequence[int] = ()
        self._order: list[int] = []

    def outcomes(self) -> list[Outcome]:
        slots = self._slots or [1] * len(self.requests)
        begun = {outcome.request: outcome for outcome in super().outcomes()}
        return [begun.get(n) or Outcome(n, slot, None, 0) for n, slot in enumerate(slots, 1)]

    def summary(self) -> Summary:
        summary = super().summary()
        finished = [outcome for outcome in self.outcomes() if outcome.access_slots]
        interval = self._interval([outcome.access_slots or 0 for outcome in finished], finished)
        summary["access_slots"]["ci95"] = interval
        summary["access_seconds"]["ci95"] = interval and [n * self._slot_seconds for n in interval]
        if (searched := self.log.clock.search_slots) is not None:
            summary["cold_start_slots"] = searched + _PART_SLOT
        return summary

    @property
    def _slot_seconds(self) -> float:
        return self.log.clock.seconds(self.log.clock.slot, 1)

    def _draw(self, slot: ReceivedSlot) -> Sequence[int]:
        """Every client's tune-in slot, or none until the air has told enough."""
        raise NotImplementedError

    def _interval(self, times: list[int], finished: Sequence[Outcome]) -> list[float] | None:
        raise NotImplementedError

    def _tune_in_at_start(self) -> None:
        """Nobody does."""

    def _on_first_packet(self) -> None:
        """The slots are drawn in the station's own numbers."""

    def _search_caveats(self) -> list[str]:
        return []

    def _missing(self) -> Iterator[str]:
        yield from super()._missing()
        for number, names in enumerate(self.requests, 1):
            if number not in self.clients.all:
                yield from names

    def _admit(self, slot: ReceivedSlot) -> None:
        if not self._slots:
            self._slots = self._draw(slot)
            self._order = np.argsort(self._slots, kind="stable")[::-1].tolist()
        # A slot early, so that a request goes up the uplink in the slot from which it counts.
        while self._order and (first := self._slots[self._order[-1]]) <= self.log.clock.slot + 1:
            place = self._order.pop()
            self.clients.add(place + 1, self.requests[place], first, self.clients.tick_of(first))
            self.upcoming -= 1

    def _progress_made(self) -> tuple[int, ...]:
        is_between_clients = bool(self._slots) and not self.clients.waiting
        return *super()._progress_made(), self.upcoming, self.played_slot * is_between_clients


class RandomTuneIns(StaggeredFetch):
    """Tune-ins drawn uniformly from whole `cycles` of a repeating station.

    The site reads the cycle's length from the index, as any client could.
    """

    def __init__(
        self,
        requests: Requests,
        profile: Profile,
        save: Path | None,
        repeat: int,
        seed: int,
        cycles: int | None,
    ) -> None:
        super().__init__(requests, profile, save, repeat)
        self._profile, self._seed, self._cycles = profile, seed, cycles or 0
        self._first_slot = self._cycle_length = 0

    def summary(self) -> Summary:
        summary = super().summary()
        if not self._slots:
            return summary
        if self._cycles < FEWEST_CYCLES and self.log.total.lost and summary["access_slots"]["ci95"]:
            summary["caveats"].append(
                f"Packets were lost, and the tune-ins span fewer than {FEWEST_CYCLES} cycles, "
                "which show too few of the losses that clients share. The interval may be too "
                "narrow: raise `cycles`, or record for longer."
            )
        if self.upcoming:
            summary["caveats"].append(
                f"The run ended before {self.upcoming:,} of the clients had tuned in: lower "
                f"`cycles` from {self._cycles}, or listen for longer."
            )
        return summary | {"cycle_length": self._cycle_length, "tune_in_cycles": self._cycles}

    def _draw(self, slot: ReceivedSlot) -> Sequence[int]:
        if (index := self._index(slot)) is None or index.served is None:
            return ()
        if index.served.epoch or not all(each.cycle.repeats for each in index.announcements):
            self.end("the station repeats no cycle to tune in to: give its `uplink` and a `rate`")
        if self.done or not index.announcements:
            return ()
        nearest = index.announcements[0]
        self._first_slot = max(index.slot + 1, nearest.start)
        self._cycle_length = nearest.cycle.length
        self._cycles = self._cycles or self._cycles_that_fit()
        rng = np.random.default_rng([self._seed, 4])
        drawn = rng.integers(self._cycles * self._cycle_length, size=len(self.requests))
        return (self._first_slot + drawn).tolist()

    def _index(self, slot: ReceivedSlot) -> DecodedPacket | None:
        system = self._profile.channels, self._profile.switch_delay
        if received := self.log.receive(slot, INDEX_CHANNEL):
            with suppress(FormatError):
                return interpret(received[1], self.log.clock.slot, INDEX_CHANNEL, *system)
        return None

    def _cycles_that_fit(self) -> int:
        """The second half of a recording is left for the last clients to finish in."""
        slots = _LIVE_SECONDS / self._slot_seconds
        if self.seconds_left is not None:
            gone = self._first_slot - self.log.clock.origin - 1
            slots = (self.seconds_left / self._slot_seconds - gone) / 2
        return min(max(int(slots / self._cycle_length), 1), FULL_CYCLES)

    def _interval(self, times: list[int], finished: Sequence[Outcome]) -> list[float] | None:
        requests = [outcome.request % self._distinct for outcome in finished]
        cycles = [(o.tune_in_slot - self._first_slot) // self._cycle_length for o in finished]
        # On a stream that loses nothing, clients have nothing to share.
        is_shared = self.log.total.lost or self.log.clock.breaks.caveats()
        return mean_interval(times, requests, cycles if is_shared else None)


class Arrivals(StaggeredFetch):
    """Clients that ask a live station. `arrival_slots` gives their slots, from a slot's seconds."""

    def __init__(
        self,
        requests: Requests,
        profile: Profile,
        save: Path | None,
        repeat: int,
        arrival_slots: Callable[[float], Sequence[int]],
    ) -> None:
        super().__init__(requests, profile, save, repeat)
        # The station's mode may have another slot length, but a bad rate need not wait for that.
        arrival_slots(profile.slot_seconds)
        self._arrival_slots = arrival_slots

    def _draw(self, slot: ReceivedSlot) -> Sequence[int]:
        return [self.log.clock.slot + each for each in self._arrival_slots(self._slot_seconds)]

    def _interval(self, times: list[int], finished: Sequence[Outcome]) -> list[float] | None:
        return queue_interval(times, [outcome.tune_in_slot for outcome in finished])
