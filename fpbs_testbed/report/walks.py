"""Rebuilds one client's way through the grid from a run folder."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from fpbs_core import Cell, InputError
from fpbs_testbed.report.figures.grid import Walk
from fpbs_testbed.runs.loading import AiredCycle, SavedRun

MAX_SLOTS = 3000

Row = Mapping[str, Any]


def choose_request(run: SavedRun, requests: Sequence[Row], asked: int | None) -> Row:
    """The request asked for, or else one of median time among those with several items."""
    if asked is not None:
        if found := [row for row in requests if row["request"] == asked]:
            return found[0]
        raise InputError(f"{run.path} has no request {asked}: give `request` one of requests.csv")
    items = Counter(event["request"] for event in run.rows("events"))
    served = [row for row in requests if row["access_slots"]] or requests
    telling = [row for row in served if items[row["request"]] >= 3] or served
    return sorted(telling, key=lambda row: row["access_slots"] or 0)[len(telling) // 2]


def walk_of(run: SavedRun, request: Row) -> Walk:
    """From just before the tune-in to the last item. A very long walk keeps its end."""
    number, delay = request["request"], run.profile.switch_delay
    got = {
        Cell(event["channel"], event["slot"]): event["item"]
        for event in run.rows("events")
        if event["request"] == number
    }
    track = [
        (row["slot"], row["channel"]) for row in run.rows("tracks") if row["request"] == number
    ]
    last = max([request["tune_in_slot"], *(cell.slot for cell in got)])
    if not request["access_slots"]:
        last = max([last, *(slot for slot, _ in track)])
    slots = range(max(1, request["tune_in_slot"] - delay - 1, last - MAX_SLOTS), last + 2)
    tuner: dict[int, int | None] = {}
    for (first, channel), (following, _) in pairwise([*track, (last + 1 + delay, 0)]):
        for slot in range(max(first, slots.start), min(following, last + 1)):
            tuner[slot] = channel if slot < following - delay else None
    return Walk(run.profile.channels, slots, on_air(run, slots) | got, list(got), tuner)


def on_air(run: SavedRun, slots: range) -> dict[Cell, str]:
    """What the station sent in these slots, as far as the folder knows."""
    cells = (
        Cell(channel, slot) for slot in slots for channel in range(1, run.profile.channels + 1)
    )
    return {cell: label for cell in cells if (label := label_at(run.cycles, *cell)) is not None}


def label_at(cycles: Sequence[AiredCycle], channel: int, slot: int) -> str | None:
    """What a cell held, if these cycles cover it."""
    if not (place := bisect_right(cycles, slot, key=lambda cycle: cycle.start_slot)):
        return None
    start, repeats, schedule = cycles[place - 1]
    lap, position = divmod(slot - start, schedule.cycle_length)
    is_covered = (repeats or not lap) and channel <= schedule.channels
    return schedule.grid[channel - 1][position] if is_covered else None
