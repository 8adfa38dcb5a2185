import signal
import subprocess
import sys
from importlib.metadata import version


def test_version(fpbs):
    assert fpbs("--version").stdout.strip() == version("fpbs-testbed")


def test_unknown_command_is_bad_input(fpbs):
    assert "frobnicate" in fpbs.error("frobnicate")


def test_ctrl_c_during_the_imports_prints_no_traceback():
    script = """
import os, signal, sys
def interrupt(event, args):
    if event == "import" and args[0] == "numpy":
        os.kill(os.getpid(), signal.SIGINT)
sys.addaudithook(interrupt)
from fpbs_testbed.__main__ import main
main()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (-signal.SIGINT, "")


def test_a_second_signal_does_not_break_off_the_stopping():
    script = """
import signal
from fpbs_testbed.cli.signals import end_on_signals
end_on_signals()
try:
    signal.raise_signal(signal.SIGTERM)
except KeyboardInterrupt:
    signal.raise_signal(signal.SIGTERM)
    signal.raise_signal(signal.SIGINT)
    print("saved")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "saved\n", "")


def test_workload_replaces_its_own_files_but_not_a_trace(fpbs):
    path = fpbs.folder / "trace.txt"
    path.write_text("dates milk\n")
    assert "--overwrite" in fpbs.error("workload", "--out", path)
    assert path.read_text() == "dates milk\n"
    fpbs("workload", "--out", path, "--overwrite")
    fpbs("workload", "--out", path, "--requests", 3)
    assert len(path.read_text().splitlines()) == 3


def test_a_settings_file_can_come_through_a_pipe(fpbs):
    (fpbs.folder / "requests.txt").write_text("a b\n")
    argv = fpbs.argv("tx", "requests.txt", "--settings", "/dev/stdin")
    settings = 'version = 1\nradio = "sigmf:air"\n'
    done = subprocess.run(argv, cwd=fpbs.folder, input=settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (fpbs.folder / "air.sigmf-data").stat().st_size
