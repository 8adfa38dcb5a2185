"""Finds a scheduler by name, and runs it."""

from collections.abc import Sequence
from importlib import import_module

from fpbs_core._batch import Requests
from fpbs_core._errors import InputError
from fpbs_core._problem import DEFAULT_EFFORT, Problem, Scheduler
from fpbs_core._schedule import Schedule

# Named by module, so that only the scheduler in use loads its kernels.
BUILT_IN = {
    "fpbs": "fpbs_core._fpbs.scheduler:frequency_first",
    "fpbs-rn": "fpbs_core._fpbs.scheduler:request_number_first",
}


def find_scheduler(name: str) -> Scheduler:
    """The scheduler of this name."""
    if name not in BUILT_IN:
        raise InputError(f"there is no scheduler {name!r}: use {', '.join(BUILT_IN)}")
    module, _, function = BUILT_IN[name].partition(":")
    return getattr(import_module(module), function)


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
    return (find_scheduler(scheduler) if isinstance(scheduler, str) else scheduler)(problem)
