"""`fpbs compare`: every scheduler on one file of requests, beside the lower bound."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Annotated, Any

import typer
from rich.text import Text

from fpbs_core import InputError, Problem, lower_bound
from fpbs_core.routes.evaluation import evaluate_verified
from fpbs_core.schedulers.plugins import installed_names
from fpbs_core.schedulers.registry import BUILT_IN, find_scheduler
from fpbs_testbed.cli.deadlines import Deadlines, draw_deadlines, miss_ratio
from fpbs_testbed.cli.options import Channels, Json, Seed, SwitchDelay
from fpbs_testbed.cli.output import log, print_json
from fpbs_testbed.cli.schedule_view import ACCESS_TIMES, one_line, table_lines
from fpbs_testbed.cli.scheduling_options import DEFAULT_EFFORT, Effort, RequestsFile, TuneIn
from fpbs_testbed.cli.trace_options import DETECTED, Reading, with_reading

_OBJECTIVES = {"start": "from_start", "random": "random_tune_in"}
_WARM_UP = (("a", "b"), ("b", "c"), ("a", "c", "d"))


@with_reading
def compare(
    path: RequestsFile,
    channels: Channels = 6,
    schedulers: Annotated[
        list[str] | None,
        typer.Option(
            "--scheduler",
            metavar="NAME",
            help="Compare only these: repeat the option for each. "
            "By default, all that are built in or installed.",
        ),
    ] = None,
    tune_in: TuneIn = "start",
    switch_delay: SwitchDelay = 1,
    effort: Effort = DEFAULT_EFFORT,
    seed: Seed = 0,
    deadline_slots: Deadlines = None,
    reading: Reading = DETECTED,
    as_json: Json = False,
) -> None:
    """Score every scheduler on a file of requests, with its gap to a proven lower bound."""
    for name in schedulers or ():
        find_scheduler(name)
    requests = reading.load(path, one_cell=True).requests
    deadlines = draw_deadlines(deadline_slots, len(requests), seed)
    problem = Problem(requests, channels, switch_delay, tune_in, seed, effort, deadlines)
    bounds = {
        objective: lower_bound(requests, channels=channels, switch_delay=switch_delay, tune_in=aim)
        for aim, objective in _OBJECTIVES.items()
    }
    objective = _OBJECTIVES[tune_in]
    rows, skipped = {}, {}
    for name in dict.fromkeys(schedulers or [*BUILT_IN, *installed_names()]):
        try:
            with log.status(Text(f"Running {one_line(name)}")):
                row = rows[name] = _score(name, problem)
            row["gap"] = row["access_slots"][objective] / bounds[objective] - 1
        except InputError as error:
            if schedulers:
                raise
            skipped[name] = str(error)
    if as_json:
        settings = {"channels": channels, "switch_delay": switch_delay, "tune_in": tune_in}
        settings |= {"requests": len(requests), "effort": effort, "seed": seed}
        print_json(settings | {"lower_bound": bounds, "schedulers": rows, "skipped": skipped})
        return
    left_out = (one_line(f"Left out: {name}, because {why}.") for name, why in skipped.items())
    typer.echo("\n".join([*_lines(rows, bounds, objective), *left_out]))


def _score(name: str, problem: Problem) -> dict[str, Any]:
    scheduler = find_scheduler(name)
    if name in BUILT_IN:
        # Loading compiled kernels is no part of a scheduler's run time.
        with suppress(InputError):
            effort = min(problem.effort, 0.1)
            scheduler(Problem(_WARM_UP, 2, tune_in=problem.tune_in, effort=effort))
    started = time.process_time()
    # A fresh problem, so that no scheduler gains from the tables that an earlier one built.
    cycle = scheduler(replace(problem))
    seconds = time.process_time() - started
    evaluation = evaluate_verified(cycle, problem.requests, problem.channels)
    times = {name: getattr(evaluation, name) for name in ACCESS_TIMES}
    return {
        "access_slots": {name: access.mean for name, access in times.items()},
        "access_slots_detail": {name: asdict(access) for name, access in times.items()},
        "cycle_length": cycle.cycle_length,
        "conflicts": evaluation.conflicts,
        "switches": evaluation.switches,
        "unproven_routes": evaluation.unproven,
        "miss_ratio": miss_ratio(evaluation, problem.deadline_slots),
        "cpu_seconds": seconds,
    }


def _lines(
    rows: dict[str, dict[str, Any]], bounds: dict[str, float], objective: str
) -> Iterator[str]:
    head = ["scheduler", "span", "start", "random", "p95", "cycle", "conflicts", "switches"]
    table = [[*head, "CPU s", "gap", "missed"]]
    for name, row in sorted(rows.items(), key=lambda entry: entry[1]["gap"]):
        means = [f"{mean:.2f}" for mean in row["access_slots"].values()]
        p95 = row["access_slots_detail"][objective]["p95"]
        counts = [f"{count:,}" for count in (p95, row["cycle_length"], row["conflicts"])]
        costs = [f"{row['switches']:.2f}", f"{row['cpu_seconds']:.2f}", f"{row['gap']:.0%}"]
        missed = "" if row["miss_ratio"] is None else f"{row['miss_ratio']:.1%}"
        table.append([one_line(name), *means, *counts, *costs, missed])
    table.append(["lower bound", "", *(f"{bound:.2f}" for bound in bounds.values()), *[""] * 7])
    yield from table_lines(table if table[1][-1] else [line[:-1] for line in table], numeric=True)
    yield ""
    yield f"Mean slots on the best route. The order, p95 and the gap are those of {objective}."
    for name, row in rows.items():
        if row["unproven_routes"]:
            yield (
                f"{one_line(name)}: {row['unproven_routes']:,} large requests had a bounded "
                "search, so a better route may exist for them."
            )
