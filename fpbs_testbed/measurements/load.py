"""Sends many requests over many connections, as fast as they are answered."""

import secrets
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import zmq

from flowgraphs.sockets.keys import present_receiver_key
from flowgraphs.sockets.link import Access, checked_endpoint
from fpbs_core.batch import Requests
from fpbs_core.errors import FormatError, InputError
from fpbs_core.packets.uplink import ID_BYTES, UplinkRequest, Verdict, decode_answer, encode_request
from fpbs_core.packets.wants import whole_items
from tx_app.uplink_socket import ID_AT

MAX_CONNECTIONS = 400  # each takes two file descriptors, of a usual limit of 1,024

_UNANSWERED_A_CONNECTION = 8


@dataclass(frozen=True)
class LoadResult:
    """`answers` counts each verdict. `seconds` runs from the first request to the last answer."""

    sent: int
    answers: dict[str, int]
    seconds: float

    @property
    def unanswered(self) -> int:
        return self.sent - sum(self.answers.values())

    @property
    def answers_per_second(self) -> float:
        return sum(self.answers.values()) / self.seconds if self.seconds else 0.0


def send_load(
    endpoint: str,
    requests: Requests,
    count: int,
    connections: int,
    *,
    keys: Path | None = None,
    patience_seconds: float = 10.0,
    on_progress: Callable[[int], None] = lambda answered: None,
) -> LoadResult:
    """Send `count` requests, going round `requests`, each once and under an id of its own.

    It ends when all are answered, at Ctrl-C, or after `patience_seconds` without an answer.
    """
    if not 1 <= connections <= MAX_CONNECTIONS:
        raise InputError(f"{connections} connections is impossible: use 1 to {MAX_CONNECTIONS}")
    endpoint = checked_endpoint(endpoint, Access(), bind=False)
    encoded = [
        encode_request(UplinkRequest(bytes(ID_BYTES), whole_items(names)))
        for names in requests[:count]
    ]
    context: Any = zmq.Context()
    try:
        sockets = [context.socket(zmq.DEALER) for _ in range(connections)]
        for socket in sockets:
            socket.ipv6 = "://[" in endpoint
            if keys:
                present_receiver_key(socket, keys)
            socket.connect(endpoint)
        return _exchange(sockets, encoded, count, patience_seconds, on_progress)
    finally:
        context.destroy(linger=0)


def _exchange(
    sockets: Sequence[Any],
    encoded: Sequence[bytes],
    count: int,
    patience_seconds: float,
    on_progress: Callable[[int], None],
) -> LoadResult:
    poller, run_id = zmq.Poller(), secrets.token_bytes(ID_BYTES - 8)
    verdicts: Counter[Verdict] = Counter()
    open_ids: set[bytes] = set()
    sent, no_wait = 0, int(zmq.NOBLOCK)

    def send(socket: Any) -> None:
        nonlocal sent
        if sent < count:
            identity, message = run_id + sent.to_bytes(8), encoded[sent % len(encoded)]
            socket.send(message[:ID_AT] + identity + message[ID_AT + ID_BYTES :])
            open_ids.add(identity)
            sent += 1

    began = last_answer = time.monotonic()
    for socket in sockets:
        poller.register(socket, zmq.POLLIN)
    with suppress(KeyboardInterrupt):
        for socket in list(sockets) * _UNANSWERED_A_CONNECTION:
            send(socket)
        while open_ids and (ready := poller.poll(round(1000 * patience_seconds))):
            for socket, _ in ready:
                with suppress(zmq.Again, FormatError, KeyError):
                    for _ in range(_UNANSWERED_A_CONNECTION):
                        answer = decode_answer(socket.recv(no_wait))
                        open_ids.remove(answer.id)
                        verdicts[answer.verdict] += 1
                        send(socket)
            last_answer = time.monotonic()
            on_progress(verdicts.total())
    answers = {verdict.name.lower(): verdicts[verdict] for verdict in Verdict}
    return LoadResult(sent, answers, last_answer - began)
