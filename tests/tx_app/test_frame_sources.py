"""The live stations, with their threads, sockets and scheduler process, but no modem."""

import random
import threading
import time
from contextlib import ExitStack, closing

import pytest
import zmq

from flowgraphs import Profile
from flowgraphs.runtime.worker import Worker
from flowgraphs.sockets.link import Access
from fpbs_core import Batching, FpbsError, build_schedule, generate_requests
from fpbs_core.packets.data_packet import decode_data
from fpbs_core.packets.index_packet import decode_index
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.uplink import UplinkRequest, Verdict, decode_answer, encode_request
from fpbs_core.packets.wants import whole_items
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.station.content import Content
from fpbs_core.station.cycle import Scheduling
from fpbs_testbed.measurements.load import send_load
from tx_app import Station
from tx_app.catalog.opening import open_catalog
from tx_app.live_scheduler import LiveScheduler
from tx_app.on_demand import OnDemandSource
from tx_app.repeating import RepeatingSource
from tx_app.uplink_socket import UplinkSocket


@pytest.fixture
def serve():
    """Starts a station, and returns it with its endpoint and a connected socket."""
    with ExitStack() as stack:

        def start(catalog=None, scheduler="fpbs", buffer=3000, queue=None):
            settings = catalog, Scheduling(scheduler), Batching(buffer), queue
            socket = stack.enter_context(closing(UplinkSocket("tcp://127.0.0.1:*", Access())))
            station = stack.enter_context(closing(OnDemandSource(Profile(), socket, *settings)))
            for worker in station.start(live=True):
                stack.enter_context(worker)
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
            if station.server.counts.total() > 400 * station.core.timeline.slot:
                station.next_frame()
            time.sleep(0.002)

    with Worker("air", broadcast):
        result = send_load(endpoint, requests, 100_000, 200, patience_seconds=100)
    accepted, busy = result.answers["accepted"], result.answers["busy"]
    assert (result.unanswered, accepted + busy, longest) == (0, 100_000, [8000])
    assert (station.server.counts["accepted"], station.server.counts["busy"]) == (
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
    assert (answer.ticket.ticket, station.server.counts["malformed"]) == (1, len(bad) + 1)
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
    link = {"radio": f"zmq:ipc://{tmp_path}/air", "uplink": f"ipc://{tmp_path}/up"}
    station = Station(scheduler=plug_in(tmp_path, body), profile=Profile(6, 2e5), **link)

    def run():
        with station:
            send_load(link["uplink"], [["a"]], 1, 1)
            station.wait()

    with pytest.raises(FpbsError, match=message):
        run()


def test_a_plug_in_sees_only_real_requests(serve, tmp_path):
    station, _, dealer = serve(scheduler=plug_in(tmp_path, "assert problem.requests == (('a',),)"))
    assert len(air_until_served(station, ask(dealer, "a").ticket)) == 1


def test_a_scheduler_that_hangs_is_shown_then_warned_of_and_then_ends_the_run(
    serve, monkeypatch, caplog
):
    monkeypatch.setattr("tx_app.watchdog.WARNING_SECONDS", 0.1)
    release = threading.Event()

    def stuck(problem):
        release.wait()
        return build_schedule(problem.requests)

    station, _, dealer = serve(scheduler=stuck)
    ask(dealer, "a")
    while not caplog.messages:
        station.next_frame()
        time.sleep(0.01)
    assert "The station stops if it takes 300 s" in caplog.messages[0]
    assert dict(station.status())["scheduler"].startswith("running for")
    scheduler = LiveScheduler(Layout(), Scheduling(stuck))
    work = Worker(
        "scheduler", lambda _: scheduler.prepare([whole_items("a")], {"a": Content("a", b"", 1)})
    )
    release.set()
    while dict(station.status())["scheduler"].startswith("running for"):
        time.sleep(0.01)
    release.clear()
    monkeypatch.setattr("tx_app.watchdog.LIMIT_SECONDS", 0.2)
    with work, pytest.raises(FpbsError, match=r"within the limit of 0\.2 s"):
        scheduler.watchdog.watch(lambda: False)
    release.set()


@pytest.mark.parametrize("kind", ["folder", "file"])
def test_a_live_station_outlasts_its_catalogue_and_says_so_once(serve, tmp_path, caplog, kind):
    path = tmp_path / "items"
    file = path / "a" if kind == "folder" else path
    file.parent.mkdir(exist_ok=True)
    file.write_text("a,1\nb,2\n")
    station, _, dealer = serve(open_catalog(path))
    before = air_until_served(station, ask(dealer, "a").ticket)
    path.rename(tmp_path / "gone")
    for _ in range(2):
        assert air_until_served(station, ask(dealer, "a").ticket) == before != []
    assert ask(dealer, "never").verdict == Verdict.UNKNOWN_ITEM
    (warning,) = caplog.messages
    assert warning.startswith("The last good content stays on air: cannot read the catalogue")


def test_a_repeating_station_sends_changed_items_and_outlasts_a_broken_catalogue(tmp_path, caplog):
    def air_until(wanted):
        while wanted not in payloads(station.next_frame()):
            time.sleep(0.002)

    def write(text):
        (tmp_path / ".draft").write_text(text)
        (tmp_path / ".draft").replace(tmp_path / "quote")

    write("41")
    station = RepeatingSource(Scenario([["quote"]], read=open_catalog(tmp_path).read))
    with station.start(live=True)[0]:
        write("42")
        air_until(b"42")
        (tmp_path / "quote").unlink()
        while not caplog.messages:
            air_until(b"42")
            time.sleep(0.01)
        write("x" * 256 + "tail")
        air_until(b"tail")
    assert (station.refreshes, station.cycle.length) == (2, 2)
    assert "no item 'quote'" in caplog.messages[0]
