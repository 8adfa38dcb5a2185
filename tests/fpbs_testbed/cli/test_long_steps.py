import os
import subprocess
import sys
from importlib.util import find_spec

from fpbs_core import build_schedule, run_slot_model
from fpbs_core.progress import share_done, tracked
from fpbs_core.schedulers.baselines import flat
from fpbs_testbed.cli.long_steps import _STEPS, StepWatch


def frame_in(module, call):
    """What `call` makes of a frame that seems to be of this module."""
    return eval("call(sys._getframe())", {"__name__": module, "call": call, "sys": sys})


def test_a_step_is_named_after_two_seconds_and_then_now_and_again():
    watch, lines = StepWatch(), []

    def scheduler(problem):
        lines.extend(watch.look(sys._getframe(), 100.0 + second) for second in range(9))
        return flat(problem)

    build_schedule([["a"]], scheduler=scheduler)
    said = {second: line for second, line in enumerate(lines) if line}
    assert said == {2: "Scheduling: 2 s so far", 7: "Scheduling: 7 s so far"}


def test_many_short_steps_are_not_one_long_one():
    watch = StepWatch()
    for second in range(100, 110):
        assert frame_in("fpbs_core.traces", lambda at, now=second: watch.look(at, now)) is None


def test_a_step_with_a_display_of_its_own_is_left_alone():
    watch, lines = StepWatch(), []

    def scheduler(problem):
        lines.append(watch.look(sys._getframe(), 100.0))
        return flat(problem)

    def outer(frame):
        watch.look(frame, 10.0)
        run_slot_model([["a"]], scheduler=scheduler)
        lines.append(watch.look(frame, 101.0))

    frame_in("fpbs_testbed.loopback.run", outer)
    assert lines == [None, "Running the loopback: 91 s so far"]


def test_a_tracked_loop_adds_its_share():
    def loop(frame):
        watch = StepWatch()
        return [watch.look(frame, now) for now in tracked([100.0, 101.0, 101.5, 103.0])]

    lines = frame_in("fpbs_core.routes.access", loop)
    assert lines == [None, None, None, "Finding the best routes: 75% done, 3 s so far"]
    assert share_done() is None


def test_every_step_names_a_module():
    assert [module for module in _STEPS if not find_spec(module)] == []


def test_compiling_is_announced_on_standard_error_and_only_once(tmp_path):
    code = "from fpbs_core.routes.lookups import bits_for; print(bits_for(5))"
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "3\n"
    assert "Compiling the route search for this machine. That happens only once." in first.stderr
    assert "Compiling" not in second.stderr
