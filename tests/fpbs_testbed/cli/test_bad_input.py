import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from fpbs_core import FpbsError
from fpbs_testbed.cli.main import app
from fpbs_testbed.runs.loading import load_run

CASES = {
    "loopback empty.txt": "empty",
    "loopback absent.txt": "absent.txt does not exist",
    "loopback ab.txt --catalog items": "has no item 'b'",
    "loopback big.txt --catalog items --item-bytes 1": "'big' is too large",
    "loopback --channels 21": "use 1 to 20",
    "loopback --sites 99": "a count up to 16",
    "loopback --sites 9,3 --snr-db 5": "`snr_db` does nothing here",
    "loopback --buffer 5": "add --arrivals",
    "loopback --loss-rate 0": "add --model-only",
    "loopback ab.txt --arrivals trace": "no timestamps",
    "loopback ab.txt --arrivals poisson --rate 0": "above 0",
    "loopback ab.txt --arrivals poisson --max-wait soon": "a number of slots, or full",
    "loopback ab.txt --out ab.txt": "not a folder",
    "loopback ab.txt --out mine --overwrite": "is not from a run",
    "tx --radio sigmf:kept": "either REQUESTS",
    "tx ab.txt --radio sigmf:kept --catalog items": "has no item 'b'",
    "tx ab.txt --radio sigmf:kept --scheduler nope": "no scheduler 'nope'",
    "tx --radio sigmf:kept --uplink ipc://up": "keeps time",
    "tx --radio zmq:ipc://air --uplink tcp://0.0.0.0:5556": "`keys` FOLDER .* `allow_remote`",
    "tx --radio zmq:ipc://air --uplink ipc://up --queue 5": "a queue of 5 is impossible",
    "tx --radio zmq:ipc://air --uplink ipc://ab.txt": "is not a socket",
    "modulator --radio sigmf:kept --feed tcp://*:5557": "open to other machines",
    "rx --radio zmq:ipc://air": "give one of --want",
    "rx --radio zmq:ipc://air --want ,": "names no item",
    "rx --radio zmq:ipc://air --monitor 7": "use index, or 1 to 6",
    "rx --radio zmq:ipc://air --want a --timeout 0": "above 0",
    "rx --radio zmq:ipc://air --want a --uplink 5556": "is not an endpoint",
    "rx --radio zmq:ipc://air --want a --save ab.txt": "cannot save in",
    "load ab.txt --uplink ipc://up --connections 0": "use 1 to 400",
}
FILES = {
    "empty.txt": "",
    "ab.txt": "a b\n",
    "big.txt": "big\n",
    "items/a": "x",
    "items/big": "x" * 4097,
    "mine/requests.csv": "precious",
    "kept.sigmf-data": "precious",
}


@pytest.mark.parametrize("command", CASES)
def test_bad_input_is_named_and_changes_no_file(command, tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(FpbsError, match=CASES[command]):
        CliRunner().invoke(app, command.split(), catch_exceptions=False)
    files = (file for file in tmp_path.rglob("*") if file.is_file())
    assert {str(file.relative_to(tmp_path)): file.read_text() for file in files} == FILES


def test_a_damaged_run_folder_is_named(tmp_path):
    with pytest.raises(FpbsError, match=r"has no run\.json"):
        load_run(tmp_path)
    (tmp_path / "run.json").write_text('{"format": "fpbs-run", "version": 2}')
    with pytest.raises(FpbsError, match="not version 1"):
        load_run(tmp_path)
    sound = '{"format": "fpbs-run", "version": 1, "settings": {"profile": {}}}'
    (tmp_path / "run.json").write_text(sound)
    (tmp_path / "events.csv").write_text("request,slot,channel,item\n1,soon,1,a\n")
    with pytest.raises(FpbsError, match=r"events\.csv \(line 2"):
        list(load_run(tmp_path).rows("events"))


def test_only_the_radio_needs_gnu_radio(tmp_path):
    hide = "import sys; sys.modules['gnuradio'] = None; import fpbs_testbed.__main__"
    (tmp_path / "ab.txt").write_text("a b\n")
    code = f"{hide}; fpbs_testbed.__main__.main()"

    def run(*args):
        argv = [sys.executable, "-c", code, "loopback", "ab.txt", *args]
        return subprocess.run(argv, cwd=tmp_path, capture_output=True, text=True)

    assert "1 of 1 clients got all their items" in run("--model-only").stdout
    refused = run()
    assert (refused.returncode, "needs GNU Radio" in refused.stderr) == (2, True)


def test_a_signal_ends_a_command_that_is_stuck_in_compiled_code():
    code = (
        "import hashlib; from fpbs_testbed.cli.signals import end_on_signals; end_on_signals();"
        "print(flush=True); hashlib.pbkdf2_hmac('sha512', b'', b'', 2**31 - 1)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as stuck:
        try:
            stuck.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                stuck.wait(0.5)
            stuck.terminate()
            assert stuck.wait(60) in (130, -signal.SIGINT)
        finally:
            stuck.kill()


@pytest.mark.parametrize(
    "command", ["workload --overwrite --out full.txt", "schedule r.txt --plot full.svg"]
)
def test_a_write_that_fails_names_its_file(fpbs, tmp_path, command):
    name = command.split()[-1]
    (tmp_path / "r.txt").write_text("a b\n")
    (tmp_path / name).symlink_to("/dev/full")
    assert f"{name}: No space left" in fpbs.error(*command.split())
