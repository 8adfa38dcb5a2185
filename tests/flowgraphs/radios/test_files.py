import json
import shlex
import subprocess

import numpy as np
import pytest
import sigmf
from gnuradio import blocks
from scipy.signal import resample_poly

from flowgraphs.profile import Profile
from flowgraphs.radios.opening import open_sink, open_source
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.graph import Flowgraph
from fpbs_core.errors import InputError
from fpbs_testbed.measurements.tally import Tally
from fpbs_testbed.measurements.traffic import modulate, probe_frames
from fpbs_testbed.settings.resolving import resolve

PROFILE = Profile()
SLOTS = 8
# For each format: a part's type, its full scale and its zero.
FORMATS = {
    "cf32_le": ("<f4", 1, 0),
    "cf32_be": (">f4", 1, 0),
    "ci16_le": ("<i2", 2**15, 0),
    "ci16_be": (">i2", 2**15, 0),
    "ci8": ("i1", 128, 0),
    "cu8": ("u1", 128, 127.5),
}


@pytest.fixture(scope="module")
def signal():
    return modulate(PROFILE, probe_frames(PROFILE, 0, SLOTS))


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(path, samples, name):
    kind, scale, zero = FORMATS[name]
    parts = np.asarray(samples, np.complex64).view(np.float32) * scale + zero
    (parts if scale == 1 else parts.round()).astype(kind).tofile(path)


def write_sigmf(samples, name="cf32_le", rate=2e6, captures=(), **more):
    write("x.sigmf-data", samples, name)
    top = {"core:datatype": name, "core:sample_rate": rate, **more}
    with open("x.sigmf-meta", "w") as file:  # noqa: PTH123
        json.dump({"global": top, "captures": list(captures)}, file)


def send(samples, **settings):
    with open_sink(RadioSettings(**settings), PROFILE) as radio:
        graph = Flowgraph()
        graph.connect(blocks.vector_source_c(samples), radio.block)
        graph.run_to_end()


def replayed(**given):
    with open_source(*resolve(given, "rx")) as radio:
        graph, sink = Flowgraph(), blocks.vector_sink_c()
        graph.connect(radio.block, sink)
        graph.run_to_end()
    return np.array(sink.data())


def packets_right(channel=6, **given):
    settings, profile = resolve(given, "rx")
    with open_source(settings, profile) as radio:
        graph, tally = Flowgraph(), Tally(profile, 0, channel)
        graph.connect(radio.block, radio.demodulator(tally))
        graph.run_to_end()
    return tally.right


def test_a_recording_is_valid_sigmf_with_its_profile_and_slots(signal):
    send(signal, radio="sigmf:x", frequency=915e6)
    recording = sigmf.fromfile("x")
    recording.validate()
    assert np.array_equal(recording.read_samples(), signal)
    assert recording.get_global_field("fpbs:profile")["channels"] == 6
    assert recording.get_captures()[0]["core:frequency"] == 915e6
    starts = [slot["core:sample_start"] for slot in recording.get_annotations()]
    assert starts == [n * PROFILE.slot_samples for n in range(SLOTS)]


def test_a_receiver_records_the_slots_where_it_heard_them_and_keeps_the_capture(signal):
    write_sigmf(signal[1000:])
    assert packets_right(radio="sigmf:x", record="heard") == SLOTS - 1
    recording = sigmf.fromfile("heard")
    recording.validate()
    first = recording.get_annotations()[0]["core:sample_start"]
    assert first == pytest.approx(PROFILE.slot_samples - 1000, abs=PROFILE.prefix_samples)
    with pytest.raises(InputError, match="`replace_recording`"):
        send([0], radio="sigmf:heard")
    with pytest.raises(InputError, match="both name"):
        replayed(radio="sigmf:heard", record="./heard.sigmf-meta", replace_recording=True)
    assert np.array_equal(replayed(radio="sigmf:heard"), signal[1000:])


def test_bad_input_leaves_an_earlier_recording_as_it_was():
    send([1, 2], radio="sigmf:x")
    with pytest.raises(InputError, match="no folder"):
        send([3], radio="sigmf:x", record="nowhere/y")
    assert list(replayed(radio="sigmf:x")) == [1, 2]


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_replays_at_its_true_scale(name):
    samples = [0.5 - 0.25j, -0.75 + 0.125j]
    write_sigmf(samples, name)
    assert replayed(radio="sigmf:x.sigmf-data") == pytest.approx(samples, abs=0.006)


@pytest.mark.parametrize(
    ("path", "name", "rate", "up", "down"),
    [
        ("x.cs8", "ci8", 8e6, 4, 1),
        ("x.cu8", "cu8", 2.048e6, 128, 125),
        ("x.cfile", "cf32_le", 2e6, 1, 1),
    ],
)
def test_raw_captures_decode_at_their_own_rates(signal, path, name, rate, up, down):
    write(path, resample_poly(np.pad(signal, 500), up, down) * 0.8, name)
    assert packets_right(radio=f"raw:{path}", device_rate=rate) == SLOTS


def test_a_capture_off_centre_and_at_an_awkward_rate_decodes(signal):
    rate = 2e6 * 1009 / 601
    samples = resample_poly(np.pad(signal, 500), 1009, 601)
    samples *= np.exp(-2j * np.pi * 500e3 / rate * np.arange(len(samples)))
    write_sigmf(samples, "ci16_le", rate, [{"core:sample_start": 0, "core:frequency": 915.5e6}])
    assert packets_right(0, radio="sigmf:x", frequency=915e6) == SLOTS


@pytest.mark.parametrize("rate", [1e6, 4e6, 8e6])
def test_a_bare_recording_is_told_from_a_resampled_one(signal, rate):
    write_sigmf(signal, rate=rate)
    assert resolve({"radio": "sigmf:x"}, "rx")[1].sample_rate == rate
    write_sigmf(resample_poly(signal, int(rate / 1e6), 2), rate=rate)
    assert resolve({"radio": "sigmf:x"}, "rx")[1].sample_rate == 2e6


def test_the_recorded_profile_is_the_default_and_options_outrank_it():
    write_sigmf([0], **{"fpbs:profile": {"channels": 3, "switch_delay": 2}})
    assert resolve({"radio": "sigmf:x", "channels": 4}, "rx")[1] == Profile(4, switch_delay=2)


def test_headers_and_a_cut_last_sample_are_left_out():
    write_sigmf([9, 1, 2, 3], captures=[{"core:header_bytes": 8}], **{"core:trailing_bytes": 3})
    assert list(replayed(radio="sigmf:x")) == [1, 2]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"core:datatype": "rf32_le"}, "convert to cf32_le"),
        ({"core:sample_rate": None}, "give `device_rate`"),
        ({"core:sample_rate": "2M"}, "write a plain number"),
        ({"core:sample_rate": 1}, "cannot resample"),
        ({"core:num_channels": 2}, "one antenna"),
        ({"core:trailing_bytes": 8}, "holds no samples"),
        ({"core:dataset": "../gone"}, "no file gone"),
        ({"fpbs:profile": {"channels": "6"}}, "correct or remove"),
        ({"fpbs:profile": {"channels": 99}}, "impossible"),
        ({"core:extensions": [{"name": "fpbs", "version": "2.0.0"}]}, "upgrade"),
    ],
)
def test_metadata_that_cannot_be_used_is_refused(change, words):
    write_sigmf([0], **change)
    with pytest.raises(InputError, match=words):
        replayed(radio="sigmf:x")


def test_a_raw_file_needs_its_format_and_rate():
    write("x.bin", [0.5], "ci8")
    with pytest.raises(InputError, match="`sample_format`"):
        replayed(radio="raw:x.bin", device_rate=8e6)
    with pytest.raises(InputError, match="`device_rate`"):
        replayed(radio="raw:x.bin", sample_format="ci8")


def test_a_full_disk_names_the_recording_and_leaves_what_fitted(fpbs, tmp_path):
    (tmp_path / "disk").mkdir()
    (tmp_path / "requests.txt").write_text("a b\n")
    command = shlex.join(fpbs.argv("tx", "requests.txt", "--radio", "sigmf:disk/x", "--slots", 50))
    script = f"mount -t tmpfs -o size=2m none disk; {command}; echo $?; cp disk/* ."
    argv = "unshare", "-rm", "sh", "-c", script
    done = subprocess.run(argv, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "2\n", done.stderr
    assert "disk/x.sigmf-data: No space left" in done.stderr
    assert sorted(path.suffix for path in tmp_path.glob("x.*")) == [".sigmf-data", ".sigmf-meta"]
    assert fpbs.json("rx", "--radio", "sigmf:x", "--monitor", 1)["packets_ok"] == 7
