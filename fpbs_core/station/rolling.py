"""The rolling station: it fixes one row a slot, as late as a switching client allows."""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache, partial

from fpbs_core.errors import InputError
from fpbs_core.packets.announcement import Booked, encode_announcements
from fpbs_core.packets.data_packet import encode_data, encode_fast
from fpbs_core.packets.frame import FAST_MODES, SlotFrame
from fpbs_core.packets.identity import item_id
from fpbs_core.packets.index_packet import IndexPacket, Ticket, encode_index
from fpbs_core.packets.sizes import INDEX_CHANNEL, Layout
from fpbs_core.packets.speeds import cell_capacities
from fpbs_core.packets.wants import TunerReport, Wants
from fpbs_core.schedulers.rolling.policy import Backlog, Row
from fpbs_core.station.audience import Audience, BookedCell, BookedRow, Follower
from fpbs_core.station.content import Content
from fpbs_core.station.fountain import Fountain


class RollingStation:
    """`slot` is the last that was made, and `latest` has it and its cells, as `Timeline` does.

    `on_row` is told each slot and its items, and `on_served` each request whose last cell is fixed.
    """

    def __init__(self, layout: Layout, choose: Callable[[Backlog], Row], epoch: int) -> None:
        self.audience = _audience_for(layout)
        self.slot = self.tickets = self.idle_slots = 0
        self.served = Ticket(epoch, 0)
        self.latest: tuple[int, int, list[str | None]] = 0, 0, []
        self.on_row: Callable[[int, list[str | None]], None] = lambda slot, names: None
        self.on_served: Callable[[Follower], None] = lambda follower: None
        self._layout, self._choose, self._fountain = layout, choose, Fountain()
        self._empty_packet = lru_cache(8)(partial(encode_data, None, layout=layout, rolling=True))
        self._cells_by_speed: Counter[int] = Counter()
        # For each row that is booked but not sent, the last ticket that it leaves nothing owed to.
        self._watermarks = deque([0] * (layout.switch_delay + 1))

    @property
    def is_busy(self) -> bool:
        """Whether the last slot carried anything. A policy may leave requests waiting for ever."""
        return any(self.latest[2])

    def mode_counts(self) -> dict[str, dict[str, int]]:
        """For a summary: how many cells it has sent in each mode, if it adapts."""
        counts: Counter[str] = Counter()
        for speed, mode in enumerate((self._layout.mode, *FAST_MODES)):
            counts[mode] += self._cells_by_speed[speed]
        return {"cells_by_mode": dict(counts)} if self._layout.adapt else {}

    def accept(
        self,
        key: Hashable,
        wants: Wants,
        contents: Mapping[str, Content],
        report: TunerReport | None,
    ) -> Ticket:
        """Take a request, or a client's newer one under the same key, and return its ticket.

        A client that gives no `report` is taken to be on the index.
        """
        if report is None or report.channel > self._layout.channels:
            report = TunerReport(max(self.slot, 1), INDEX_CHANNEL)
        self.tickets += 1
        self.audience.join(key, self.tickets, wants, contents, report)
        return Ticket(self.served.epoch, self.tickets)

    def next_frame(self) -> SlotFrame:
        self.slot += 1
        audience, layout, slot = self.audience, self._layout, self.slot
        audience.book(self._next_row())
        while audience.finished:
            self.on_served(audience.finished.pop())
        oldest = next(iter(audience.pending.values()), None)
        self._watermarks.append(oldest.ticket - 1 if oldest else self.tickets)
        self.served = Ticket(self.served.epoch, self._watermarks.popleft())
        cells = audience.row(slot)
        following, farthest = _booked(audience.row(slot + 1)), _booked(audience.row(audience.slot))
        first, *fields = encode_announcements(
            self.served.ticket, following, farthest, audience.invites_snrs
        )
        index = IndexPacket(layout.channels, layout.switch_delay, self.served, ())
        packets = list(map(self._packet, cells, fields))
        names = [cell.content.name if cell else None for cell in cells]
        speeds: tuple[int, ...] = ()
        if layout.adapt:
            speeds = tuple([cell.speed if cell else 0 for cell in cells])
            self._cells_by_speed.update([cell.speed for cell in cells if cell])
        self.idle_slots += not any(cells)
        self.latest = slot, 0, names
        self.on_row(slot, names)
        packets.insert(0, encode_index(index, layout.packet_bytes, first))
        return SlotFrame(slot, 0, tuple(packets), speeds if any(speeds) else ())

    def _packet(self, cell: BookedCell | None, announcement: bytes) -> bytes:
        if cell is None:
            return self._empty_packet(announcement)
        if not cell.speed:
            part = self._fountain.draw(cell.content, cell.part)
            return encode_data(part, announcement, self._layout, rolling=True)
        content, numbers = cell.content, range(cell.part, cell.part + cell.span)
        parts = [self._fountain.draw(content, number % content.parts) for number in numbers]
        return encode_fast(parts, content.part_bytes, announcement, self._layout)

    def _next_row(self) -> Row:
        channels = self._layout.channels
        if not self.audience.pending:
            return [None] * channels
        row = self._choose(self.audience.backlog())
        if not isinstance(row, list | tuple) or len(row) != channels:
            raise InputError(
                f"the policy returned {row!r:.40}: return a list of {channels} items' names or None"
            )
        return row


def check_adapt(layout: Layout, is_rolling: bool) -> None:
    """Refuse `adapt` where it could do nothing."""
    if layout.adapt and not is_rolling:
        raise InputError(
            "`adapt` chooses each cell's mode for the clients that wait for it, which only a "
            "slot-by-slot scheduler knows: use `scheduler` rolling online, or leave it out"
        )
    if layout.adapt and max(cell_capacities(layout)) == 1:
        raise InputError(
            f"`adapt` can do nothing, since no faster mode fits two parts of {layout.item_bytes} "
            f"bytes in a slot of {layout.mode}: choose a slower `mode` or fewer `item_bytes`"
        )


def _audience_for(layout: Layout) -> Audience:
    if not layout.adapt:
        return Audience(layout)
    from fpbs_core.station.adaptive_audience import AdaptiveAudience  # which loads Numba

    return AdaptiveAudience(layout)


def _booked(row: BookedRow) -> list[Booked | None]:
    return [cell and (item_id(cell.content.name), cell.part, cell.speed) for cell in row]
