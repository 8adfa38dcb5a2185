"""The task of fetching items."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from flowgraphs.modem.reception import ReceivedSlot
from flowgraphs.profile import Profile, channel_name
from flowgraphs.runtime.status import Status, percentiles
from fpbs_core.batch import Requests, clean_requests
from fpbs_core.client.client import Delivery
from fpbs_core.client.clients import Clients
from fpbs_core.client.terminals import Terminals
from fpbs_core.client.tuner import Tuner
from fpbs_core.errors import InputError
from fpbs_core.packets.identity import digest_of
from fpbs_core.packets.sizes import INDEX_CHANNEL
from fpbs_core.simulation.outcome import Outcome, Receipt, distribution, unfinished_caveats
from rx_app.listening import Listening
from rx_app.saving import make_folder, save_item
from rx_app.task import Summary
from rx_app.uplink_client import UplinkClient

_PATIENCE_SECONDS = 60
_USUAL_SEARCH_SLOTS = 3
_ASK_FIRST = "This station sends only what it is asked for: give its `uplink` or `uplink_radio`."

Span = tuple[int, int]  # the first slot, and how many


class Fetch(Listening):
    """A client for each request, all tuned in from the task's first sample.

    The times of a `single` request are reported as numbers, and its `contents` are kept. Those of
    others are reported as distributions.
    """

    def __init__(
        self, requests: Requests, profile: Profile, save: Path | None = None, single: bool = False
    ) -> None:
        super().__init__(Clients(profile.channels, profile.switch_delay))
        self.requests = clean_requests(requests)
        self.clients.on_item = self._on_item
        self.uplink: UplinkClient | Terminals | None = None
        self.on_receipt: Callable[[int, Receipt], None] = lambda request, receipt: None
        self.contents: dict[str, Delivery] = {}
        self._tuner: Tuner | None = None
        self._save, self.single = save, single
        self._items: dict[str, dict[str, Any]] = {}
        self._progress: tuple[int, ...] = ()
        self._progress_time = time.monotonic()
        self._tune_in_at_start()
        if save:
            make_folder(save)

    @property
    def search_channel(self) -> int:
        """Where a lone client's tuner is, or is heading. Several clients share the index."""
        return self._tuner.channel if self._tuner else INDEX_CHANNEL

    def on_slot(self, slot: ReceivedSlot) -> None:
        super().on_slot(slot)
        with self.lock:
            is_stranded = all(client.is_stranded for client in self.clients.waiting.values())
        if is_stranded and not self.upcoming:
            self.end("the station's cycle has no such item")

    def give_up(self, is_patient: bool) -> str | None:
        with self.lock:
            progress = self._progress_made()
        if progress != self._progress:
            self._progress, self._progress_time = progress, time.monotonic()
        if not is_patient and time.monotonic() - self._progress_time > _PATIENCE_SECONDS:
            return f"nothing came for {_PATIENCE_SECONDS} s (`timeout` waits longer)"
        return None if self.clients.waiting or self.upcoming else "done"

    def raise_refusal(self) -> None:
        """A name that the station refuses is bad input, so for a single request it is an error."""
        if self.single and self.uplink and self.uplink.refusals:
            raise InputError(f"the station refused the request: {self.uplink.refusals[1]}")

    def outcomes(self) -> list[Outcome]:
        with self.lock:
            return [self.clients.outcome(request) for request in self.clients.all]

    def status(self, slot_seconds: float) -> Status:
        clients = self.clients
        with self.lock:
            channels = [client.tuner.hears(clients.tick + 1) for client in clients.waiting.values()]
            times = [outcome.access_slots or 0 for outcome in clients.finished.values()]
            parts, latencies = self._parts_missing(), [slots for _, slots in self._latencies()]
        places = Counter("switching" if c is None else channel_name(c) for c in channels)
        counted = (f"{place} ({count:,})" for place, count in sorted(places.items()))
        complete = f"{len(times):,} of {len(self.requests):,} complete, {parts:,} parts to come"
        rows = [
            ("tuner", ", ".join(places if self._tuner else counted) or "off"),
            ("requests", complete),
            ("access time", percentiles(times, slot_seconds)),
        ]
        if uplink := self.uplink:
            answers = f"{uplink.answers:,} answers, {uplink.busy_answers:,} busy"
            rows.append(("uplink", f"{answers}, {uplink.retries:,} retries"))
            rows.append(("latency", percentiles(latencies, slot_seconds)))
        return rows

    def summary(self) -> Summary:
        clock, outcomes = self.log.clock, self.outcomes()
        access = [(o.tune_in_slot, o.access_slots) for o in outcomes if o.access_slots is not None]
        caveats = unfinished_caveats(outcomes) + (self._search_caveats() if access else [])
        tuning = distribution(outcome.tuning_slots for outcome in outcomes)
        summary = {
            "complete": len(access) == len(outcomes),
            "requests": len(outcomes),
            "completed": len(access),
            "corrupt": sum(outcome.corrupt for outcome in outcomes),
            **self._times("access", access),
            "tuning_slots": tuning["max"] if self.single else tuning,
            "caveats": caveats,
            "notes": [_ASK_FIRST] if self._needs_uplink() else [],
            "search_slots": clock.search_slots,
            "setbacks": clock.breaks.setbacks(),
            "switches": sum(outcome.switches for outcome in outcomes) / len(outcomes),
            "items": self._items,
            "missing": list(dict.fromkeys(self._missing())),
            "malformed_packets": self.clients.site.malformed,
        }
        if uplink := self.uplink:
            summary |= self._times("latency", self._latencies()) | {
                "asks": self.clients.asks.total(),
                "answers": uplink.answers,
                "retries": uplink.retries,
                "busy_answers": uplink.busy_answers,
                "refused": {str(request): why for request, why in uplink.refusals.items()},
            }
        return summary

    def _needs_uplink(self) -> bool:
        """Only a live station's index has an epoch."""
        waiting = self.clients.waiting.values()
        return not self.uplink and any(client.served and client.served.epoch for client in waiting)

    def _tune_in_at_start(self) -> None:
        clients = [self.clients.add(*each) for each in enumerate(self.requests, 1)]
        self._tuner = clients[0].tuner if len(clients) == 1 else None

    def _search_caveats(self) -> list[str]:
        searched = self.log.clock.search_slots or 0
        sentence = f"The access time includes {searched:,} slots before the first good packet."
        return [sentence] if searched > _USUAL_SEARCH_SLOTS else []

    def _missing(self) -> Iterator[str]:
        return (want.name for c in self.clients.all.values() for want in c.reassembler.missing())

    def _progress_made(self) -> tuple[int, ...]:
        """Something that changes for as long as the task gets anywhere."""
        return len(self.clients.waiting), self._parts_missing()

    def _probe(self) -> int | None:
        if self._tuner is None or not self.log.clock.is_set:
            return INDEX_CHANNEL
        return self._tuner.hears(self.clients.tick_of(self.log.clock.slot))

    def _on_first_packet(self) -> None:
        self.clients.date_tune_ins(self.log.clock.origin + 1)

    def _parts_missing(self) -> int:
        return sum(client.reassembler.parts_missing() for client in self.clients.waiting.values())

    def _latencies(self) -> list[Span]:
        """From the slot in which each finished request was first sent."""
        sent = self.uplink.sent_slots if self.uplink else {}
        return [
            (first, max(outcome.receipts[-1].slot - first + 1, 1))
            for request, outcome in self.clients.finished.items()
            if request in sent
            for first in [sent[request] + self.log.clock.origin]
        ]

    def _times(self, name: str, spans: Sequence[Span]) -> Summary:
        spreads = {
            f"{name}_slots": distribution(slots for _, slots in spans),
            f"{name}_seconds": distribution(self.log.clock.seconds(*span) for span in spans),
        }
        return {key: spread["max"] if self.single else spread for key, spread in spreads.items()}

    def _on_item(self, request: int, delivery: Delivery) -> None:
        name, data, slot, channel = delivery
        facts = {"bytes": len(data), "digest": f"{digest_of(data):08x}"}
        if self._items.get(name, {}).get("digest") != facts["digest"]:
            if self._save:
                save_item(self._save, name, data)
            self._items[name] = facts | {"slot": slot, "channel": channel}
        if self.single:
            self.contents[name] = delivery
        self.on_receipt(request, Receipt(slot, channel, name))
