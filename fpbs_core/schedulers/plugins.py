"""Schedulers from outside the package: a Python file, an entry point, or a saved cycle."""

import runpy
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import entry_points
from itertools import chain
from pathlib import Path
from typing import Any

from fpbs_core.errors import InputError
from fpbs_core.problem import Problem
from fpbs_core.schedule import Schedule
from fpbs_core.schedule_file import load_schedule
from fpbs_core.schedulers.rolling.policy import Backlog, Policy, Row, policy_of

ENTRY_POINT_GROUP = "fpbs.schedulers"


@dataclass(frozen=True)
class Plugin:
    """Runs a user's scheduler, and turns its faults into errors that name it."""

    name: str
    function: Any

    def __call__(self, problem: Problem) -> Schedule:
        with _blamed_on(self.name):
            schedule = self.function(problem)
        return check_result(self.name, schedule, problem)

    def policy(self) -> Callable[[Backlog], Row] | None:
        """What chooses the rows of one run, if it works slot by slot."""
        with _blamed_on(self.name):
            choose = policy_of(self.function)
        return _blamed_on(self.name)(choose) if choose else None


def installed_names() -> list[str]:
    """The schedulers that installed packages offer."""
    return sorted(entry_points(group=ENTRY_POINT_GROUP).names)


def find_plugin(name: str) -> Plugin | None:
    """The scheduler `FILE.json`, `FILE.py:FUNCTION` or of an entry point, or None."""
    if name.lower().endswith(".json"):
        saved = load_schedule(name)
        return Plugin(name, lambda _: saved)
    path, _, function = name.rpartition(":")
    if name.endswith(".py"):
        raise InputError(f"name the scheduler's function too, as in {name}:my_scheduler")
    if path.endswith(".py"):
        if not Path(path).is_file():
            raise InputError(f"there is no file {path}: give the scheduler as FILE.py:FUNCTION")
        with _blamed_on(name):
            found = _run_file(Path(path).resolve(), Path(path).read_bytes()).get(function)
        if not (callable(found) or isinstance(found, Policy)):
            raise InputError(f"{path} has no function {function!r}: name one that takes a Problem")
        return Plugin(name, found)
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
        with _blamed_on(name):
            return Plugin(name, entry.load())
    return None


def check_result(name: str, schedule: object, problem: Problem) -> Schedule:
    """The schedule, if it fits the system and sends every requested item."""
    if not isinstance(schedule, Schedule):
        raise InputError(f"{name} returned {schedule!r:.40}: return an fpbs_core.Schedule")
    for option, given, needed in (
        ("`channels`", schedule.channels, problem.channels),
        ("`switch_delay`", schedule.switch_delay, problem.switch_delay),
    ):
        if given != needed:
            raise InputError(
                f"{name} gave a cycle for {option} {given}, not {needed}: make the two agree"
            )
    for cell in chain.from_iterable(schedule.grid):
        if not isinstance(cell, str | None):
            raise InputError(f"{name} put {cell!r:.40} in a cell: use an item's name or None")
    sent = set(chain.from_iterable(schedule.grid))
    for item in problem._batch.names:
        if item not in sent:
            raise InputError(f"{name} never sends {item!r}: schedule every requested item")
    return Schedule(tuple(map(tuple, schedule.grid)), schedule.switch_delay, schedule.known_routes)


@lru_cache(maxsize=16)
def _run_file(path: Path, _source: bytes) -> dict[str, object]:
    """Runs once for each content, since online mode asks for its scheduler with every batch."""
    return runpy.run_path(str(path))


@contextmanager
def _blamed_on(name: str) -> Iterator[None]:
    try:
        # What a plug-in prints must not break the JSON on standard output.
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if Path(frame.filename).name in name] or frames
        where = f"{Path(own[-1].filename).name}, line {own[-1].lineno}"
        place = "" if isinstance(error, SyntaxError) else f" at {where}"
        raise InputError(
            f"the scheduler {name} failed{place}: {type(error).__name__}: {error}"
        ) from error
