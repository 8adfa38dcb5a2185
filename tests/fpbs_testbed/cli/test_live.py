"""Separate programs, over real sockets and the virtual radio."""

import os
import pty
import random
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import zmq

from fpbs_testbed.runs.loading import load_run

EXAMPLES = Path(__file__).parents[3] / "examples"
QUOTES = "--catalog", EXAMPLES / "quotes.csv"
# A low rate leaves a busy machine room to keep up.
AIR = "--radio", "zmq:ipc://air", "--channels", 2, "--sample-rate", "500k"
LIVE = *AIR, "--uplink", "ipc://up"
PATIENT = "--timeout", 200


def quote(symbol):
    lines = (EXAMPLES / "quotes.csv").read_bytes().splitlines()
    return next(line for line in lines if line.startswith(f"{symbol},".encode()))


def saved(folder):
    return {file.name: file.read_bytes().strip() for file in folder.iterdir()}


def test_a_station_and_two_receivers_in_any_order_with_keys(fpbs, start, tmp_path):
    fpbs("keys", "keys")
    secure = "--radio", "zmq:ipc://air", *LIVE[2:], "--keys", "keys"
    early = start("rx", *secure, *PATIENT, "--want", "GLIM,HOPS", "--save", "early", "--out", "r")
    early.wait_until((tmp_path / "r/run.json").exists)
    station = start("tx", *secure, *QUOTES, "--out", "tx").on_air()
    late = start("rx", *secure, *PATIENT, "--want", "DUNE", "--save", "late", "--preset", "cable")

    assert early.result()["complete"]
    result = late.result()
    assert result["latency_slots"] > 0 < result["access_slots"]
    assert saved(tmp_path / "early") == {"GLIM": quote("GLIM"), "HOPS": quote("HOPS")}
    assert saved(tmp_path / "late") == {"DUNE": quote("DUNE")}
    assert "unknown item 'GLUM'" in fpbs.error("rx", *secure, "--want", "DUNE,GLUM")
    stranger = fpbs.json("rx", *LIVE, "--want", "DUNE", "--timeout", 2, status=1)
    assert (stranger["locked"], stranger["answers"]) == (False, 0)

    summary = station.stop(by=signal.SIGINT)
    assert (summary["uplink"]["unknown_item"], summary["unserved"]) == (1, 0)
    run = load_run(tmp_path / "tx")
    assert len(list(run.rows("tickets"))) == summary["uplink"]["accepted"] >= 2
    assert (run.document["summary"], run.document["status"]) == (summary, "ended")


def test_clients_ask_again_when_the_station_is_killed_and_restarted(start, tmp_path):
    # This station accepts requests and never serves them, since its buffer never fills.
    first = start("tx", *LIVE, *QUOTES, "--max-wait", "full", "--out", "first").on_air()
    (tmp_path / "requests.txt").write_text("GLIM HOPS\nDUNE\n")
    clients = start("rx", *LIVE, *PATIENT, "--requests", "requests.txt", "--save", "got")
    first.wait_until(lambda: "queue: 2 waiting" in first.log)
    children = Path(f"/proc/{first.process.pid}/task/{first.process.pid}/children").read_text()
    first.kill()
    second = start("tx", *LIVE, *QUOTES)

    result = clients.result()
    assert (result["completed"], result["asks"] >= 4) == (2, True)
    assert saved(tmp_path / "got") == {name: quote(name) for name in ("GLIM", "HOPS", "DUNE")}
    assert second.stop()["served"] >= 2
    assert load_run(tmp_path / "first").document["status"] == "running"
    (scheduler,) = children.split()
    with suppress(FileNotFoundError):
        assert "zombie" in Path(f"/proc/{scheduler}/status").read_text()


def test_another_program_feeds_the_modulator_among_bad_messages(fpbs, start, tmp_path):
    feed = f"ipc://{tmp_path}/feed"
    modulator = start("modulator", "--feed", feed, "--radio", "sigmf:air").on_air()
    with zmq.Context() as context, context.socket(zmq.PUSH) as noise:
        noise.connect(feed)
        for message in b"", b"FPBS\1\6\1\x31", bytes(200_000), random.Random(0).randbytes(2163):
            noise.send(message)
    modulator.wait_until(lambda: "4 malformed" in modulator.log)
    subprocess.run([sys.executable, EXAMPLES / "feeder.py", feed, "12"], check=True)
    summary = modulator.result()
    assert (summary["slots"], summary["feed"]["malformed"]) == (12, 4)
    result = fpbs.json("rx", "--radio", "sigmf:air", "--want", "clock")
    assert (result["access_slots"], result["items"]["clock"]["bytes"]) == (3, 24)


def test_a_terminal_gets_a_view_that_redraws(fpbs):
    screen, terminal = pty.openpty()
    argv = fpbs.argv("tx", EXAMPLES / "quote-requests.txt", *QUOTES, *AIR)
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    shown = b""
    with subprocess.Popen(argv, cwd=fpbs.folder, stderr=terminal, env=environment) as station:
        os.close(terminal)
        try:
            while len(re.findall(rb"1=[A-Z]{4} 2=[A-Z]{4}", shown)) < 2:
                shown += os.read(screen, 4096)
        finally:
            station.terminate()
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert station.returncode == 0
    assert b"\x1b[1A" in shown, "the cursor goes back up"
    assert b"\x1b[?25h" in shown, "and is shown again at the end"


def test_a_receiver_that_was_paused_says_so_and_does_not_blame_the_station(start, fpbs, tmp_path):
    start("tx", EXAMPLES / "quote-requests.txt", *AIR).on_air()
    receiver = start("rx", *AIR, "--monitor", 1, "--out", "r", "--record", "heard")
    packets = tmp_path / "r/packets.csv"

    def hear_more():
        rows = packets.read_text().count(",ok,") if packets.exists() else 0
        receiver.wait_until(
            lambda: packets.exists() and packets.read_text().count(",ok,") > rows + 5
        )

    hear_more()
    receiver.process.send_signal(signal.SIGSTOP)
    time.sleep(1.5)
    receiver.process.send_signal(signal.SIGCONT)
    hear_more()
    result = receiver.stop()
    assert ["this receiver was paused" in caveat for caveat in result["caveats"]].count(True) == 1
    assert result["radio"]["silent_seconds"] < 1
    document = load_run(tmp_path / "r").document
    assert (document["status"], document["caveats"]) == ("ended", result["caveats"])
    replayed = fpbs.json("rx", "--radio", "sigmf:heard", "--monitor", 1)["caveats"]
    assert ["this receiver was paused" in caveat for caveat in replayed].count(True) == 1
