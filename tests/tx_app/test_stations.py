"""The live stations, with their threads, sockets and scheduler process, but no modem."""

import random
import time
from contextlib import ExitStack, closing

import pytest
import zmq

from flowgraphs.runtime.worker import Worker
from flowgraphs.sockets.link import Access
from fpbs_core import Batching, FpbsError, generate_requests
from fpbs_core.packets.data_packet import decode_data
from fpbs_core.packets.index_packet import decode_index
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.uplink import UplinkRequest, Verdict, decode_answer, encode_request
from fpbs_core.packets.wants import whole_items
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.station.cycle import Scheduling
from fpbs_testbed.measurements.load import send_load
from tx_app.catalog.opening import open_catalog
from tx_app.on_demand import OnDemandStation
from tx_app.repeating import RepeatingStation
from tx_app.uplink_socket import UplinkSocket


@pytest.fixture
def serve():
    """Starts a station, and returns it with its endpoint and a connected socket."""
    with ExitStack() as stack:

        def start(catalog=None, scheduler="fpbs", buffer=3000, queue=None):
            settings = catalog, Scheduling(scheduler), Batching(buffer), queue
            station = stack.enter_context(closing(OnDemandStation(Layout(), 0.01, *settings)))
            socket = UplinkSocket("tcp://127.0.0.1:*", Access())
            stack.enter_context(station.serving(socket))
            dealer = stack.enter_context(zmq.Context.instance().socket(zmq.DEALER))
            dealer.linger = 0
            dealer.connect(socket.endpoint)
            return station, socket.endpoint, dealer

        yield start


def ask(dealer, *names):
    dealer.send(encode_request(UplinkRequest(random.randbytes(16), whole_items(names))))
    return decode_answer(dealer.recv())


def payloads(frame):
    parts = (decode_data(packet, 6).part for packet in frame.packets[1:])
    return [part.payload for part in parts if part]


def air_until_served(station, ticket):
    sent = []
    while not decode_index((frame := station.next_frame()).packets[0]).served.has_passed(ticket):
        sent += payloads(frame)
        time.sleep(0.002)
    return sent


def test_100_000_requests_from_200_connections_are_each_served_or_refused(serve):
    station, endpoint, _ = serve(buffer=2000, queue=8000)
    requests, booked, longest = generate_requests(items=20, requests=500, max_items=2), [], [0]
    station.on_booked = lambda record, cycle: booked.append(len(record.arrival_slots))

    def broadcast(cancelled):
        # Slow enough to be overloaded: one slot for each 400 answers.
        while not cancelled():
            longest[0] = max(longest[0], station.core.queued)
            if station.uplink_server.counts.total() > 400 * station.timeline.slot:
                station.next_frame()
            time.sleep(0.002)

    with Worker("air", broadcast):
        result = send_load(endpoint, requests, 100_000, 200, patience_seconds=100)
    accepted, busy = result.answers["accepted"], result.answers["busy"]
    assert (result.unanswered, accepted + busy, longest) == (0, 100_000, [8000])
    assert (station.uplink_server.counts["accepted"], station.uplink_server.counts["busy"]) == (
        accepted,
        busy,
    )
    air_until_served(station, station.core.served._replace(ticket=accepted))
    assert (sum(booked), max(booked), station.core.queued_parts) == (accepted, 2000, 0)


def test_bad_messages_are_counted_and_dropped_while_the_broadcast_goes_on(serve):
    station, endpoint, dealer = serve()
    good = encode_request(UplinkRequest(bytes(16), whole_items("ab")))
    bad = [
        b"",
        good[:-1],
        good + bytes(70_000),
        *(random.Random(n).randbytes(n) for n in range(99)),
    ]
    for message in bad:
        dealer.send(message)
    dealer.send_multipart([good, good])
    with zmq.Context.instance().socket(zmq.DEALER) as rude:
        rude.linger = 0
        with rude.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor:
            rude.connect(endpoint)
            rude.send(bytes(2**21))
            monitor.recv_multipart()
            rude.disable_monitor()
    answer = ask(dealer, "a")
    assert (answer.ticket.ticket, station.uplink_server.counts["malformed"]) == (1, len(bad) + 1)
    assert len(air_until_served(station, answer.ticket)) == 1


def test_each_cycle_has_the_catalogue_as_it_is_then(serve, tmp_path):
    (tmp_path / "quote").write_text("41")
    (tmp_path / "other").write_text("x")
    station, _, dealer = serve(open_catalog(tmp_path))
    assert air_until_served(station, ask(dealer, "quote").ticket) == [b"41"]
    ticket = ask(dealer, "quote").ticket
    (tmp_path / "quote").write_text("42" * 150)
    assert b"".join(air_until_served(station, ticket)) == b"42" * 150

    ticket = ask(dealer, "quote").ticket
    (tmp_path / "quote").unlink()
    assert air_until_served(station, ticket) == []
    while (answer := ask(dealer, "quote")).verdict == Verdict.ACCEPTED:
        time.sleep(0.1)
    assert answer.verdict == Verdict.UNKNOWN_ITEM


def plug_in(tmp_path, body):
    (tmp_path / "mine.py").write_text(
        "import os, time, fpbs_core\n"
        f"def plan(problem):\n    {body}\n"
        "    return fpbs_core.build_schedule(problem.requests)\n"
    )
    return f"{tmp_path / 'mine.py'}:plan"


def test_frames_keep_coming_while_the_scheduler_is_stuck(serve, tmp_path):
    wait = f"while not os.path.exists({str(tmp_path / 'go')!r}): time.sleep(0.01)"
    station, _, dealer = serve(scheduler=plug_in(tmp_path, wait))
    ticket = ask(dealer, "a").ticket
    frames = [station.next_frame() for _ in range(200)]
    assert [frame.slot for frame in frames] == list(range(1, 201))
    assert (station.core.idle_slots, station.core.filler_slots) == (2, 198)
    (tmp_path / "go").touch()
    assert len(air_until_served(station, ticket)) == 1


@pytest.mark.parametrize(
    ("body", "message"), [("1 / 0", "ZeroDivisionError"), ("os._exit(9)", "ended with status 9")]
)
def test_a_scheduler_that_fails_says_so(tmp_path, body, message):
    how = Scheduling(plug_in(tmp_path, body))
    station = OnDemandStation(Layout(), 0.01, None, how, Batching())
    with closing(station), pytest.raises(FpbsError, match=message):
        station.warm_up()


def test_a_repeating_station_sends_changed_items_and_outlasts_a_broken_catalogue(tmp_path):
    def air_until(wanted):
        while wanted not in payloads(station.next_frame()):
            time.sleep(0.002)

    def write(text):
        (tmp_path / ".draft").write_text(text)
        (tmp_path / ".draft").replace(tmp_path / "quote")

    write("41")
    station, notes = RepeatingStation(Scenario([["quote"]], read=open_catalog(tmp_path).read)), []
    station.on_note = notes.append
    with Worker("watcher", station.watch):
        write("42")
        air_until(b"42")
        (tmp_path / "quote").unlink()
        while not notes:
            air_until(b"42")
            time.sleep(0.01)
        write("x" * 256 + "tail")
        air_until(b"tail")
    assert (station.refreshes, station.cycle.length) == (2, 2)
    assert "no item 'quote'" in notes[0]
