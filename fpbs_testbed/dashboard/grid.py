"""The last slots that were sent or heard. The radio's threads only append to them."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar

from flowgraphs.profile import channel_name
from fpbs_core.errors import FormatError
from fpbs_core.packets.data_packet import decode_data
from fpbs_core.packets.sizes import INDEX_CHANNEL

COLUMNS = 40
LABEL_LENGTH = 48
# A loopback's station runs ahead of its receivers by as much as the flowgraph's buffers hold.
_KEPT_SLOTS = 512
_IDLE_SLOTS_AT_EACH_END = 2
_SNR_PACKETS = 16

Cells = TypeVar("Cells")
Packets = dict[int, bytes | None]
"""A slot's packets by channel: None for one that was lost, and nothing where nobody listened."""


class History(Generic[Cells]):
    """Slots as (slot, cycle, cells).

    Given `is_busy`, it drops the middle of each idle stretch. A request that is served in a few
    milliseconds then stays in view until others follow it.
    """

    def __init__(self, is_busy: Callable[[Cells], bool] | None = None) -> None:
        self.is_busy = is_busy
        self._slots: deque[tuple[int, int, Cells]] = deque(maxlen=_KEPT_SLOTS)
        self._idle = 0

    def add(self, latest: tuple[int, int, Cells]) -> None:
        """Its cells may be filled until the next is added."""
        slots = self._slots
        if self.is_busy and slots:
            self._idle = 0 if self.is_busy(slots[-1][2]) else self._idle + 1
            if self._idle >= 2 * _IDLE_SLOTS_AT_EACH_END:
                del slots[-_IDLE_SLOTS_AT_EACH_END]
        slots.append(latest)

    def last(self, until: float = float("inf")) -> list[tuple[int, int, Cells]]:
        """A frame source that does not know its cells gives the slot as 0."""
        return [each for each in self._slots.copy() if 0 < each[0] <= until][-COLUMNS:]


class Link:
    """What one site has listened for: its last packets, and counts and SNR for each channel."""

    def __init__(self, channels: int) -> None:
        self.history: History[Packets] = History()
        self.slot = 0
        self._packets: Packets = {}
        self._ok, self._bad = [0] * (channels + 1), [0] * (channels + 1)
        self._snrs_db = [deque[float](maxlen=_SNR_PACKETS) for _ in self._ok]

    def add(self, slot: int | None, cycle: int, channel: int, packet: bytes | None) -> None:
        """`slot` is None until the air has told the station's numbers."""
        (self._bad if packet is None else self._ok)[channel] += 1
        if slot is not None:
            if slot != self.slot:
                self.slot, self._packets = slot, {}
                self.history.add((slot, cycle, self._packets))
            self._packets[channel] = packet

    def measure(self, channel: int, snr_db: float) -> None:
        self._snrs_db[channel].append(snr_db)

    def by_channel(self) -> dict[str, dict[str, Any]]:
        return {
            channel_name(channel): {
                "packets_ok": self._ok[channel],
                "packets_bad": self._bad[channel],
                "snr_db": round(sum(snrs) / len(snrs), 2) if snrs else None,
            }
            for channel, snrs in enumerate(map(deque.copy, self._snrs_db))
        }


def has_news(packets: Packets) -> bool:
    """Whether anything happened beyond a good packet on the index."""
    return len(packets) != 1 or packets.get(INDEX_CHANNEL) is None


def sent_cells(labels: Sequence[str | None], channels: int) -> list[dict[str, Any]]:
    """The index's cell, then one for each data channel."""
    cells = (_item(label) if label else {"kind": "empty"} for label in labels or [None] * channels)
    return [{"kind": "index"}, *cells]


def heard_cells(packets: Packets, channels: int, names: Mapping[int, str]) -> list[dict[str, Any]]:
    """The air carries identities, so a receiver has `names` only for the items that it wants."""
    return [
        _heard(channel, packets[channel], channels, names)
        if channel in packets
        else {"kind": "unheard"}
        for channel in range(channels + 1)
    ]


def shortened(name: str) -> str:
    return name if len(name) <= LABEL_LENGTH else name[: LABEL_LENGTH - 1] + "…"


def _item(label: str) -> dict[str, Any]:
    return {"kind": "item", "label": shortened(label)}


def _heard(
    channel: int, packet: bytes | None, channels: int, names: Mapping[int, str]
) -> dict[str, Any]:
    if packet is None:
        return {"kind": "lost"}
    if channel == INDEX_CHANNEL:
        return {"kind": "index"}
    try:
        part = decode_data(packet, channels).part
    except FormatError:
        part = None
    if part is None:
        return {"kind": "empty"}
    if (name := names.get(part.item_id)) is None:
        return {"kind": "other"}
    return _item(name if part.parts == 1 else f"{name} #{part.number + 1}")
