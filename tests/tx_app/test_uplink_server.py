import pytest

from fpbs_core.packets.identity import digest_of
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.uplink import UplinkRequest, Verdict, decode_answer, encode_request
from fpbs_core.packets.wants import TunerReport, Want
from tx_app.catalog.opening import open_catalog
from tx_app.uplink_server import UplinkServer


class Office:
    """An uplink server before a folder of items in parts of 4 bytes, and a queue of five."""

    def __init__(self, folder):
        self.folder, self.queue = folder, []
        folder.mkdir()
        for name, size in {"a": 1, "b": 10, "half": 4 * 2049, "half2": 4 * 2049}.items():
            (folder / name).write_bytes(bytes(size))
        (folder / "huge").write_bytes(bytes(4 * 4096 + 1))
        with (folder / "vast").open("wb") as file:
            file.truncate(2**25)
        self.uplink_server = UplinkServer(self._admit, open_catalog(folder), Layout(6, 4), memory=3)

    def _admit(self, request, contents, parts):
        if len(self.queue) == 5:
            return None
        self.queue.append((request.wants, parts))
        return Ticket(7, len(self.queue))

    def ask(self, number, *wants):
        ask = UplinkRequest(
            number.to_bytes(16), tuple(Want(w) if isinstance(w, str) else w for w in wants)
        )
        answer = decode_answer(self.uplink_server.answer(encode_request(ask)))
        assert answer.id == ask.id
        return answer


@pytest.fixture
def office(tmp_path):
    return Office(tmp_path / "items")


def test_each_request_gets_its_verdict(office):
    assert office.ask(1, "a", "b")[1:] == (Verdict.ACCEPTED, (7, 1), 0)
    assert office.ask(2, "a", "nope")[1:] == (Verdict.UNKNOWN_ITEM, (0, 0), 2)
    assert office.ask(3, "huge")[1:] == (Verdict.TOO_LARGE, (0, 0), 1)
    assert office.ask(3, "vast")[1:] == (Verdict.TOO_LARGE, (0, 0), 1)
    assert office.ask(4, "half", "half2")[1:] == (Verdict.TOO_LARGE, (0, 0), 0)
    assert office.queue == [((Want("a"), Want("b")), 4)]
    assert [office.ask(n, "a").verdict for n in range(5, 10)][-2:] == [
        Verdict.ACCEPTED,
        Verdict.BUSY,
    ]


def test_a_retry_gets_the_same_ticket_and_is_not_queued_again(office):
    tickets = [office.ask(number, "a").ticket.ticket for number in (1, 2, 1, 3, 1, 4, 1)]
    # The last comes after its id has left the memory of three.
    assert tickets == [1, 2, 1, 3, 1, 4, 5]
    assert (office.uplink_server.counts["repeated"], office.uplink_server.counts["accepted"]) == (
        2,
        5,
    )


def test_a_busy_request_is_accepted_once_there_is_room(office):
    office.queue[:] = [None] * 5
    assert office.ask(1, "a").verdict == Verdict.BUSY
    office.queue.pop()
    assert office.ask(1, "a").verdict == Verdict.ACCEPTED


def test_parts_are_sent_alone_only_for_the_current_version(office):
    digest = digest_of(bytes(10))
    for number, want in enumerate([(digest, (0, 2)), (digest + 1, (0, 2)), (digest, (3,))]):
        office.ask(number, Want("b", *want))
    assert [parts for _, parts in office.queue] == [2, 3, 3]


def test_no_name_reaches_outside_the_catalogue(office, tmp_path):
    (tmp_path / "secret").write_text("x")
    (office.folder / "link").symlink_to(tmp_path / "secret")
    for name in "../secret", str(tmp_path / "secret"), "link", "..", ".", "./a":
        assert office.ask(1, name).verdict == Verdict.UNKNOWN_ITEM


def test_a_new_item_is_known_at_once(office):
    assert office.ask(1, "new").verdict == Verdict.UNKNOWN_ITEM
    (office.folder / "new").write_text("x")
    assert office.ask(1, "new").verdict == Verdict.ACCEPTED


def test_a_request_for_one_file_under_many_names_is_refused_before_all_are_read(tmp_path):
    (tmp_path / "film").write_bytes(bytes(2**20))
    catalog, reads = open_catalog(tmp_path), []
    read = catalog.read
    catalog.read = lambda name: reads.append(name) or read(name)
    server = UplinkServer(lambda *_: Ticket(1, 1), catalog, Layout(), memory=3)
    wants = tuple(Want(f"/film?{n}", digest_of(bytes(2**20)), (0,)) for n in range(40))
    answer = decode_answer(server.answer(encode_request(UplinkRequest(bytes(16), wants))))
    assert (answer.verdict, len(reads)) == (Verdict.TOO_LARGE, 17)


@pytest.mark.parametrize(("snrs", "count"), [(21, "accepted"), (22, "malformed")])
def test_a_report_has_no_more_snrs_than_there_can_be_channels(office, snrs, count):
    request = UplinkRequest(bytes(16), (Want("a"),), TunerReport(1, 0, 0, (9.0,) * snrs))
    office.uplink_server.answer(encode_request(request))
    assert +office.uplink_server.counts == {count: 1}
