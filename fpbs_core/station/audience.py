"""A rolling station's picture of its clients, from their requests and their public rule alone."""

from collections import deque
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fpbs_core.errors import InputError
from fpbs_core.packets.sizes import INDEX_CHANNEL, Layout
from fpbs_core.packets.speeds import speeds_for
from fpbs_core.packets.wants import TunerReport, Want, Wants
from fpbs_core.schedulers.rolling.policy import NO_CHANNEL, Backlog
from fpbs_core.station.backlog_table import BacklogTable
from fpbs_core.station.content import Content

# A report may be this many slots old, and still be followed exactly.
HISTORY_SLOTS = 1024
_SPARE_ENTRIES = 64


@dataclass(slots=True, eq=False)
class _Item:
    content: Content
    number: int
    any_cell: "BookedCell"  # will do for every client, if the item is coded or has one part
    waiting: dict["Follower", None] = field(default_factory=dict)
    next_parts: dict[int, int] = field(default_factory=dict)  # for each speed

    def next_cell(
        self, takers: Iterable["Follower"], speed: int = 0, count: int = 1
    ) -> "BookedCell":
        """Parts go round, so that clients share them, but for those that the oldest taker has."""
        content, part = self.content, 0
        if content.parts > 1 and not content.coded:
            mask = min(list(takers) or self.waiting, key=lambda f: f.sent_slot).lacks[content.name]
            start = self.next_parts.get(speed, 0)
            ahead = mask >> start << start or mask
            part = (ahead & -ahead).bit_length() - 1
            self.next_parts[speed] = (part + count) % content.parts
        return BookedCell(content, part, speed, count)


class BookedCell(NamedTuple):
    """A coded item's `part` is 0, since its client needs no more than a fresh packet.

    A fast cell has `span` parts from that one on, and goes round from the item's last to its first.
    """

    content: Content
    part: int
    speed: int = 0
    span: int = 1

    def leaves(self, lack: int) -> int:
        """What is left of a client's lack once it has read this cell."""
        if self.content.coded:
            return max(lack - self.span, 0)
        run = (1 << self.span) - 1 << self.part
        return lack & ~(run | run >> self.content.parts) if lack >> self.part & 1 else lack


BookedRow = tuple[BookedCell | None, ...]


@dataclass(slots=True, eq=False)
class Follower:
    """One client. `lacks` has, by item, a bit for each missing part, or a count of coded packets.

    `slot` is that of its last cell, or of its report, and `channel` is where it was then. `place`
    and `entries` say where it and its items are in the backlog's table. It reads a channel up
    to that channel's place in `speeds`.
    """

    key: Hashable
    ticket: int
    sent_slot: int
    slot: int
    channel: int
    lacks: dict[str, int]
    speeds: tuple[int, ...]
    place: int = 0
    entries: dict[str, int] = field(default_factory=dict)


class Audience:
    """`slot` is the last one whose row is booked. Each client is followed up to there.

    `finished` has the clients that got their last cell, for the owner to take away.
    """

    def __init__(self, layout: Layout) -> None:
        self.slot = layout.switch_delay + 1
        self.pending: dict[Hashable, Follower] = {}
        self.pending_parts = 0
        self.invites_snrs = False
        self.finished: list[Follower] = []
        self._channels, self._delay = layout.channels, layout.switch_delay
        empty: BookedRow = (None,) * layout.channels
        self._rows = deque([empty] * self.slot, HISTORY_SLOTS + self.slot)
        self._items: dict[str, _Item] = {}
        self._names: list[str] = []
        self._table = BacklogTable(layout.switch_delay)
        self._live_entries = 0

    def row(self, slot: int) -> BookedRow:
        return self._rows[slot - self.slot - 1]

    def join(
        self,
        key: Hashable,
        ticket: int,
        wants: Wants,
        contents: Mapping[str, Content],
        report: TunerReport,
    ) -> None:
        """Take a request in place of any earlier one with this key, and catch up with its tuner."""
        if earlier := self.pending.get(key):
            self._leave(earlier)
        lacks = {}
        for want in wants:
            self._stock(contents[want.name])
            lacks[want.name] = _lack_of(contents[want.name], want)
        start = min(max(report.slot, self.slot - len(self._rows) + 1), self.slot)
        sent_slot = start - report.waited_slots
        speeds = speeds_for(report.snrs_db, self._channels)
        follower = Follower(key, ticket, sent_slot, start, report.channel, lacks, speeds)
        self.pending[key] = follower
        self.pending_parts += self._enter(follower)
        for slot in range(start, self.slot + 1):
            self._follow(follower, slot, self.row(slot))

    def backlog(self) -> Backlog:
        """For the next row."""
        if self._table.entries > 2 * self._live_entries + _SPARE_ENTRIES:
            self._rebuild()
        slot = self.slot + 1
        return Backlog(slot, self._channels, self._delay, self._names, self._table.arrays(slot))

    def book(self, names: Sequence[str | None]) -> None:
        """Make the next row of these items, and move each client as its rule will."""
        self.slot += 1
        row = tuple(
            [None if name is None else self._cell(name, c) for c, name in enumerate(names, 1)]
        )
        self._rows.append(row)
        interested: dict[Follower, None] = {}
        for name in names:
            if name is not None:
                interested |= self._items[name].waiting
        for follower in interested:
            self._follow(follower, self.slot, row)

    def _reach(self, follower: Follower, slot: int, row: BookedRow = ()) -> Iterable[int]:
        """The channels on which it would take a cell in this slot, its first choice first."""
        own, waited = follower.channel, slot - follower.slot
        stay = () if own == INDEX_CHANNEL else (own,)
        if waited > self._delay:
            return *stay, *range(1, self._channels + 1)
        return stay if waited <= 1 else ()

    def _follow(self, follower: Follower, slot: int, row: BookedRow) -> None:
        lacks = follower.lacks
        for channel in self._reach(follower, slot, row):
            if (cell := row[channel - 1]) is None or (name := cell.content.name) not in lacks:
                continue
            if (left := cell.leaves(lacks[name])) != lacks[name]:
                follower.slot, follower.channel = slot, channel
                self._place(follower)
                self._set(follower, name, left)
                if not lacks:
                    del self.pending[follower.key]
                    self.finished.append(follower)
                return

    def _wanted(self, name: str) -> _Item:
        item = self._items.get(name) if isinstance(name, str) else None
        if item is None or not item.waiting:
            raise InputError(f"the policy chose {name!r:.40}: choose an item that is missing")
        return item

    def _cell(self, name: str, channel: int) -> BookedCell:
        item = self._wanted(name)
        if item.content.coded or item.content.parts == 1:
            return item.any_cell
        return item.next_cell(f for f in item.waiting if channel in self._reach(f, self.slot))

    def _stock(self, content: Content) -> None:
        """A new version takes the old one's place, and those that waited for that start again."""
        item = self._items.get(content.name)
        if item is None:
            self._items[content.name] = _Item(content, len(self._names), BookedCell(content, 0))
            self._names.append(content.name)
        elif item.content.digest != content.digest:
            item.content, item.any_cell, item.next_parts = content, BookedCell(content, 0), {}
            for follower in item.waiting:
                self._set(follower, content.name, _lack_of(content, Want(content.name)))

    def _set(self, follower: Follower, name: str, lack: int) -> None:
        item, entry = self._items[name], follower.entries[name]
        parts = _parts_in(item.content, lack)
        self.pending_parts += parts - self._table.parts.item(entry)
        self._table.parts[entry] = parts
        if lack:
            follower.lacks[name] = lack
        else:
            del follower.lacks[name], item.waiting[follower]
            self._live_entries -= 1

    def _leave(self, follower: Follower) -> None:
        del self.pending[follower.key]
        for name in list(follower.lacks):
            self._set(follower, name, 0)

    def _enter(self, follower: Follower) -> int:
        """Returns the parts that it lacks."""
        numbers, parts, entries = [], [], {}
        for entry, (name, lack) in enumerate(follower.lacks.items(), self._table.entries):
            item = self._items[name]
            item.waiting[follower], entries[name] = None, entry
            numbers.append(item.number)
            parts.append(_parts_in(item.content, lack))
        follower.place, _ = self._table.add(follower.sent_slot, numbers, parts)
        follower.entries = entries
        self._live_entries += len(parts)
        self._place(follower)
        return sum(parts)

    def _place(self, follower: Follower) -> None:
        self._table.channel[follower.place] = follower.channel or NO_CHANNEL
        self._table.free_slot[follower.place] = follower.slot + self._delay + 1

    def _rebuild(self) -> None:
        self._items = {name: item for name, item in self._items.items() if item.waiting}
        self._names = list(self._items)
        for number, item in enumerate(self._items.values()):
            item.number = number
        self._table, self._live_entries = BacklogTable(self._delay), 0
        for follower in self.pending.values():
            self._enter(follower)


def _lack_of(content: Content, want: Want) -> int:
    if content.parts == 1:
        return 1
    parts = content.parts_for(want)
    if content.coded:
        return len(parts)
    return (1 << len(parts)) - 1 if len(parts) == content.parts else sum(1 << n for n in parts)


def _parts_in(content: Content, lack: int) -> int:
    return lack if content.coded else lack.bit_count()
