"""`fpbs tx` and `fpbs rx`, with nothing between them but a file of samples."""

import json
import subprocess
import sys

import numpy as np
import pytest

from flowgraphs.profile import Profile
from fpbs_testbed.runs.loading import load_run

ITEMS = {"AAPL": b"189.5", "long": bytes(range(256)) * 3, "A, Inc.": b"", "other": b"x"}
REQUESTS = [["AAPL", "long"], ["A, Inc.", "AAPL"], ["other", "long"]]


@pytest.fixture(scope="module")
def broadcast(tmp_path_factory):
    folder = tmp_path_factory.mktemp("broadcast")
    (folder / "items").mkdir()
    for name, data in ITEMS.items():
        (folder / "items" / name).write_bytes(data)
    (folder / "requests.json").write_text(json.dumps(REQUESTS))
    args = "tx", "requests.json", "--catalog", "items", "--radio", "sigmf:air", "--slots", "40"
    command = [sys.executable, "-m", "fpbs_testbed", *args, "--json"]
    summary = json.loads(subprocess.check_output(command, cwd=folder))
    samples = np.fromfile(folder / "air.sigmf-data", np.complex64)
    assert (summary["slots"], summary["underruns"]) == (40, 0)
    assert len(samples) == 40 * Profile().slot_samples
    return samples


def bare_recording(folder, samples):
    samples.astype(np.complex64).tofile(folder / "bare.sigmf-data")
    meta = {"global": {"core:datatype": "cf32_le", "core:sample_rate": 2e6}}
    (folder / "bare.sigmf-meta").write_text(json.dumps(meta))
    return "--radio", "sigmf:bare"


def test_a_recording_cut_anywhere_and_stripped_still_gives_its_items(fpbs, tmp_path, broadcast):
    radio = bare_recording(tmp_path, broadcast[7 * Profile().slot_samples + 12_345 :])
    wanted = "--want", 'AAPL, "A, Inc.",long'
    result = fpbs.json("rx", *radio, *wanted, "--save", "got", "--out", "run")
    saved = {file.name: file.read_bytes() for file in (tmp_path / "got").iterdir()}
    assert saved == {name: ITEMS[name] for name in REQUESTS[0] + REQUESTS[1]}
    # Slot 8 is cut, so the first whole one is 9.
    last = max(item["slot"] for item in result["items"].values())
    assert (result["locked"], result["complete"], result["access_slots"]) == (True, True, last - 8)
    assert result["access_seconds"] == pytest.approx((last - 8) * Profile().slot_seconds)
    run = load_run(tmp_path / "run")
    assert next(run.rows("requests"))["tune_in_slot"] == 9
    track = [(row["slot"], row["channel"]) for row in run.rows("tracks")]
    for packet in run.rows("packets"):
        assert [c for first, c in track if first <= packet["slot"]][-1] == packet["channel"]
        assert packet["slot"] + 1 not in [first for first, _ in track]


def test_seconds_stay_true_when_the_station_restarts_in_another_mode(fpbs, tmp_path, broadcast):
    (tmp_path / "requests.txt").write_text("AAPL\n")
    fpbs("tx", "requests.txt", "--mode", "bpsk-1/2", "--radio", "sigmf:slow", "--slots", 12)
    before = broadcast[: 3 * Profile().slot_samples]
    after = np.fromfile(tmp_path / "slow.sigmf-data", np.complex64)
    radio = bare_recording(tmp_path, np.concatenate([before, after]))
    result = fpbs.json("rx", *radio, "--want", "AAPL")
    (setback,) = result["setbacks"]
    its_slot = result["items"]["AAPL"]["slot"] - setback["slot"] + setback["station_slot"]
    seconds = (len(before) + its_slot * len(after) / 12) / 2e6
    # The slot in which the signal changed is counted as a whole one of the old mode.
    assert result["access_seconds"] == pytest.approx(seconds, abs=1.01 * Profile().slot_seconds)


def test_one_channels_band_is_enough_to_monitor_it(fpbs, tmp_path, broadcast):
    low, high = Profile().band_hz(3)
    frequencies = np.fft.fftfreq(len(broadcast), 1 / 2e6)
    band = np.fft.ifft(np.fft.fft(broadcast) * ((low <= frequencies) & (frequencies < high)))
    radio = bare_recording(tmp_path, band[5000:])
    result = fpbs.json("rx", *radio, "--monitor", 3)
    assert (result["locked"], result["packets_ok"], result["packets_bad"]) == (True, 39, 0)
    assert not fpbs.json("rx", *radio, "--want", "AAPL", status=1)["complete"]


def test_many_requests_through_a_preset_and_one_that_is_not_on_air(fpbs, tmp_path, broadcast):
    (tmp_path / "requests.json").write_text(json.dumps([*REQUESTS, ["AAPL", "absent"]]))
    args = *bare_recording(tmp_path, broadcast), "--requests", "requests.json"
    result = fpbs.json("rx", *args, "--preset", "cable", "--snr-db", 12, status=1)
    assert (result["completed"], result["missing"]) == (3, ["absent"])
    assert result["ending"] == "the station's cycle has no such item"
    assert result["snr_db"] == pytest.approx(12, abs=1)


def test_a_receiver_set_for_another_system_is_told_what_to_set(fpbs, tmp_path, broadcast):
    args = *bare_recording(tmp_path, broadcast), "--want", "AAPL", "--switch-delay", 2
    assert "add --channels 6 --switch-delay 1" in fpbs.error("rx", *args)


def test_what_the_receiver_worked_around_is_in_the_json_and_the_text(fpbs, tmp_path, broadcast):
    radio = bare_recording(tmp_path, broadcast[: 12 * Profile().slot_samples])
    channel = "--preset", "crowded", "--impair", "carrier_offset_hz=-250e3"
    words = "rx", *radio, *channel, "--frequency", "5800M", "--monitor", 2
    result, text = fpbs.json(*words), " ".join(fpbs(*words).stdout.split())
    assert (result["packets_ok"] >= 10, len(result["notes"])) == (True, 3)
    for phrase in "Impulses or bursts", "neighbouring signal", "(43 ppm)":
        assert phrase in text
        assert phrase in " ".join(result["notes"])
