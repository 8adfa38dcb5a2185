"""Finds a scheduler by name, and runs it."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, cast

from fpbs_core.batch import Requests
from fpbs_core.errors import InputError
from fpbs_core.problem import DEFAULT_EFFORT, AnyScheduler, Problem, Scheduler
from fpbs_core.schedule import Schedule
from fpbs_core.schedulers.plugins import check_result, find_plugin, installed_names
from fpbs_core.schedulers.rolling.policy import Backlog, Row, policy_of

# Named by module, so that only the scheduler in use loads its kernels.
BUILT_IN = {
    "fpbs": "fpbs_core.schedulers.fpbs.scheduler:frequency_first",
    "fpbs-rn": "fpbs_core.schedulers.fpbs.scheduler:request_number_first",
    "upf": "fpbs_core.schedulers.upf:urgent_and_popular_first",
    "fcfs": "fpbs_core.schedulers.baselines:first_come_first_served",
    "mrf": "fpbs_core.schedulers.baselines:most_requested_first",
    "rxw": "fpbs_core.schedulers.baselines:requests_times_wait",
    "flat": "fpbs_core.schedulers.baselines:flat",
    "carousel": "fpbs_core.schedulers.baselines:carousel",
    "optimized": "fpbs_core.schedulers.optimized.scheduler:optimized",
    "exact": "fpbs_core.schedulers.exact:exact",
}
ROLLING = {
    "rolling": "fpbs_core.schedulers.rolling.lookahead:rolling",
    "rolling-fcfs": "fpbs_core.schedulers.rolling.baselines:first_come_first_served",
    "rolling-mrf": "fpbs_core.schedulers.rolling.baselines:most_requested_first",
    "rolling-rxw": "fpbs_core.schedulers.rolling.baselines:requests_times_wait",
    "rolling-lwf": "fpbs_core.schedulers.rolling.baselines:longest_wait_first",
    "rolling-fair": "fpbs_core.schedulers.rolling.baselines:fair_shares",
}
NO_BATCHES = "this scheduler works slot by slot, and has no batches or cycles"


def find_policy(scheduler: AnyScheduler) -> Callable[[Backlog], Row] | None:
    """For a slot-by-slot scheduler, what chooses the rows of one run. None for any other."""
    if not isinstance(scheduler, str):
        return policy_of(scheduler)
    if scheduler in ROLLING:
        return policy_of(_imported(ROLLING[scheduler]))
    plugin = None if scheduler in BUILT_IN else find_plugin(scheduler)
    return plugin.policy() if plugin else None


def find_scheduler(name: str) -> Scheduler:
    """A built-in scheduler, an installed one, `FILE.py:FUNCTION`, or a cycle in `FILE.json`."""
    if name in BUILT_IN:
        return _imported(BUILT_IN[name])
    if find_policy(name):
        raise _builds_no_cycle(name)
    if plugin := find_plugin(name):
        return plugin
    names = ", ".join([*BUILT_IN, *installed_names()])
    raise InputError(
        f"there is no scheduler {name!r}: use {names}, FILE.py:FUNCTION or FILE.json. "
        f"Online there are also {', '.join(ROLLING)}"
    )


def build_schedule(
    requests: Requests,
    *,
    channels: int = 6,
    scheduler: AnyScheduler = "fpbs",
    switch_delay: int = 1,
    tune_in: str = "start",
    seed: int = 0,
    effort: float = DEFAULT_EFFORT,
    deadline_slots: Sequence[int] | None = None,
) -> Schedule:
    """Build one cycle for these requests, each a list of item names."""
    problem = Problem(requests, channels, switch_delay, tune_in, seed, effort, deadline_slots)
    if isinstance(scheduler, str):
        return find_scheduler(scheduler)(problem)
    if policy_of(scheduler):
        raise _builds_no_cycle(scheduler)
    return check_result("the scheduler", cast(Scheduler, scheduler)(problem), problem)


def is_built_in(scheduler: AnyScheduler) -> bool:
    return isinstance(scheduler, str) and scheduler in BUILT_IN | ROLLING


def name_of(scheduler: AnyScheduler) -> str:
    return getattr(scheduler, "__name__", str(scheduler))


def _builds_no_cycle(scheduler: AnyScheduler) -> InputError:
    return InputError(
        f"{name_of(scheduler)} schedules slot by slot, and builds no cycle: use it online, "
        "in a loopback with `arrivals` (in Python, `online`) or a station with `uplink`"
    )


def _imported(path: str) -> Any:
    module, _, name = path.partition(":")
    return getattr(import_module(module), name)
