"""The clients' side of the uplink on the air: when each sends, and what it makes of the answers."""

import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fpbs_core.client.client import Client
from fpbs_core.client.site import Air
from fpbs_core.errors import FormatError
from fpbs_core.packets.air_answers import AirAnswer, read_answers
from fpbs_core.packets.air_request import SEQUENCE_MODULUS, encode_body, encode_bursts, item_key
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import INDEX_CHANNEL
from fpbs_core.packets.uplink import Verdict, refusal
from fpbs_core.packets.wants import TunerReport

if TYPE_CHECKING:
    from fpbs_core.client.clients import Clients

Transmit = Callable[["Terminal", int, list[bytes], float], int | None]
"""After a tick, sends bursts that share of a slot late. Returns the slots in which an answer
should come, or None if the radio cannot take them now."""

MAX_WINDOW_SLOTS = 512
# An item that comes is a sign of having been heard, which puts off a retry for so long.
_SIGN_SLOTS = 8


@dataclass(slots=True, eq=False)
class Terminal:
    """One client's radio. `tries` counts its sendings since its last answer."""

    client: Client
    rng: random.Random
    id: int = 0
    sequence: int = 0
    body: bytes = field(default=b"", repr=False)
    tries: int = 0
    due_tick: int = 0
    spread_slots: int = 0
    needs_names: bool = False
    parts_missing: int = 0
    has_news: bool = True


class Terminals:
    """A terminal for each of a site's clients. `Clients.step` drives it.

    A terminal reads an answer only while its own tuner is on the index, and retries only where it
    can hear the next. `refusals` says, by request, why the station will never serve it.
    `sent_slots` has what `clock` said as each first sent. One gives up after `max_tries`.
    """

    def __init__(
        self,
        clients: "Clients",
        transmit: Transmit,
        seed: int | None = None,
        max_tries: float = float("inf"),
        clock: Callable[[], int] = int,
    ) -> None:
        self.refusals: dict[int, str] = {}
        self.sent_slots: dict[int, int] = {}
        self.answers = self.busy_answers = self.retries = 0
        self.unanswered: dict[int, Terminal] = {}
        self._clients, self._transmit = clients, transmit
        self._seed, self._max_tries, self._clock = seed, max_tries, clock
        self._all: dict[int, Terminal] = {}
        self._upcoming: dict[int, Terminal] = {}
        clients.terminals, clients.on_must_ask = self, self._on_must_ask

    def ask_ahead(self, client: Client, report: TunerReport | None) -> None:
        """Send a client's first request as of the slot in which it will tune in."""
        terminal = self._upcoming[client.number] = self._join(client)
        self._send(terminal, client.first_tick - 1, report)

    def hear(self, tick: int, air: Air) -> None:
        """Before the clients take this slot and move their tuners."""
        if len(self._all) < len(self._clients.all):
            for number, client in self._clients.waiting.items():
                if number not in self._all:
                    self._upcoming[number] = self._join(client)
        for number in [n for n, t in self._upcoming.items() if t.client.first_tick <= tick]:
            self.unanswered[number] = self._upcoming.pop(number)
        on_index = [
            t for t in self.unanswered.values() if t.client.tuner.hears(tick) == INDEX_CHANNEL
        ]
        if on_index and (received := air(INDEX_CHANNEL)):
            with suppress(FormatError):
                served, (answers, spread_slots, needs_names) = read_answers(received[1])
                by_id = {answer[:2]: answer for answer in answers}
                for terminal in on_index:
                    terminal.spread_slots, terminal.needs_names = spread_slots, needs_names
                    answer = by_id.get((terminal.id, terminal.sequence % SEQUENCE_MODULUS))
                    if answer and terminal.body and not terminal.has_news:
                        self._on_answer(terminal, answer, served, tick)

    def send_due(self, tick: int) -> None:
        """After the clients have taken this slot."""
        for number, terminal in list(self.unanswered.items()):
            client = terminal.client
            if number not in self._clients.waiting or terminal.tries >= self._max_tries:
                del self.unanswered[number]
            elif terminal.due_tick <= tick and self._is_ready(terminal, tick):
                if not self._send(terminal, tick, client.report(tick)):
                    return
                # Terminals that share a busy radio take turns.
                self.unanswered[number] = self.unanswered.pop(number)

    def _join(self, client: Client) -> Terminal:
        seed = None if self._seed is None else self._seed << 32 | client.number
        terminal = self._all[client.number] = Terminal(client, random.Random(seed))
        return terminal

    def _is_ready(self, terminal: Terminal, tick: int) -> bool:
        client = terminal.client
        if terminal.has_news or client.tuner.channel == INDEX_CHANNEL:
            return client.offset is not None
        if client.by_rows is None:
            # It has a cell for everything, or its own steering will bring it back to the index.
            return False
        if (missing := client.reassembler.parts_missing()) != terminal.parts_missing:
            terminal.parts_missing, terminal.due_tick = missing, tick + _SIGN_SLOTS
            return False
        return client.by_rows.return_to_index(tick)

    def _send(self, terminal: Terminal, tick: int, report: TunerReport | None) -> bool:
        client, rng = terminal.client, terminal.rng
        # A rolling station knows a client by its id. To any other, a new id is a new request.
        if not terminal.body or (terminal.has_news and report is None):
            terminal.id = rng.getrandbits(32)
        body = encode_body(client.reassembler.missing(), report, terminal.needs_names)
        sequence = terminal.sequence + (body != terminal.body)
        payloads = encode_bursts(terminal.id, sequence, body)
        round_trip_slots = self._transmit(terminal, tick, payloads, rng.random())
        if round_trip_slots is None:
            return False
        terminal.sequence, terminal.body = sequence, body
        terminal.parts_missing = client.reassembler.parts_missing()
        self.sent_slots.setdefault(client.number, self._clock())
        self._clients.asks[client.number] += terminal.has_news
        self.retries += not terminal.has_news
        terminal.tries = 1 if terminal.has_news and terminal.tries < 2 else terminal.tries + 1
        terminal.has_news = False
        window = min(2 ** min(terminal.tries, 16) + terminal.spread_slots, MAX_WINDOW_SLOTS)
        terminal.due_tick = tick + round_trip_slots + rng.randrange(window)
        return True

    def _on_must_ask(self, client: Client, tick: int) -> None:
        terminal = self._all.get(client.number)
        if terminal is None or terminal.has_news:
            return
        if self._clients.tries(client) >= self._max_tries:
            return
        client.ticket, terminal.has_news = None, True
        # One that is backing off keeps its turn, or a loss would set a whole crowd off again.
        if terminal.tries < 2:
            terminal.due_tick = tick + terminal.rng.randrange(1 + terminal.spread_slots)
        self.unanswered[client.number] = terminal

    def _on_answer(self, terminal: Terminal, answer: AirAnswer, served: Ticket, tick: int) -> None:
        client = terminal.client
        self.answers += 1
        if answer.verdict == Verdict.BUSY:
            self.busy_answers += 1
            terminal.sequence += 1  # so that it does not count this answer again
            return
        del self.unanswered[client.number]
        terminal.tries = 0
        if answer.verdict == Verdict.ACCEPTED:
            client.ticket = answer.ticket(served)
            if client.by_rows is None and served.has_passed(client.ticket):
                self._on_must_ask(client, tick)
        elif self._clients.waiting.pop(client.number, None):
            names = (want.name for want in client.reassembler.missing())
            name = next((name for name in names if item_key(name) >> 8 == answer.value), None)
            self.refusals[client.number] = refusal(answer.verdict, name)
