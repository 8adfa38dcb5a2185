"""What one client has heard of the cycles' maps: where its own items are, and what it missed."""

from collections.abc import Callable, Collection, Sequence

from fpbs_core.client.decoded_packet import Announcement, Copy, Plan
from fpbs_core.packets.identity import tag_of
from fpbs_core.packets.rows import Rows

NEVER = 2**62
_MAX_PLANS = 3

Copies = dict[tuple[int, int], list[tuple[int, int]]]  # (item, part) to (channel, slot)


class _Map:
    __slots__ = ("copies", "items", "start", "unknown")

    def __init__(self, plan: Plan, start: int, items: Collection[int]) -> None:
        self.start = start
        self.unknown = (1 << plan.length) - 1
        self.items = [(tag_of(item, plan.scheme), item) for item in items]
        self.copies: dict[int, list[Copy]] = {}


class Atlas:
    """`items` is a live view of the identities that the client still wants.

    `blind_until` is the last slot of which a known cycle's map has not been heard.
    """

    __slots__ = ("_items", "blind_until", "maps")

    def __init__(self, items: Collection[int]) -> None:
        self._items = items
        self.maps: dict[Plan, _Map] = {}
        self.blind_until = 0

    def clear(self) -> None:
        self.maps = {}
        self.blind_until = 0

    @property
    def period(self) -> int | None:
        """The length of the cycle on air, if it repeats."""
        return next((plan.length for plan in self.maps if plan.repeats), None)

    def learn(self, piece: Announcement, now: int) -> int:
        """Take in a piece, and return the first slot in which it shows a new copy, or NEVER."""
        plan, soonest = piece.plan, NEVER
        known = self.maps.get(plan)
        if known is None:
            # A route through a plan that this one replaces must be looked at again.
            soonest = now if self.period else NEVER
            known = self._open(piece, now)
        elif piece.start < known.start:
            known.start, soonest = piece.start, now
        new = piece.mask & known.unknown
        if not new:
            return soonest
        known.unknown ^= new
        by_tag = piece.by_tag
        for tag, item in known.items:
            if tag in by_tag and item in self._items:
                for copy in by_tag[tag]:
                    if new >> copy[0] & 1:
                        known.copies.setdefault(item, []).append(copy)
                        slot = known.start + copy[0]
                        if slot <= now:
                            slot = now + 1 + (slot - now - 1) % plan.length
                        if slot < soonest:
                            soonest = slot
        if not (plan.repeats and known.unknown and self.blind_until == NEVER):
            self.blind_until = max(map(_blind_until, self.maps.items()))
        return soonest

    def learn_lookahead(self, rows: Rows, first: int, now: int) -> int:
        """As `learn`, for rows from slot `first` on, which only a known plan can place."""
        if first <= self.blind_until:
            for plan, known in self.maps.items():
                position = first - known.start
                fits = plan.repeats or position + rows.slots <= plan.length
                if plan.scheme == rows.scheme and position >= 0 and fits:
                    piece = Announcement(plan, known.start, position % plan.length, rows)
                    return self.learn(piece, now)
        return NEVER

    def disown(self, item: int, found: int | None, slot: int) -> None:
        """The cell in `slot` that seemed to hold `item` held the item `found`, or none."""
        for plan, known in self.maps.items():
            covers = plan.repeats or known.start <= slot < known.start + plan.length
            if covers and found and tag_of(found, plan.scheme) == tag_of(item, plan.scheme):
                # A tag is unique in its cycle, so ours is not in this one at all.
                known.items = [pair for pair in known.items if pair[1] != item]
                known.copies.pop(item, None)
                return
        self.clear()

    def copies(self, reach: Sequence[int], needs: Callable[[int, int], bool]) -> Copies:
        """The next turn of each known copy of a needed part, from `reach[channel]` on."""
        found: Copies = {}
        for plan, known in self.maps.items():
            for item, copies in known.copies.items():
                if item not in self._items:
                    continue
                for position, channel, part in copies:
                    slot, first = known.start + position, reach[channel]
                    if slot < first:
                        if not plan.repeats:
                            continue
                        slot = first + (slot - first) % plan.length
                    found.setdefault((item, part), []).append((channel, slot))
        return {key: cells for key, cells in found.items() if needs(*key)}

    def _open(self, piece: Announcement, now: int) -> _Map:
        # Any new plan puts an end to one that was repeating.
        live = [
            (plan, known)
            for plan, known in self.maps.items()
            if not plan.repeats and known.start + plan.length > now
        ]
        self.maps = dict(live[1 - _MAX_PLANS :])
        self.maps[piece.plan] = known = _Map(piece.plan, piece.start, self._items)
        return known


def _blind_until(entry: tuple[Plan, _Map]) -> int:
    plan, known = entry
    if not known.unknown:
        return 0
    return NEVER if plan.repeats else known.start + known.unknown.bit_length() - 1
