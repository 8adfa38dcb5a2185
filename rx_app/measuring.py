"""Chooses the task that measures many requests, for `fpbs rx` and `Receiver.measure` alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from flowgraphs.profile import Profile
from fpbs_core.batch import Requests
from fpbs_core.errors import InputError, refuse_unused
from fpbs_core.problem import check_tune_in
from fpbs_core.simulation.arrivals import arrival_slots
from rx_app.fetch import Fetch
from rx_app.staggered import Arrivals, RandomTuneIns

MAX_MEASUREMENTS = 200_000
MAX_CYCLES = 10_000


@dataclass(frozen=True)
class Starts:
    """When the clients begin: all at once, at random slots, or as their requests arrive."""

    tune_in: str = "start"
    repeat: int = 1
    cycles: int | None = None
    arrivals: str | None = None
    rate: float | None = None
    burst: float | None = None

    @property
    def is_online(self) -> bool:
        return self.arrivals is not None or self.rate is not None

    @property
    def is_staggered(self) -> bool:
        return self.is_online or self.tune_in == "random"

    def check(self, has_uplink: bool, is_narrow: bool) -> None:
        check_tune_in(self.tune_in)
        if not (isinstance(self.repeat, int) and self.repeat >= 1):
            raise InputError(f"`repeat` is {self.repeat}: give a whole number, 1 or more")
        if self.cycles is not None and self.cycles not in range(1, MAX_CYCLES + 1):
            raise InputError(f"`cycles` is {self.cycles}: give 1 to {MAX_CYCLES:,}")
        if self.tune_in == "start":
            refuse_unused("it is for `tune_in` random", cycles=self.cycles)
        elif has_uplink or self.is_online:
            raise InputError(
                "online, a client tunes in as it sends its request: leave `tune_in` out, and "
                "give a `rate`"
            )
        if not has_uplink:
            refuse_unused("it needs an `uplink`", arrivals=self.arrivals, rate=self.rate)
        if not self.is_online:
            refuse_unused("use it with `arrivals` bursty", burst=self.burst)
        if self.repeat > 1 and (self.arrivals == "trace" or not self.is_staggered):
            raise InputError(
                "`repeat` would measure the same slots again: use it with `tune_in` random, or "
                "with requests that arrive at random"
            )
        if is_narrow and self.is_staggered:
            raise InputError("`narrow` has one tuner, so it serves one client, from the start")

    def task(
        self,
        requests: Requests,
        times: Sequence[float] | None,
        profile: Profile,
        seed: int,
        save: Path | None = None,
        single: bool = False,
    ) -> Fetch:
        """`times` are the requests' timestamps, if they have any."""
        if not self.is_staggered:
            return Fetch(requests, profile, save, single)
        if (count := len(requests) * self.repeat) > MAX_MEASUREMENTS:
            raise InputError(
                f"that makes {count:,} measurements, and the limit is {MAX_MEASUREMENTS:,}: "
                "lower `repeat`, or give fewer requests"
            )
        if not self.is_online:
            return RandomTuneIns(requests, profile, save, self.repeat, seed, self.cycles)
        kind = self.arrivals or "poisson"
        slots = partial(arrival_slots, kind, count, times, self.rate, self.burst, seed=seed)
        return Arrivals(requests, profile, save, self.repeat, slots)
