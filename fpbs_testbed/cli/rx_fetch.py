"""`fpbs rx --want` and `--requests`."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.worker import Worker
from flowgraphs.sockets.link import Access
from fpbs_core.batch import Requests
from fpbs_core.client.client import Delivery
from fpbs_core.client.planning import warm_up_planning
from fpbs_core.errors import InputError
from fpbs_core.packets.identity import digest_of
from fpbs_core.simulation.outcome import Outcome, Receipt, summarise
from fpbs_testbed.cli import rx_view as view
from fpbs_testbed.cli.live_view import Status, percentiles
from fpbs_testbed.cli.rx_air import Summary
from fpbs_testbed.loopback.summary import distribution
from fpbs_testbed.runs.recording import RunRecorder
from rx_app.clients import Clients
from rx_app.saving import make_folder, save_item
from rx_app.uplink_client import UplinkClient
from rx_app.uplink_socket import UplinkSocket

_PATIENCE_SECONDS = 60

Span = tuple[int, int]  # the first slot, and how many


class Fetch:
    """The `Task` of fetching items. A `patient` one waits however long nothing comes.

    The times of a `single` request are reported as numbers, and others as distributions.
    """

    def __init__(
        self,
        requests: Requests,
        profile: Profile,
        radio: RadioSettings,
        uplink: str | None,
        save: Path | None,
        *,
        single: bool,
        patient: bool,
    ) -> None:
        self.listener = Clients(requests, profile.channels, profile.switch_delay)
        self.listener.on_item, self.listener.on_outcome = self._on_item, self._on_outcome
        self._socket = None if uplink is None else UplinkSocket(uplink, Access(keys=radio.keys))
        self._save, self._single, self._patient = save, single, patient
        self._uplink_client: UplinkClient | None = None
        self._worker: Worker | None = None
        self._recorder: RunRecorder | None = None
        self._items: dict[str, dict[str, Any]] = {}
        self._item_lines: list[str] = []
        self._latencies: list[Span] = []
        if save:
            make_folder(save)
        warm_up_planning()

    def start(self, stack: ExitStack, recorder: RunRecorder | None, live: bool) -> None:
        self._recorder = recorder
        self._patient |= not live
        if self._socket:
            self._uplink_client = UplinkClient(self.listener, time.monotonic())
            serve = partial(self._socket.serve, self._uplink_client)
            self._worker = stack.enter_context(Worker("uplink", serve))

    def give_up(self) -> str | None:
        clients = self.listener
        if self._worker and self._worker.failed:
            return "the uplink failed"
        if clients.waiting and clients.are_stranded():
            return "the station's cycle has no such item"
        if not self._patient and clients.seconds_without_progress() > _PATIENCE_SECONDS:
            return f"nothing came for {_PATIENCE_SECONDS} s (--timeout waits longer)"
        return None

    def status(self, slot_seconds: float) -> Status:
        rows = list(view.clients_status(self.listener, slot_seconds))
        if uplink_client := self._uplink_client:
            answers = f"{uplink_client.answers:,} answers, {uplink_client.busy_answers:,} busy"
            rows.append(("uplink", f"{answers}, {uplink_client.retries:,} retries"))
            latencies = [slots for _, slots in self._latencies]
            rows.append(("latency", percentiles(latencies, slot_seconds)))
        return rows

    def summary(self, slot_seconds: float) -> Summary:
        clients, outcomes = self.listener, self.listener.outcomes()
        if self._recorder:
            self._recorder.settle(outcomes)
        access = [(o.tune_in_slot, o.access_slots) for o in outcomes if o.access_slots is not None]
        missing = (want.name for client in clients.all for want in client.reassembler.missing())
        clock = clients.log.clock
        first_heard = clock.first_heard_tick
        summary = {
            "complete": len(access) == len(outcomes),
            "requests": len(outcomes),
            "completed": len(access),
            "corrupt": sum(outcome.corrupt for outcome in outcomes),
            **self._times("access", access, slot_seconds),
            "search_slots": None if first_heard is None else first_heard - 1,
            "setbacks": [{"slot": ours, "station_slot": its} for ours, its in clock.setbacks],
            "switches": sum(outcome.switches for outcome in outcomes) / len(outcomes),
            "items": self._items,
            "missing": list(dict.fromkeys(missing)),
            "malformed_packets": clients.site.malformed,
        }
        if uplink_client := self._uplink_client:
            summary |= self._times("latency", self._latencies, slot_seconds) | {
                "asks": sum(outcome.asks for outcome in outcomes),
                "answers": uplink_client.answers,
                "busy_answers": uplink_client.busy_answers,
                "refused": {str(number): why for number, why in uplink_client.refusals.items()},
            }
        return summary

    def complaints(self, summary: Summary) -> list[str]:
        """A name that the station refuses is bad input, so for --want that is an error."""
        if self._single and summary.get("refused"):
            raise InputError(f"the station refused the request: {summary['refused']['1']}")
        return list(view.shortfall_lines(summary))

    def lines(self, summary: Summary) -> Iterator[str]:
        if self._single:
            yield from self._item_lines
        else:
            yield f"{summary['completed']:,} of {summary['requests']:,} requests are complete."
        yield from view.time_lines(summary)
        yield from view.caveat_lines(summary)
        yield from view.link_lines(summary)

    def _times(self, name: str, spans: Sequence[Span], slot_seconds: float) -> Summary:
        link = self.listener.log
        samples = summarise(link.clock.samples(*span) for span in spans)
        spreads = {
            f"{name}_slots": distribution(summarise(slots for _, slots in spans)),
            f"{name}_seconds": distribution(samples, slot_seconds / (link.slot_samples or 1)),
        }
        return {key: spread["max"] if self._single else spread for key, spread in spreads.items()}

    def _on_item(self, request: int, delivery: Delivery) -> None:
        name, data, slot, channel = delivery
        facts = {"bytes": len(data), "digest": f"{digest_of(data):08x}"}
        if self._items.get(name, {}).get("digest") != facts["digest"]:
            if self._save:
                save_item(self._save, name, data)
            self._items[name] = facts | {"slot": slot, "channel": channel}
            self._item_lines.append(view.item_line(*delivery))
        if self._recorder:
            self._recorder.receipt(request, Receipt(slot, channel, name))

    def _on_outcome(self, outcome: Outcome) -> None:
        if self._uplink_client and (tick := self._uplink_client.sent_ticks.get(outcome.request)):
            sent_slot = self.listener.log.clock.slot(tick)
            self._latencies.append((sent_slot, max(outcome.receipts[-1].slot - sent_slot + 1, 1)))
        if self._recorder:
            self._recorder.outcome(outcome)
