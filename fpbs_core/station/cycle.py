"""A schedule made ready for the air: the content of each cell, and the map that announces it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fpbs_core.errors import InputError
from fpbs_core.packets.data_packet import Part
from fpbs_core.packets.identity import TagFormat, choose_tag_format, digest_of, item_id, tag_of
from fpbs_core.packets.rows import Rows
from fpbs_core.packets.sizes import MAX_CYCLE_SLOTS, MAX_PARTS, Layout
from fpbs_core.packets.wants import Wants
from fpbs_core.problem import DEFAULT_EFFORT, AnyScheduler
from fpbs_core.schedule import Schedule
from fpbs_core.schedulers.registry import build_schedule, name_of
from fpbs_core.station.content import Content
from fpbs_core.station.fountain import Fountain
from fpbs_core.station.labelling import label_parts

# Online, a cycle must be ready before the one on air is over.
ONLINE_EFFORT = 0.05


@dataclass(frozen=True)
class Scheduling:
    """Which scheduler builds the cycles, and how."""

    scheduler: AnyScheduler = "fpbs"
    tune_in: str = "start"
    seed: int = 0
    effort: float = DEFAULT_EFFORT

    def described(self) -> dict[str, object]:
        """Fit for JSON."""
        return vars(self) | {"scheduler": name_of(self.scheduler)}


def scheduling_of(
    scheduler: AnyScheduler, tune_in: str, seed: int, effort: float | None, *, online: bool
) -> Scheduling:
    if online and tune_in != "start":
        raise InputError("online, a client tunes in as it sends its request: leave `tune_in` out")
    if effort is None:
        effort = ONLINE_EFFORT if online else DEFAULT_EFFORT
    return Scheduling(scheduler, tune_in, seed, effort)


@dataclass(frozen=True, eq=False)
class Cycle:
    """The scheduler sees each part as an item. `places` turns its labels into (name, part)."""

    schedule: Schedule
    places: Mapping[str, tuple[str, int]]
    contents: Mapping[str, Content]
    tag_format: TagFormat
    rows: tuple[int, ...]

    @cached_property
    def length(self) -> int:
        return self.schedule.cycle_length

    def labels(self, position: int) -> list[str | None]:
        """What each channel carries in a slot, counted from 0."""
        return [row[position] for row in self.schedule.grid]

    def parts(self, position: int, fountain: Fountain) -> list[Part | None]:
        places, contents = self.places, self.contents
        return [
            fountain.draw(contents[at[0]], at[1])
            if (at := places.get(row[position] or ""))
            else None
            for row in self.schedule.grid
        ]

    @cached_property
    def is_coded(self) -> bool:
        return any(content.coded for content in self.contents.values())

    def map_rows(self, position: int, slots: int) -> Rows:
        """Up to a whole lap of them."""
        rows = self.rows[position : position + slots]
        rows += self.rows[: slots - len(rows)]
        return Rows.join(self.tag_format, self.schedule.channels, rows)

    def refilled(self, contents: Mapping[str, Content]) -> "Cycle | None":
        """This cycle with newer content, or None if an item's number of parts has changed."""
        pairs = ((contents[name], old) for name, old in self.contents.items())
        if any((new.parts, new.coded) != (old.parts, old.coded) for new, old in pairs):
            return None
        return replace(self, contents=contents)


def prepare_cycle(
    requests: Sequence[Wants], contents: Mapping[str, Content], layout: Layout, how: Scheduling
) -> Cycle:
    """Schedule the parts that these requests want, and write the cycle's map."""
    labelling = label_parts(requests, contents)
    schedule = build_schedule(
        labelling.requests,
        channels=layout.channels,
        scheduler=how.scheduler,
        switch_delay=layout.switch_delay,
        tune_in=how.tune_in,
        seed=how.seed,
        effort=how.effort,
    )
    return map_cycle(labelling.stretched(schedule), labelling.places, contents)


def map_cycle(
    schedule: Schedule, places: Mapping[str, tuple[str, int]], contents: Mapping[str, Content]
) -> Cycle:
    """Write a schedule's map. A cell whose label has no place goes out empty."""
    if schedule.cycle_length > MAX_CYCLE_SLOTS:
        raise InputError(
            f"a cycle of {schedule.cycle_length:,} slots is too long for the index: "
            f"schedule fewer requests, for at most {MAX_CYCLE_SLOTS:,} slots"
        )
    # Any cell of a coded item is as good as another, so the map gives their number instead.
    counts = {name: min(each.parts, MAX_PARTS) - 1 for name, each in contents.items() if each.coded}
    most_parts = min(max(content.parts for content in contents.values()), MAX_PARTS)
    # The salt comes from the grid, so that a receiver can tell one schedule from another.
    first_salt = digest_of(ascii(schedule.grid).encode())
    tag_format = choose_tag_format(set(map(item_id, contents)), most_parts, first_salt)
    cells: dict[str | None, int] = {
        label: tag_of(item_id(name), tag_format) << tag_format.part_bits | counts.get(name, part)
        for label, (name, part) in places.items()
    }
    rows = [0] * schedule.cycle_length
    for labels in schedule.grid:
        width = tag_format.cell_bits
        rows = [row << width | cells.get(label, 0) for row, label in zip(rows, labels, strict=True)]
    return Cycle(schedule, places, contents, tag_format, tuple(rows))
