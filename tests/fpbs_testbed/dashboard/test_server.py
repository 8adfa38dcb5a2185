import socket
import threading
from contextlib import ExitStack

import psutil
import pytest

from fpbs_core import InputError
from fpbs_testbed import Dashboard
from fpbs_testbed.dashboard.server import MAX_CONNECTIONS, Resource, Server, page_files
from fpbs_testbed.dashboard.views import View


class CountingView(View):
    looks = 0

    def _look(self):
        self.looks += 1
        return {"slot": self.looks}


def own_sockets(port, status):
    connections = psutil.net_connections("tcp")
    return [
        each.laddr.ip for each in connections if (each.laddr.port, each.status) == (port, status)
    ]


def test_it_listens_on_this_computer_alone_and_only_until_it_is_closed(dashboard, reader):
    assert own_sockets(reader.port, "LISTEN") == ["127.0.0.1"]
    assert reader.status()["slot"] == reader.metrics()["fpbs_slot"] == 0
    dashboard.close()
    assert own_sockets(reader.port, "LISTEN") == []
    assert "dashboard" not in [thread.name for thread in threading.enumerate()]
    Dashboard(reader.port).close()


@pytest.mark.parametrize("path", ["/", "/status.json", "/metrics", "/nothing"])
def test_a_foreign_host_is_refused(reader, path):
    for host in "example.org", f"example.org:{reader.port}", "localhost.example.org":
        status, text, _ = reader.ask(path, Host=host)
        assert (status, "only to 127.0.0.1" in text) == (403, True)
    for host in f"localhost:{reader.port}", "LOCALHOST:9000", "127.0.0.1":
        assert reader.ask(path, Host=host)[0] == (404 if path == "/nothing" else 200)


def test_it_only_shows_its_own_files(reader):
    for method in "POST", "PUT", "DELETE":
        assert reader.ask("/status.json", method)[0] == 405
    assert reader.ask("/../server.py")[0] == reader.ask("/static/../api.py")[0] == 404
    assert reader.ask("/", "HEAD")[:2] == (200, "")
    for path in page_files():
        status, _, headers = reader.ask(path)
        assert (status, "default-src 'self'" in headers["Content-Security-Policy"]) == (200, True)


def test_nothing_is_computed_but_for_a_reader_and_readers_share_it(dashboard, reader, monkeypatch):
    monkeypatch.setattr("fpbs_testbed.dashboard.api._FRESH_SECONDS", 1000)
    dashboard.watch(view := CountingView())
    assert (reader.ask("/")[0], view.looks) == (200, 0)
    assert [reader.status()["slot"] for _ in range(5)] == [1] * 5
    assert reader.metrics()["fpbs_slot"] == view.looks == 1


def test_browsers_that_stall_hold_one_answer_each_and_hold_nobody_up():
    """Each asks for far more than the kernel will buffer, and reads none of it."""
    answers, large = [], bytes(2**23)
    resources = {
        "/large": Resource("text/plain", lambda: answers.append(1) or large),
        "/small": Resource("text/plain", lambda: b"still here"),
    }
    server = Server(0, resources)
    with ExitStack() as stack:
        stack.callback(server.close)

        def ask(path, times):
            browser = stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 30))
            browser.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode() * times)
            return browser.recv(1000)

        for _ in range(MAX_CONNECTIONS - 1):
            assert ask("/large", 50).startswith(b"HTTP/1.1 200")
        assert ask("/small", 1).endswith(b"still here")
        assert len(answers) == MAX_CONNECTIONS - 1
        for _ in range(5):
            assert ask("/large", 1).startswith(b"HTTP/1.1 200")
        assert len(own_sockets(server.port, "ESTABLISHED")) == MAX_CONNECTIONS


def test_bad_settings_are_refused(dashboard, reader):
    with pytest.raises(InputError, match=f"cannot listen on port {reader.port}"):
        Dashboard(reader.port)
    with pytest.raises(InputError, match="use 1 to 65535"):
        Dashboard(2**16)
    with pytest.raises(InputError, match="a Station or a Receiver, not str"):
        dashboard.watch("station")


def test_a_port_in_use_costs_no_recording(fpbs, reader, tmp_path):
    (tmp_path / "requests.txt").write_text("a b\n")
    (tmp_path / "air.sigmf-data").write_bytes(b"precious")
    message = fpbs.error("tx", "requests.txt", "--radio", "sigmf:air", "--dashboard", reader.port)
    assert "give --dashboard another port" in message
    assert (tmp_path / "air.sigmf-data").read_bytes() == b"precious"
