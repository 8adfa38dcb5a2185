import pytest

from flowgraphs import Profile
from fpbs_core.client.clients import Clients
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.uplink import Answer, Verdict, decode_request, encode_answer
from fpbs_core.packets.wants import TunerReport
from fpbs_core.station.rolling import RollingStation
from fpbs_core.station.timeline import Timeline
from rx_app.fetch import Fetch
from rx_app.listening import Listening
from rx_app.uplink_client import UplinkClient


class Line:
    """An uplink client for one request, which has found the signal."""

    def __init__(self, names=("a", "b"), locked=True):
        self.task = Fetch([names], Profile())
        self.clients, self.client = self.task.clients, self.task.clients.all[1]
        if locked:
            self.task.log.clock.begin(0, 100)
            self.task.log.clock.hear(1)
        self.uplink_client = UplinkClient(self.task, now=0)

    def sent_at(self, now):
        messages = []
        self.uplink_client.send_due(lambda message: not messages.append(message), now)
        return list(map(decode_request, messages))

    def answer(self, ask, *fields):
        self.uplink_client.on_message(encode_answer(Answer(ask.id, *fields)))


def test_it_waits_a_moment_for_the_signal():
    line = Line(locked=False)
    assert (len(line.sent_at(0.5)), len(line.sent_at(1.5))) == (0, 1)


def test_silence_and_busy_bring_the_same_request_again():
    line = Line()
    (ask,) = line.sent_at(0)
    assert (line.sent_at(0.4), line.sent_at(1)) == ([], [ask])
    line.answer(ask, Verdict.BUSY)
    line.uplink_client.on_message(b"nonsense")
    assert (line.sent_at(1.1), line.sent_at(5)) == ([], [ask])
    line.answer(ask, Verdict.ACCEPTED, Ticket(1, 5))
    assert (line.sent_at(100), line.clients.asks[1], line.uplink_client.retries) == ([], 1, 2)


def test_a_cycle_gone_by_and_a_new_station_each_bring_a_new_request():
    line = Line()
    (first,) = line.sent_at(0)
    line.answer(first, Verdict.ACCEPTED, Ticket(1, 5))
    line.client.served = Ticket(1, 4)
    assert line.sent_at(1) == []
    line.client.served = Ticket(1, 5)
    (second,) = line.sent_at(2)
    line.answer(second, Verdict.ACCEPTED, Ticket(1, 9))
    line.client.served = Ticket(2, 0)
    (third,) = line.sent_at(3)
    assert len({first.id, second.id, third.id}) == 3


def test_an_answer_from_a_station_not_yet_heard_is_believed():
    line = Line()
    line.client.served = Ticket(1, 4)
    line.answer(line.sent_at(0)[0], Verdict.ACCEPTED, Ticket(2, 1))
    assert line.sent_at(9) == []


def test_a_refusal_is_final_and_names_the_item():
    line = Line()
    line.answer(line.sent_at(0)[0], Verdict.UNKNOWN_ITEM, Ticket(), 2)
    assert line.uplink_client.refusals[1].startswith("unknown item 'b'")
    assert (line.task.give_up(True), line.sent_at(9)) == ("done", [])


def test_a_request_too_long_for_a_message_is_refused_here():
    line = Line([f"{n:0200}" for n in range(400)])
    assert line.sent_at(0) == []
    assert "too large" in line.uplink_client.refusals[1]


@pytest.mark.parametrize("is_rolling", [True, False])
def test_a_client_that_asks_ahead_tells_only_a_rolling_station_where_it_will_tune_in(is_rolling):
    layout, sent = Layout(), []
    station = RollingStation(layout, lambda backlog: [], 1) if is_rolling else Timeline(layout)
    task = Listening(Clients(layout.channels, layout.switch_delay))
    for _ in range(7):
        frame = station.next_frame()
    task.clients.step(7, lambda channel: (frame.slot, frame.packets[channel]), probe=0)
    task.clients.add(1, ["a"], 8, 8)
    UplinkClient(task, 0).send_due(lambda message: sent.append(message) or True, 10)
    (request,) = map(decode_request, sent)
    assert request.report == (TunerReport(8, 0) if is_rolling else None)
