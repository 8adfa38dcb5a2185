"""What each version of a format stored still opens. Add folders here, and never edit one.

The commands wrote the files in v1, but for the TOML. The recording was then rounded to ci8.
"""

import shutil
from pathlib import Path

import pytest

from fpbs_core import load_schedule
from fpbs_testbed._experiments.store import load_results
from fpbs_testbed._runs.layout import COLUMNS
from fpbs_testbed._runs.loading import load_run

GRID = ("b", "c", "a"), (None, None, None)


@pytest.fixture(autouse=True)
def _stored(tmp_path):
    shutil.copytree(Path(__file__).with_name("v1"), tmp_path, dirs_exist_ok=True)


def test_a_schedule_loads_and_verifies(fpbs, tmp_path):
    assert load_schedule(tmp_path / "schedule.json").grid == GRID
    fpbs("verify", "schedule.json", "requests.txt")


def test_a_run_folder_opens_whole_and_is_drawn(fpbs, tmp_path):
    run = load_run(tmp_path / "run")
    for file in run.path.glob("*.csv"):
        header, *lines = file.read_text().splitlines()
        assert set(header.split(",")) <= set(COLUMNS[file.stem])
        assert len(list(run.rows(file.stem))) == len(lines) > 0
    assert [row["access_slots"] for row in run.rows("requests")] == [8, 6, 5]
    assert [(cycle.start_slot, cycle.schedule.grid) for cycle in run.cycles] == [(9, GRID)]
    fpbs("report", "run")
    drawn = {file.stem for file in (run.path / "figures").glob("*.svg")}
    assert drawn >= {"route", "access", "spectrum", "constellation", "channels"}


def test_a_sweep_has_all_its_points_and_its_file_still_runs(fpbs, tmp_path):
    stored = load_results(tmp_path / "sweep")
    assert (len(stored.measured), stored.missing()) == (8, [])
    fpbs("experiment", "sweep.toml", "--out", "again", "--workers", 1)
    again = load_results(tmp_path / "again").measured
    for key, measures in stored.measured.items():
        assert {name: again[key][name] for name in measures} == pytest.approx(measures)


def test_a_recording_replays_under_a_settings_file(fpbs, tmp_path):
    result = fpbs.json("rx", "--settings", "settings.toml", "--want", "a,b", "--save", "got")
    assert (result["access_slots"], result["packets_bad"]) == (8, 0)
    assert [(tmp_path / "got" / name).read_text() for name in "ab"] == ["a,1", "b,2"]
