"""The receiver's side of the uplink protocol. It knows no transport, and is told the time."""

import random
import secrets
from collections.abc import Callable
from dataclasses import dataclass

from fpbs_core.client.client import Client
from fpbs_core.errors import FormatError
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.uplink import (
    ID_BYTES,
    MAX_REQUEST_BYTES,
    UplinkRequest,
    Verdict,
    decode_answer,
    encode_request,
    refusal,
)
from fpbs_core.packets.wants import Wants, whole_items
from rx_app.listening import Listening

# A request sent before the signal is found could be served before it can be heard. But a refusal
# should not have to wait for the signal for long.
LOCK_PATIENCE_SECONDS = 1.0
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 0.5, 2.0
_MAX_UNANSWERED = 256


@dataclass
class _Pending:
    client: Client
    wants: Wants
    message: bytes
    due: float
    tries: int = 0


class UplinkClient:
    """Asks for what each client lacks, and again whenever the client is overdue.

    Without an answer, or after `busy`, it sends the same request again. `refusals` says, by
    request, why the station will never serve it. `sent_slots` has the slot of each first
    sending, counted from the task's start.
    """

    def __init__(self, task: Listening, now: float) -> None:
        self.refusals: dict[int, str] = {}
        self.sent_slots: dict[int, int] = {}
        self.answers = self.busy_answers = self.retries = 0
        self._task, self._clients = task, task.clients
        self._patience_ends = now + LOCK_PATIENCE_SECONDS
        self._pending: dict[bytes, _Pending] = {}
        self._asking: set[int] = set()
        self._ids: dict[int, bytes] = {}
        self._served_at_answer: dict[int, Ticket | None] = {}

    def send_due(self, send: Callable[[bytes], bool], now: float) -> None:
        """`send` returns False if the transport cannot take a message now."""
        clients, clock = self._clients, self._task.log.clock
        if not clock.is_set and now < self._patience_ends:
            return
        with self._task.lock:
            for client in list(clients.waiting.values()):
                if len(self._pending) < _MAX_UNANSWERED and self._must_ask(client):
                    self._open(client, now)
        for identity, pending in list(self._pending.items()):
            number = pending.client.number
            if number not in clients.waiting:
                del self._pending[identity]
            elif pending.due <= now:
                if not send(pending.message):
                    return
                self.sent_slots.setdefault(number, clock.slots + 1)
                clients.asks[number] += not pending.tries
                self.retries += bool(pending.tries)
                wait = min(_FIRST_RETRY_SECONDS * 2 ** min(pending.tries, 8), _LAST_RETRY_SECONDS)
                # The spread keeps clients that were refused together from returning together.
                pending.due, pending.tries = now + wait * random.uniform(1, 1.5), pending.tries + 1

    def on_message(self, message: bytes) -> None:
        try:
            answer = decode_answer(message)
        except FormatError:
            return
        if answer.id not in self._pending:
            return
        self.answers += 1
        if answer.verdict == Verdict.BUSY:
            self.busy_answers += 1
            return
        pending = self._pending.pop(answer.id)
        client = pending.client
        self._asking.discard(client.number)
        with self._task.lock:
            if answer.verdict == Verdict.ACCEPTED:
                client.ticket = answer.ticket
                self._served_at_answer[client.number] = client.served
            else:
                is_named = 1 <= answer.item <= len(pending.wants)
                name = pending.wants[answer.item - 1].name if is_named else None
                self._refuse(client, refusal(answer.verdict, name))

    def _must_ask(self, client: Client) -> bool:
        if client.by_rows and client.is_overdue:
            return True
        if client.number in self._asking:
            return False
        if client.ticket is None:
            return True
        if not client.is_overdue or client.served is None:
            return False
        # A new station may answer before its index is heard, and the old one's says nothing of it.
        is_news = client.served != self._served_at_answer[client.number]
        return is_news or client.served.epoch == client.ticket.epoch

    def _open(self, client: Client, now: float) -> None:
        report = client.report(self._clients.tick) or self._clients.site.first_report(client)
        wants = client.reassembler.missing()
        # A rolling station knows a client by its id, and replaces its earlier request.
        if not (report and client.number in self._ids):
            self._ids[client.number] = secrets.token_bytes(ID_BYTES)
        identity = self._ids[client.number]
        message = encode_request(UplinkRequest(identity, wants, report))
        if len(message) > MAX_REQUEST_BYTES:
            whole = whole_items(want.name for want in wants)
            message = encode_request(UplinkRequest(identity, whole, report))
        if len(message) > MAX_REQUEST_BYTES:
            limit = f"its names take over {MAX_REQUEST_BYTES:,} bytes"
            self._refuse(client, f"too large: {limit}. Ask for fewer items at a time")
            return
        self._asking.add(client.number)
        self._pending[identity] = _Pending(client, wants, message, now)

    def _refuse(self, client: Client, reason: str) -> None:
        if self._clients.waiting.pop(client.number, None):
            self.refusals[client.number] = reason
