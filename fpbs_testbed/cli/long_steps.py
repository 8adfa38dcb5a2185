"""Names any step of a command that lasts over two seconds, and repeats that while it goes on.

A step is a call, which a thread finds on the command's stack. So no step has to announce itself.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from fpbs_core.compiling import entry_for
from fpbs_core.progress import share_done
from fpbs_testbed.cli.output import log, say

LONG_SECONDS = 2.0
_LOOK_SECONDS = 0.2
_LINE_SECONDS = 5.0
_OWN_DISPLAY = ""
_COMPILING = "Compiling"

# By module or package. The innermost call that has lasted gives the name.
_STEPS = {
    "fpbs_testbed.cli.bench": "Measuring",
    "fpbs_testbed.cli.compare": "Comparing",
    "fpbs_testbed.cli.doctor": "Checking",
    "fpbs_testbed.cli.experiment": "Working",
    "fpbs_testbed.cli.linktest": "Measuring",
    "fpbs_testbed.cli.linktest_uplink": "Measuring",
    "fpbs_testbed.cli.schedule": "Working on the schedule",
    "fpbs_testbed.cli.workload": "Making requests",
    "fpbs_testbed.experiments": "Measuring the sweep",
    "fpbs_testbed.loopback.air": _OWN_DISPLAY,
    "fpbs_testbed.loopback.run": "Running the loopback",
    "fpbs_testbed.report": "Writing the report",
    "fpbs_testbed.runs": "Working on the run folder",
    "fpbs_core.routes": "Finding the best routes",
    "fpbs_core.routes.verify": "Verifying the schedule",
    "fpbs_core.schedule_file": "Working on the schedule's JSON",
    "fpbs_core.schedulers": "Scheduling",
    "fpbs_core.schedulers.bounds": "Finding the lower bound",
    "fpbs_core.simulation.scenario": "Preparing the run",
    "fpbs_core.simulation.slot_model": _OWN_DISPLAY,
    "fpbs_core.traces": "Reading the requests",
    "fpbs_core.traces.workload": "Making requests",
    "flowgraphs.modem.warm_up": "Preparing the modem",
    "flowgraphs.radios.opening": "Opening the radio",
    "numba.core.compiler": _COMPILING,
    "tx_app.catalog": "Reading the catalogue",
    "tx_app.repeating": "Preparing the cycle",
    "tx_app.scheduler_process": "Scheduling",
}


class StepWatch:
    """Call `look` often, with the innermost frame of the thread that does the work."""

    def __init__(self) -> None:
        self._began: dict[FrameType, float] = {}
        self._due = self._said_at = 0.0
        self._said = ""

    def look(self, frame: FrameType | None, now: float) -> str | None:
        """The line to show now, if any."""
        steps: dict[FrameType, str] = {}
        while frame:
            if (name := entry_for(frame.f_globals.get("__name__") or "", _STEPS)) is not None:
                steps[frame] = name
            frame = frame.f_back
        self._began = {call: self._began.get(call, now) for call in steps}
        since = now - LONG_SECONDS + _LOOK_SECONDS
        long = [call for call, name in steps.items() if self._began[call] <= since or not name]
        if not long or not (name := steps[long[0]]):
            return None
        if now < (self._due if name == self._said else self._said_at + LONG_SECONDS):
            return None
        seconds = now - self._began[[call for call in long if steps[call] == name][-1]]
        # A step of hours must not fill a log.
        self._due = now + min(max(_LINE_SECONDS, seconds / 5), 60)
        self._said, self._said_at = name, now
        share = None if name == _COMPILING else share_done()
        done = "" if share is None else f"{share:.0%} done, "
        return f"{log.status_text or name}: {done}{seconds:.0f} s so far"


@contextmanager
def long_steps_shown() -> Iterator[None]:
    """For the steps of the thread that enters it."""
    worker, watch, ended = threading.get_ident(), StepWatch(), threading.Event()

    def show() -> None:
        while not ended.wait(_LOOK_SECONDS):
            line = watch.look(sys._current_frames().get(worker), time.monotonic())
            if line and not log.is_animated:
                say(line)

    thread = threading.Thread(target=show, name="long steps", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
