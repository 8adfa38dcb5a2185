"""What one client has heard of the cycles' maps: where its own items are, and what it missed."""

from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from fpbs_core.client.decoded_packet import Announcement, Copy, CycleId
from fpbs_core.packets.identity import tag_of
from fpbs_core.packets.rows import Rows

NEVER = 2**62
_MAX_CYCLES = 3
_BRIDGED_ROWS = 8

Copies = dict[tuple[int, int], list[tuple[int, int]]]  # (item, part) to (channel, slot)

# The clients that heard one packet place its rows alike, and so can share the reading of them.
_shared_piece = lru_cache(maxsize=16)(Announcement)


class Run(NamedTuple):
    """An item's cells on one channel, from slot `start` up to, but not including, `stop`."""

    start: int
    stop: int
    channel: int
    item: int


class _Map:
    __slots__ = ("copies", "items", "parts", "runs", "start", "unknown")

    def __init__(self, cycle: CycleId, start: int, items: Collection[int]) -> None:
        self.start = start
        self.unknown = (1 << cycle.length) - 1
        tag_format = cycle.tag_format
        self.items = [(tag_of(item, tag_format), item) for item in items]
        self.copies: dict[int, list[Copy]] = {}
        # Of coded items: the least number of parts, and the start of each run by channel and end.
        self.parts: dict[int, int] = {}
        self.runs: dict[int, dict[tuple[int, int], int]] = {}

    def add_to_run(self, item: int, position: int, channel: int, more_parts: int) -> None:
        self.parts[item], runs = more_parts + 1, self.runs.setdefault(item, {})
        # A few rows that were lost are taken to continue a run, which keeps the runs few.
        ends = (position - rows for rows in range(min(position, _BRIDGED_ROWS) + 1))
        end = next((end for end in ends if (channel, end) in runs), position)
        if end < position and ~self.unknown >> end & (1 << position - end) - 1:
            end = position
        runs[channel, position + 1] = runs.pop((channel, end), position)


class ScheduleMap:
    """`items` is a live view of the identities that the client still wants.

    `blind_until` is the last slot of which a known cycle's map has not been heard, and
    `period` is the length of the cycle on air, if it repeats.
    """

    __slots__ = ("_items", "blind_until", "maps", "period")

    def __init__(self, items: dict[int, str]) -> None:
        self._items = items
        self.maps: dict[CycleId, _Map] = {}
        self.blind_until = 0
        self.period: int | None = None

    def clear(self) -> None:
        self.maps, self.blind_until, self.period = {}, 0, None

    def learn(self, pieces: Sequence[Announcement], now: int) -> int:
        """Take in pieces, and return the first slot in which they show a new copy, or NEVER."""
        soonest = NEVER
        for piece in pieces:
            cycle = piece.cycle
            if (known := self.maps.get(cycle)) is None:
                if self.period:
                    soonest = now  # a route through the cycle that this replaces may be wrong
                known = self._open(piece, now)
            elif piece.start < known.start:
                known.start, soonest = piece.start, now
            if not (new := piece.mask & known.unknown):
                continue
            known.unknown ^= new
            by_tag, start, is_all_new = piece.by_tag, known.start, new == piece.mask
            for tag, item in known.items:
                if tag not in by_tag or item not in self._items:
                    continue
                for copy in by_tag[tag]:
                    if not (is_all_new or new >> copy[0] & 1):
                        continue
                    if copy[2] and cycle.coded:
                        known.add_to_run(item, *copy)
                    elif item in known.copies:
                        known.copies[item].append(copy)
                    else:
                        known.copies[item] = [copy]
                    if (slot := start + copy[0]) <= now:
                        slot = now + 1 + (slot - now - 1) % cycle.length
                    if slot < soonest:
                        soonest = slot
            if not (known.unknown and cycle.repeats and self.blind_until == NEVER):
                self._note_blindness()
        return soonest

    def learn_lookahead(self, rows: Rows, first: int, now: int) -> int:
        """As `learn`, for rows from slot `first` on, which only a known cycle can place."""
        for cycle, known in self.maps.items():
            position = first - known.start
            fits = cycle.repeats or position + rows.slots <= cycle.length
            if cycle.tag_format == rows.tag_format and position >= 0 and fits:
                piece = _shared_piece(cycle, known.start, position % cycle.length, rows)
                return self.learn((piece,), now)
        return NEVER

    def is_contradicted_by(self, rows: Rows, first: int) -> bool:
        """Whether the rows from slot `first` on are of another cycle than the one known there."""
        formats = [
            cycle.tag_format
            for cycle, known in self.maps.items()
            if known.start <= first and (cycle.repeats or first < known.start + cycle.length)
        ]
        return bool(formats) and rows.tag_format not in formats

    def disown(self, item: int, found: int | None, slot: int) -> None:
        """The cell in `slot` that seemed to hold `item` held the item `found`, or none."""
        for cycle, known in self.maps.items():
            covers = cycle.repeats or known.start <= slot < known.start + cycle.length
            if (
                covers
                and found
                and tag_of(found, cycle.tag_format) == tag_of(item, cycle.tag_format)
            ):
                # A tag is unique in its cycle, so ours is not in this one at all.
                known.items = [pair for pair in known.items if pair[1] != item]
                known.copies.pop(item, None)
                known.runs.pop(item, None)
                return
        self.clear()

    def copies(self, reach: Sequence[int], needs: Callable[[int, int], bool]) -> Copies:
        """The next turn of each known copy of a needed part, from `reach[channel]` on."""
        found: Copies = {}
        for cycle, known in self.maps.items():
            start, lap = known.start, cycle.length if cycle.repeats else 0
            for item, copies in known.copies.items():
                if item not in self._items:
                    continue
                last_part = None
                for position, channel, part in copies:
                    slot = start + position
                    if slot < (first := reach[channel]):
                        if not lap:
                            continue
                        slot = first + (slot - first) % lap
                    if part != last_part:
                        last_part = part
                        cells = found.setdefault((item, part), []) if needs(item, part) else []
                    cells.append((channel, slot))
        return found

    def runs(self) -> tuple[dict[int, list[Run]], dict[int, int]]:
        """Each item's runs in its cycle's first known lap, and its least number of parts.

        Both are empty unless a coded item is among them.
        """
        runs: dict[int, list[Run]] = {}
        parts: dict[int, int] = {}
        if not any(self._items.keys() & known.runs for known in self.maps.values() if known.runs):
            return runs, parts
        for known in self.maps.values():
            parts |= known.parts
            singles = {i: {(c, at + 1): at for at, c, _ in own} for i, own in known.copies.items()}
            for item, own in (singles | known.runs).items():
                if item in self._items:
                    runs.setdefault(item, []).extend(
                        Run(known.start + start, known.start + stop, channel, item)
                        for (channel, stop), start in own.items()
                    )
        return runs, parts

    def _open(self, piece: Announcement, now: int) -> _Map:
        # Any new cycle puts an end to one that was repeating.
        self.maps = {
            cycle: known
            for cycle, known in self.maps.items()
            if not cycle.repeats and known.start + cycle.length > now
        }
        if len(self.maps) == _MAX_CYCLES:
            del self.maps[next(iter(self.maps))]
        self.maps[piece.cycle] = known = _Map(piece.cycle, piece.start, self._items)
        self.period = piece.cycle.length if piece.cycle.repeats else None
        return known

    def _note_blindness(self) -> None:
        self.blind_until = 0
        for cycle, known in self.maps.items():
            if known.unknown:
                last = NEVER if cycle.repeats else known.start + known.unknown.bit_length() - 1
                self.blind_until = max(self.blind_until, last)
