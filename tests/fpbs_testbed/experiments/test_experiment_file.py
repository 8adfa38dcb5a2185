import contextlib
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fpbs_core import InputError
from fpbs_testbed.experiments.checks import check_points
from fpbs_testbed.experiments.experiment_file import BUILT_IN, parse_experiment
from fpbs_testbed.experiments.settings import FIELDS

SWEEP = "[sweep]\nchannels = [2, 4]\n"


def plan_of(text, quick=False):
    experiment = parse_experiment(tomllib.loads(text), quick=quick, first_seed=0)
    check_points(experiment.points(), Path())
    return experiment


def test_the_first_key_is_x_schedulers_are_curves_and_the_rest_are_panels():
    experiment = plan_of(
        f'seeds = 3\n{SWEEP}zipf = [0, 1]\nscheduler = ["fpbs", "flat"]\nitems = [20, 30]'
    )
    (sweep,) = experiment.sweeps
    assert (sweep.x, list(sweep.curves)) == ("channels", ["fpbs", "flat"])
    assert [tuple(panel.values()) for panel in sweep.panels] == [(0, 20), (1, 20), (0, 30), (1, 30)]
    assert len(experiment.points()) == 2 * 2 * 4 * 3


def test_quotes_hyphens_and_a_decimal_point_change_nothing():
    plain = plan_of(f"seeds = 2\n[settings]\nmax_items = 4\nzipf = 1.0\n{SWEEP}")
    typed = plan_of(
        'seeds = "2"\n[settings]\nmax-items = 4.0\nzipf = 1\n[sweep]\nchannels = ["2", 4]'
    )
    assert [point.key for point in typed.points()] == [point.key for point in plain.points()]


def test_an_offline_curve_is_measured_once_for_all_buffers():
    text = "seeds = 1\n[sweep]\nbuffer = [10, 20, 30]\n[curves]\noff = {}\non = { online = true }"
    assert len(plan_of(text).points()) == 4


def test_quick_keeps_two_seeds_and_the_ends_and_middle_of_each_axis():
    (sweep,) = plan_of("[sweep]\nchannels = [2, 3, 4, 5, 6]", quick=True).sweeps
    assert (sweep.x_values, sweep.seeds) == ((2, 4, 6), range(2))


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_point_of_a_built_in_is_possible(name):
    assert plan_of(BUILT_IN[name].read_text()).points()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "nothing is swept"),
        ("[sweep]\nchanels = [2]", "Did you mean channels"),
        ("[sweep]\nchannels = [2, 21]", "21 channels is impossible"),
        ("[sweep]\nchannels = [2.5]", "a whole number"),
        ("[sweep]\nchannels = []", "empty list"),
        ("[sweep]\nzipf = [nan]", "give a number"),
        ("[sweep]\nitems = [5]", "up to 10 items out of 5"),
        ('[sweep]\nscheduler = ["best"]', "no scheduler 'best'"),
        ("[sweep]\nsnr_db = [5]", 'set model = "air"'),
        ("[sweep]\nbuffer = [5]", "set online = true"),
        ("[settings]\nonline = false\n[sweep]\nbuffer = [5]", "set online = true"),
        ('[settings]\nmodel = "slots"\n[sweep]\narrival_rate = [1, 2]', "set online = true"),
        (f'[settings]\ntrace = "r.txt"\nzipf = 1\n{SWEEP}', "nothing with a trace"),
        (f'[settings]\ntrace = "absent.txt"\n{SWEEP}', "no file absent.txt"),
        (f"[settings]\nitems = [1, 2]\n{SWEEP}", "move it under"),
        (f"items = 50\n{SWEEP}", "move it under"),
        (f'measures = ["packet_loss"]\n{SWEEP}', "no measure of the routes model"),
        (f"{SWEEP}[curves]\na = {{ channels = 3 }}", "both swept and set"),
        (f'{SWEEP}[[figure]]\nname = "../up"', "names files"),
        (f"seeds = 99999\n{SWEEP}", "limit of 100,000"),
        (f"version = 2\n{SWEEP}", "upgrade"),
    ],
)
def test_a_bad_plan_is_refused_before_anything_runs(text, cause):
    with pytest.raises(InputError, match=cause):
        plan_of(text)


values = st.sampled_from(
    [0, 2, -1, 0.5, 1e300, True, "", "air", "slots", "2", [], [2, 3], [[2]], {}]
)
tables = st.dictionaries(st.sampled_from(sorted(FIELDS)), values, max_size=3)
parts = values | tables | st.dictionaries(st.sampled_from(["a", "sweep", "settings"]), tables)
keys = st.sampled_from(["settings", "sweep", "curves", "quick", "seeds", "measures", "figure"])


@given(tables, st.dictionaries(keys, parts, max_size=2), st.booleans())
def test_any_document_gives_a_plan_or_an_input_error(sweep, document, quick):
    with contextlib.suppress(InputError):
        experiment = parse_experiment(
            {"sweep": {"channels": 2} | sweep} | document, quick=quick, first_seed=0
        )
        check_points(experiment.points(), Path())
        assert experiment.points()
