"""The uplink's sustained rate, beside a socket that answers without reading."""

import time
from collections.abc import Hashable
from contextlib import closing
from dataclasses import dataclass

from flowgraphs.profile import Profile
from flowgraphs.runtime.worker import Cancelled, Worker
from flowgraphs.sockets.link import Access
from fpbs_core.errors import FpbsError
from fpbs_core.packets.uplink import ID_BYTES, Answer, Verdict, encode_answer
from fpbs_core.station.cycle import Scheduling
from fpbs_core.station.online import Batching
from fpbs_core.traces.workload import generate_requests
from fpbs_testbed.measurements.load import send_load
from tx_app.on_demand import OnDemandSource
from tx_app.uplink_server import Answerer
from tx_app.uplink_socket import ID_AT, UplinkSocket


@dataclass(frozen=True)
class UplinkRate:
    """Requests accepted over loopback TCP.

    `per_second` is by the wall clock, with the senders in the same process. The other two are for
    each CPU second of the thread that answers: the station's, and one that only acknowledges.
    """

    requests: int
    connections: int
    per_second: float
    per_cpu_second: float
    baseline_per_cpu_second: float


def measure_uplink(requests: int = 50_000, connections: int = 200) -> UplinkRate:
    """Parse, check, queue and answer requests for 1 to 10 of 500 items. Needs no GNU Radio."""
    with closing(UplinkSocket("tcp://127.0.0.1:*", Access())) as socket:
        source = OnDemandSource(Profile(), socket, None, Scheduling(), Batching(1), requests)
        source.close()  # its scheduler has no part in this
        per_second, per_cpu_second = _rates(socket, source.server.answer, requests, connections)
        baseline = _rates(socket, _acknowledge, requests, connections)[1]
    return UplinkRate(requests, connections, per_second, per_cpu_second, baseline)


def _acknowledge(message: bytes, client: Hashable) -> bytes:
    return encode_answer(Answer(message[ID_AT : ID_AT + ID_BYTES], Verdict.ACCEPTED))


def _rates(
    socket: UplinkSocket, answer: Answerer, count: int, connections: int
) -> tuple[float, float]:
    workload, cpu_seconds = generate_requests(), []

    def serve(cancelled: Cancelled) -> None:
        socket.serve(answer, cancelled)
        cpu_seconds.append(time.thread_time())

    with Worker("uplink", serve):
        result = send_load(socket.endpoint, workload, count, connections)
    if result.answers["accepted"] != count or not cpu_seconds:
        raise FpbsError(f"only {result.answers['accepted']:,} of {count:,} requests were accepted")
    return result.answers_per_second, count / cpu_seconds[0]
