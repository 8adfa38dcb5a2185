from dataclasses import replace

import pytest

from fpbs_core.packets.identity import generated_payload
from fpbs_testbed.experiments.models import measure
from fpbs_testbed.experiments.settings import settings_from

SIZES = {"/": 1000, "/a/b.gif": 0, "/x?y=1": 300}


@pytest.fixture
def log(tmp_path):
    """Three hits of one client, 20 s apart, for items of 4, 1 and 2 cells."""
    lines = (
        f'host - - [01/Aug/1995:06:00:{20 * n:02} +0000] "GET {path} HTTP/1.0" 200 {size}\n'
        for n, (path, size) in enumerate(SIZES.items())
    )
    (tmp_path / "access.log").write_text("".join(lines))
    return "access.log"


def test_scheduling_gives_each_item_one_cell_and_says_so(fpbs, log):
    assert "Each item takes one cell" in fpbs("compare", log, "--scheduler", "flat").stderr
    result = fpbs("schedule", log, "--session-gap", 20)
    assert "Each item takes one cell" in result.stderr
    assert "1 requests, 6 channels, a cycle of 3 slots" in result.stdout


def test_runs_and_sweeps_use_the_sizes(fpbs, tmp_path, log):
    result = fpbs.json("loopback", log, "--session-gap", 20, "--model-only")
    assert (result["completed"], result["access_slots"]["mean"]) == (1, 7)
    point = settings_from({"trace": log, "session_gap": 20.0, "model": "slots"})
    assert measure(point, tmp_path)["access_slots"] == 7
    assert measure(replace(point, model="routes"), tmp_path)["from_start"] == 3


@pytest.mark.parametrize("has_site", [False, True])
def test_a_logs_items_cross_the_air_and_are_saved(fpbs, tmp_path, log, has_site):
    expected = [generated_payload(name, size) for name, size in SIZES.items()]
    if has_site:
        expected = [b"home", b"picture", b"answer"]
        (tmp_path / "site/a").mkdir(parents=True)
        for file, data in zip(("index.html", "a/b.gif", "x"), expected, strict=True):
            (tmp_path / "site" / file).write_bytes(data)
    fpbs("tx", log, "--radio", "sigmf:air", *(("--catalog", "site") if has_site else ()))
    wanted = "--requests", log, "--session-gap", 20
    assert fpbs.json("rx", "--radio", "sigmf:air", *wanted, "--save", "got")["complete"]
    saved = {file.name: file.read_bytes() for file in (tmp_path / "got").iterdir()}
    assert saved == dict(zip(("%2F", "%2Fa%2Fb.gif", "%2Fx?y=1"), expected, strict=True))
