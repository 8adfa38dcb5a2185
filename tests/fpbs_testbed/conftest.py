import json
import signal
import subprocess
import time

import pytest


class Program:
    """A running `fpbs ... --json`, whose output goes to files."""

    def __init__(self, fpbs, name, args):
        self._out, self._err = fpbs.folder / f"{name}.out", fpbs.folder / f"{name}.err"
        with self._out.open("w") as out, self._err.open("w") as err:
            argv = fpbs.argv(*args, "--json")
            self.process = subprocess.Popen(argv, cwd=fpbs.folder, stdout=out, stderr=err)

    @property
    def log(self):
        return self._err.read_text()

    def wait_until(self, condition):
        while not condition():
            assert self.process.poll() is None, self.log
            time.sleep(0.02)
        return self

    def on_air(self):
        return self.wait_until(lambda: "On air" in self.log)

    def result(self, status=0):
        assert self.process.wait() == status, self.log
        assert "Traceback" not in self.log
        return json.loads(self._out.read_text())

    def stop(self, status=0, by=signal.SIGTERM):
        self.process.send_signal(by)
        return self.result(status)

    def kill(self):
        self.process.kill()
        self.process.wait()


@pytest.fixture
def start(fpbs):
    programs = []

    def spawn(*args):
        programs.append(Program(fpbs, f"program{len(programs)}", args))
        return programs[-1]

    yield spawn
    for program in programs:
        program.kill()
