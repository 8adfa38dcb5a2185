"""Finds a scheduler by name, and runs it."""

from collections.abc import Sequence
from importlib import import_module

from fpbs_core.batch import Requests
from fpbs_core.errors import InputError
from fpbs_core.problem import DEFAULT_EFFORT, Problem, Scheduler
from fpbs_core.schedule import Schedule
from fpbs_core.schedulers.plugins import check_result, find_plugin, installed_names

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


def find_scheduler(name: str) -> Scheduler:
    """A built-in scheduler, an installed one, `FILE.py:FUNCTION`, or a cycle in `FILE.json`."""
    if name in BUILT_IN:
        module, _, function = BUILT_IN[name].partition(":")
        return getattr(import_module(module), function)
    if plugin := find_plugin(name):
        return plugin
    names = ", ".join([*BUILT_IN, *installed_names()])
    raise InputError(f"there is no scheduler {name!r}: use {names}, FILE.py:FUNCTION or FILE.json")


def build_schedule(
    requests: Requests,
    *,
    channels: int = 6,
    scheduler: str | Scheduler = "fpbs",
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
    return check_result("the scheduler", scheduler(problem), problem)
