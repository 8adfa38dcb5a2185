"""Turns items of several parts into labels that a scheduler can take for items of one slot."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fpbs_core.packets.wants import Want, Wants
from fpbs_core.schedule import Schedule
from fpbs_core.station.content import Content, check_sizes, parts_wanted

# A request for coded items is cut into no more than about this many stretches.
_MOST_STRETCHES = 128


class Labelling(NamedTuple):
    """The `requests` in labels, and the item and part that each label stands for.

    A coded item's label stands for a stretch of its packets, which fills so many `slots`.
    """

    requests: list[list[str]]
    places: dict[str, tuple[str, int]]
    slots: dict[str | None, int]

    def stretched(self, schedule: Schedule) -> Schedule:
        """Each slot lasts as long as its longest stretch. The other cells are sent for as long."""
        if not self.slots:
            return schedule
        columns = zip(*schedule.grid, strict=True)
        lengths = [max(self.slots.get(label, 1) for label in column) for column in columns]
        grid = tuple(
            tuple(label for label, slots in zip(row, lengths, strict=True) for _ in range(slots))
            for row in schedule.grid
        )
        return Schedule(grid, schedule.switch_delay)


def label_parts(requests: Sequence[Wants], contents: Mapping[str, Content]) -> Labelling:
    check_sizes(requests, contents)
    if all(content.parts == 1 for content in contents.values()):
        names = [[want.name for want in wants] for wants in requests]
        return Labelling(names, {name: (name, 0) for name in contents}, {})
    stretch = 1
    if any(content.coded for content in contents.values()):
        most_parts = max(parts_wanted(wants, contents) for wants in requests)
        stretch = math.ceil(most_parts / _MOST_STRETCHES)
    steps = {name: stretch if content.coded else 1 for name, content in contents.items()}
    labels = {name: _labels(name, contents, steps[name]) for name in contents}

    def labels_for(want: Want) -> list[str]:
        step = steps[want.name]
        return [labels[want.name][n // step] for n in contents[want.name].parts_for(want)[::step]]

    labelled = [[label for want in wants for label in labels_for(want)] for wants in requests]
    places = {label: (name, part) for name in labels for part, label in enumerate(labels[name])}
    slots: dict[str | None, int] = {
        label: min(stretch, contents[name].parts - part * stretch)
        for label, (name, part) in places.items()
        if steps[name] > 1
    }
    return Labelling(labelled, places, slots)


def _labels(name: str, contents: Mapping[str, Content], step: int) -> list[str]:
    if contents[name].parts == 1:
        return [name]
    stem, numbers = name, range(1, math.ceil(contents[name].parts / step) + 1)
    while any(f"{stem} #{number}" in contents for number in numbers):
        stem += "#"
    return [f"{stem} #{number}" for number in numbers]
