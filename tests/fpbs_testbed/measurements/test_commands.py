import json
import subprocess
from ctypes.util import find_library
from itertools import pairwise

import pytest


@pytest.mark.parametrize("channels", [1, 6, 20])
def test_profile_gives_bands_that_touch_but_do_not_overlap(fpbs, channels):
    shown = fpbs.json("profile", "--channels", channels, "--sample-rate", "20M")
    assert (shown["sample_rate"], shown["item_bytes"]) == (20e6, 256)
    assert list(shown["bands"]) == ["index", *map(str, range(1, channels + 1))]
    bands = list(shown["bands"].values())
    assert all(below[1] == above[0] for below, above in pairwise(bands))
    assert -8.75e6 <= bands[0][0] < bands[-1][1] <= 8.75e6


def test_profile_in_words(fpbs):
    assert "34,720 samples, 17.36 ms" in fpbs("profile").stdout


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["profile", "--channels", 21], "1 to 20"),
        (["profile", "--item-bytes", 5000], "1 to 4096"),
        (["profile", "--sample-rate", "2"], "100k to 100M"),
        (["profile", "--mode", "8psk"], "qpsk-1/2"),
        (["linktest", "--snr-db", "5,x"], "--snr-db has 'x'"),
        (["linktest", "--snr-db", "5", "--ebn0-db", "5"], "leave one of them out"),
        (["linktest", "--plot", "curve.txt"], ".svg"),
    ],
)
def test_impossible_settings_are_refused(fpbs, args, message):
    assert message in fpbs.error(*args)


def test_linktest_reports_each_level_and_repeats_for_a_seed(fpbs):
    args = ("linktest", "--ebn0-db", "3,8,off", "--packets", 70, "--seed", 4)
    report = fpbs.json(*args, "--plot", "curve.svg", "--lock-trials", 1)
    low, high, clean = report["points"]
    assert 0.2 < low["per"] < 0.9
    assert (high["ebn0_db"], high["lost"], clean["snr_db"], clean["lost"]) == (8, 0, None, 0)
    assert high["snr_estimate_db"]["mean"] == pytest.approx(high["snr_db"], abs=0.3)
    assert report["lock_slots"]["start"]["max"] < 2
    assert "All-in Eb/N0" in (fpbs.folder / "curve.svg").read_text()
    assert f"{low['per']:.0%}" in fpbs(*args).stdout.splitlines()[1]


def test_bench_measures_both_modems_and_streams_between_two_programs(fpbs):
    """A busy machine may underrun, which is exit status 1, so no speed is asserted."""
    small = ("--rounds", 1, "--million-samples", 2, "--stream", 1, "--sample-rate", "1M")
    small += ("--schedule-requests", 500)
    argv = fpbs.argv("bench", *small, "--uplink-requests", 400, "--json")
    done = subprocess.run(argv, capture_output=True, text=True)
    assert done.returncode in (0, 1), done.stderr
    report = json.loads(done.stdout)
    for speed in report["ms_per_cpu_second"].values():
        assert speed["ratio"] == pytest.approx(speed["ours"] / speed["stock"])
    speeds, ratios = report["files"]["speeds"], report["files"]["ratios"]
    assert bool(report["files"]["liquid"]) == bool(find_library("liquid"))
    assert speeds["tx_mbit"] / speeds["tx_msamples"] == pytest.approx(7 * 2048 / 34_720)
    assert speeds["rx_mbit"] / speeds["rx_msamples"] == pytest.approx(2048 / 34_720)
    assert ratios["rx_weak_share"] == speeds["rx_weak_msamples"] / speeds["rx_msamples"]
    if report["files"]["liquid"]:
        assert 0.5 < speeds["liquid_rx_mbit"] / speeds["liquid_rx_msamples"] < 0.53
        assert ratios["tx_over_liquid"] == speeds["tx_mbit"] / speeds["liquid_tx_mbit"]
    assert (report["uplink"]["requests"], report["uplink"]["connections"]) == (400, 200)
    taken = report["scheduling"]
    assert taken["ratio"] == pytest.approx(taken["cpu_seconds"] / taken["counting_cpu_seconds"])
    stream = report["stream"]
    assert stream["slots"] - stream["fillers"] <= 29 <= stream["slots"]
    assert 0 < stream["packets_ok"] <= stream["slots"]
    assert 50 < stream["rx"]["peak_mb"] < 500
