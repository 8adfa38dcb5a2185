"""`fpbs schedule` builds and scores one cycle, and `fpbs verify` checks a saved one."""

import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import fpbs_core
from flowgraphs.profile import Profile
from fpbs_core.batch import Requests
from fpbs_core.routes.evaluation import evaluate_verified
from fpbs_core.schedule_file import read_saved, schedule_document, write_document
from fpbs_core.schedulers.fpbs.sorting import FREQUENCY_FIRST, REQUEST_NUMBER_FIRST
from fpbs_testbed.cli import schedule_view as view
from fpbs_testbed.cli.deadlines import Deadlines, draw_deadlines, miss_ratio
from fpbs_testbed.cli.options import Channels, Json, Seed, SwitchDelay
from fpbs_testbed.cli.output import print_json, printable, results, say
from fpbs_testbed.cli.profile_options import ItemBytes, ModeName, SampleRate
from fpbs_testbed.cli.scheduling_options import (
    DEFAULT_EFFORT,
    Effort,
    RequestsFile,
    Scheduler,
    TuneIn,
)
from fpbs_testbed.cli.trace_options import DETECTED, Reading, with_reading

_RULES = {"fpbs": FREQUENCY_FIRST, "fpbs-rn": REQUEST_NUMBER_FIRST}
_MAX_EXPLAINED = 50
_SHOWN_FAULTS = 20


@with_reading
def schedule(
    path: RequestsFile,
    channels: Channels = 6,
    scheduler: Scheduler = "fpbs",
    tune_in: TuneIn = "start",
    switch_delay: SwitchDelay = 1,
    effort: Effort = DEFAULT_EFFORT,
    seed: Seed = 0,
    deadline_slots: Deadlines = None,
    show_slots: Annotated[int, typer.Option(min=0, help="Slots of the grid to print.")] = 24,
    tree: Annotated[bool, typer.Option("--tree", help="Print the FP*-tree too.")] = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Print the tables of FPBS's stages, and the tree.")
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Draw the grid, and FPBS's tree if it is small, as .svg, .pdf or .png.",
        ),
    ] = None,
    plot_request: Annotated[int, typer.Option(min=1, help="The request whose route is drawn.")] = 1,
    sample_rate: SampleRate = Profile.sample_rate,
    item_bytes: ItemBytes = Profile.item_bytes,
    mode: ModeName = Profile.mode,
    reading: Reading = DETECTED,
    as_json: Json = False,
) -> None:
    """Build one cycle for a file of requests, verify it, and report its access times."""
    if (tree or explain) and (as_json or scheduler not in _RULES):
        raise fpbs_core.InputError(
            "--tree and --explain print FPBS's working: use them without --json, "
            "and with the scheduler fpbs or fpbs-rn"
        )
    slot_seconds = Profile(channels, sample_rate, item_bytes, mode, switch_delay).slot_seconds
    requests = reading.load(path, one_cell=True).requests
    if explain and len(requests) > _MAX_EXPLAINED:
        raise fpbs_core.InputError(f"--explain is for up to {_MAX_EXPLAINED} requests: use --tree")
    if plot:
        # Imported here, so that only a plot needs matplotlib.
        from fpbs_testbed.report.figures.schedule_plot import check_plot_path, plot_schedule

        check_plot_path(plot)
    deadlines = draw_deadlines(deadline_slots, len(requests), seed)
    cycle = fpbs_core.build_schedule(
        requests,
        channels=channels,
        scheduler=scheduler,
        switch_delay=switch_delay,
        tune_in=tune_in,
        seed=seed,
        effort=effort,
        deadline_slots=deadlines,
    )
    evaluation = evaluate_verified(cycle, requests, channels)
    missed = miss_ratio(evaluation, deadlines)
    if plot:
        drawn = _tree(requests, cycle, _RULES[scheduler]) if scheduler in _RULES else None
        for note in plot_schedule(
            plot, cycle, evaluation.routes, request=plot_request, tree=drawn, title=scheduler
        ):
            say(note)
    if as_json:
        times = {name: getattr(evaluation, name) for name in view.ACCESS_TIMES}
        report = {
            "scheduler": scheduler,
            "access_slots": {name: time.mean for name, time in times.items()},
            "access_seconds": {name: time.mean * slot_seconds for name, time in times.items()},
            "access_slots_detail": {name: asdict(time) for name, time in times.items()},
            "slot_seconds": slot_seconds,
            "conflicts": evaluation.conflicts,
            "switches": evaluation.switches,
            "unproven_routes": evaluation.unproven,
            "miss_ratio": missed,
        }
        write_document(sys.stdout, schedule_document(cycle, requests, evaluation.routes) | report)
        return
    lines = [
        f"{view.one_line(scheduler)}: {len(requests):,} requests, {channels} channels, "
        f"a cycle of {cycle.cycle_length:,} slots. Capacity, routes and index are verified.",
        "",
        *(view.stage_lines(requests, channels, switch_delay) if explain else ()),
        *(_tree_lines(requests, cycle, _RULES[scheduler]) if tree or explain else ()),
        *view.grid_lines(cycle, show_slots, results.width),
        "",
        *view.route_lines(cycle, evaluation),
        "",
        *view.access_lines(evaluation, slot_seconds),
        *([] if missed is None else [f"{missed:.1%} of the requests miss their deadlines."]),
    ]
    typer.echo("\n".join(lines))


def _tree(requests: Requests, cycle: fpbs_core.Schedule, rule: str) -> fpbs_core.FpStarTree:
    return fpbs_core.build_tree(
        requests, channels=cycle.channels, switch_delay=cycle.switch_delay, rule=rule
    )


def _tree_lines(requests: Requests, cycle: fpbs_core.Schedule, rule: str) -> Iterator[str]:
    yield "FP*-tree, as item@slot. * marks an accelerating branch."
    yield printable(str(_tree(requests, cycle, rule)))
    yield ""


@with_reading
def verify(
    saved: Annotated[
        Path, typer.Argument(metavar="SCHEDULE", help="The output of fpbs schedule --json.")
    ],
    path: RequestsFile,
    allow_conflicts: Annotated[
        bool, typer.Option("--allow-conflicts", help="Let routes run on into later cycles.")
    ] = False,
    reading: Reading = DETECTED,
    as_json: Json = False,
) -> None:
    """Check a saved schedule's capacity, routes and index against its requests."""
    cycle, routes, index = read_saved(saved)
    requests = reading.load(path, one_cell=True).requests
    faults = fpbs_core.verify_schedule(
        cycle, requests, routes, index, channels=cycle.channels, allow_conflicts=allow_conflicts
    )
    if as_json:
        print_json({"valid": not faults, "faults": faults})
    else:
        verdict = f"Faults: {len(faults):,}." if faults else "Capacity, routes and index all hold."
        if any(fault.endswith("is a conflict") for fault in faults):
            verdict += " --allow-conflicts lets routes run on into later cycles."
        typer.echo(printable("\n".join([*faults[:_SHOWN_FAULTS], verdict])))
    raise typer.Exit(1 if faults else 0)
