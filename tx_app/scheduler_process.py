"""Runs the scheduler in a process of its own, where it cannot hold up the radio's threads.

The two ends exchange lines of JSON. The process ends when its input does, so it never outlives
the station, even one that was killed.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from queue import SimpleQueue
from typing import Any

from fpbs_core.errors import FpbsError, InputError
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.wants import Wants
from fpbs_core.schedule import Schedule
from fpbs_core.schedulers.registry import build_schedule, find_scheduler
from fpbs_core.station.content import Content
from fpbs_core.station.cycle import Cycle, Scheduling, map_cycle
from fpbs_core.station.labelling import label_parts

_NICENESS = 5


class SchedulerProcess:
    """Use it from one thread at a time. `close` may come from any, and interrupts a `prepare`."""

    def __init__(self, layout: Layout, how: Scheduling) -> None:
        self._layout = layout
        self._settings = asdict(how) | {
            "channels": layout.channels,
            "switch_delay": layout.switch_delay,
        }
        # In its own session, it is out of the reach of a Ctrl-C meant for the station.
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )

    def prepare(self, requests: Sequence[Wants], contents: Mapping[str, Content]) -> Cycle:
        """As `prepare_cycle`. It waits without holding the interpreter's lock."""
        labelling = label_parts(requests, contents)
        grid = self._ask(labelling.requests)["grid"]
        schedule = Schedule(tuple(map(tuple, grid)), self._layout.switch_delay)
        return map_cycle(labelling.stretched(schedule), labelling.places, contents)

    def load(self) -> None:
        """Find the scheduler, and do not call it."""
        self._ask(None)

    def _ask(self, labelled: list[list[str]] | None) -> dict[str, Any]:
        line = b""
        with suppress(BrokenPipeError, ValueError):
            self._process.stdin.write(json.dumps([labelled, self._settings]).encode() + b"\n")
            self._process.stdin.flush()
            line = self._process.stdout.readline()
        if not line.endswith(b"\n"):
            raise FpbsError(
                f"the scheduler's process ended with status {self._process.wait()}: "
                "if it ran out of memory, lower `buffer`"
            )
        reply = json.loads(line)
        if "error" in reply:
            raise InputError(reply["error"])
        return reply

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()


def _read_jobs(jobs: SimpleQueue[bytes]) -> None:
    for line in sys.stdin.buffer:
        if line.endswith(b"\n"):
            jobs.put(line)
    os._exit(0)


def _serve() -> None:
    os.nice(_NICENESS)
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # so that nothing a scheduler prints is taken for a reply
    jobs: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_read_jobs, args=(jobs,), daemon=True).start()
    while True:
        requests, settings = json.loads(jobs.get())
        reply: dict[str, object]
        try:
            find_scheduler(settings["scheduler"])
            reply = {"grid": requests and build_schedule(requests, **settings).grid}
        except FpbsError as error:
            reply = {"error": str(error)}
        except Exception as error:
            reply = {"error": f"the scheduler failed: {type(error).__name__}: {error}"}
        try:
            print(json.dumps(reply), file=replies, flush=True)
        except BrokenPipeError:
            os._exit(0)


if __name__ == "__main__":
    _serve()
