import json
import tarfile
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import sigmf
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

from flowgraphs.profile import Profile
from flowgraphs.radios.recorder import Recorder
from flowgraphs.radios.sample_loss import SampleLoss
from fpbs_core.errors import InputError

few_examples = settings(
    max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
SLOT = Profile().slot_samples


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("part", ["f64", "f32", "i32", "i16", "u32", "u16", "i8", "u8"])
def test_each_complex_type_has_a_full_scale_of_one(replay, write_sigmf, part, order):
    kind, bits = part[0], int(part[1:])
    parts = np.array([0.5, -0.25, -1, 0.125])
    codes = parts if kind == "f" else (parts + (kind == "u")) * 2 ** (bits - 1)
    stored = codes.astype(f"{'<' if order == 'le' else '>'}{kind}{bits // 8}")
    write_sigmf(stored, datatype=f"c{part}_{order}")
    got = replay("sigmf:x").samples.view(np.float32)
    assert got == pytest.approx(parts, abs=2.0**-bits if kind == "u" else 0)


@few_examples
@given(
    st.lists(st.tuples(st.integers(0, 9), st.integers(0, 50)), min_size=1, max_size=6),
    st.sampled_from([0, 10**12]),
    st.integers(0, 7),
)
def test_headers_between_captures_are_left_out(replay, write_sigmf, noise, parts, offset, trailing):
    data, captures, count = b"", [], 0
    for header, samples in [*parts, (3, 1)]:
        captures.append({"sample_start": offset + count, "header_bytes": header})
        data += b"\x7f" * header + noise[count : count + samples].tobytes()
        count += samples
    write_sigmf(data + b"\x7f" * trailing, captures, offset=offset, trailing_bytes=trailing)
    assert np.array_equal(replay("sigmf:x").samples, noise[:count])


def test_a_file_that_ends_before_its_captures_do_gives_what_it_has(replay, write_sigmf, noise):
    captures = [{"sample_start": n, "header_bytes": 16} for n in (0, 10, 20)]
    write_sigmf(bytes(16) + noise[:10].tobytes() + bytes(12), captures)
    assert np.array_equal(replay("sigmf:x").samples, noise[:10])


@pytest.mark.parametrize("given", [{}, {"frequency": 915e6}, {"tune_offset": 0.0}])
def test_each_capture_is_moved_to_the_carrier(replay, write_sigmf, station, given):
    moves_hz = np.repeat([0, 100e3, 100e3, -37_501], 2 * SLOT)
    turns = np.cumsum(moves_hz) - moves_hz
    captures = [{"sample_start": 2 * n * SLOT} for n in range(4)]
    for n in 0, 1, 3:
        captures[n]["frequency"] = 915e6 + moves_hz[2 * n * SLOT]
    write_sigmf((station * np.exp(-2j * np.pi * turns / 2e6)).astype(np.complex64), captures)
    got = replay("sigmf:x", **given)
    assert np.abs(got.samples - station).max() < 1e-5
    assert got.radio.carrier_hz == 915e6
    assert ("changes frequency" in str(got.radio.notes)) == ("frequency" not in given)


def test_captures_at_baseband_move_against_each_other(replay, write_sigmf):
    write_sigmf(
        np.ones(4, np.complex64), [{"frequency": 0}, {"sample_start": 1, "frequency": -5e5}]
    )
    got = replay("sigmf:x")
    assert got.samples == pytest.approx([1, 1, -1j, -1], abs=1e-6)
    assert got.radio.carrier_hz is None


def test_a_capture_tuned_elsewhere_is_silence(replay, write_sigmf, noise):
    write_sigmf(noise, [{"frequency": 433e6}, {"sample_start": 100, "frequency": 915e6}])
    got = replay("sigmf:x", frequency=915e6)
    assert np.abs(got.samples) == pytest.approx([0] * 100 + list(np.abs(noise[100:])), abs=1e-6)
    assert "1 of 2" in got.radio.notes[0]
    with pytest.raises(InputError, match=r"centred 15 MHz .* none of the signal"):
        replay("sigmf:x", frequency=900e6)


@pytest.mark.parametrize(
    ("indices", "rate", "losses"),
    [
        ([0, 1500, 2500], 2e6, [(1000, 500)]),
        ([0, 1500, 2504], 8e6, [(250, 125), (500, 1)]),
        ([0, 1002, 2004], 8e6, [(250, 0), (500, 1)]),
        ([2**62, 2**62 + 1000, 2**62 + 2001], 2e6, [(2000, 1)]),
        ([None, 1500, None], 2e6, [(1000, 500)]),
        ([7000, 0, 1010], 2e6, [(1000, None), (2000, 10)]),
    ],
)
def test_a_global_index_declares_losses(replay, write_sigmf, noise, indices, rate, losses):
    captures = [{"sample_start": 1000 * n, "global_index": at} for n, at in enumerate(indices)]
    write_sigmf(noise, captures, sample_rate=rate)
    assert [loss[:2] for loss in replay("sigmf:x", sample_rate=2e6).radio.losses] == losses


@few_examples
@given(st.dictionaries(st.integers(1, 5999), st.none() | st.integers(0, 10**9), max_size=6))
def test_the_losses_and_caveats_that_were_recorded_are_replayed(replay, noise, lost):
    losses = [SampleLoss(at, n, "" if n else f"cause {at}") for at, n in sorted(lost.items())]
    recorder = Recorder("x", Profile(), frequency=915e6, losses=losses, caveats=lambda: ["Doubt."])
    noise.tofile("x.sigmf-data")
    recorder.close()
    sigmf.fromfile("x").validate()
    radio = replay("sigmf:x", record="copy", replace_recording=True).radio
    for each in radio, replay("sigmf:copy").radio:
        assert list(each.losses) == [loss for loss in losses if loss[0] < len(noise)]
        assert (each.carrier_hz, each.caveats(), each.notes) == (915e6, ["Doubt."], [])


def test_a_loss_is_saved_with_the_next_slot_in_case_the_run_is_killed():
    losses = []
    listener = Recorder("x", Profile(), losses=losses).marking(SimpleNamespace(on_slot=id))
    losses.append(SampleLoss(100, 50))
    listener.on_slot(SimpleNamespace(tick=1, start_sample=0, slot_samples=SLOT))
    captures = json.loads(Path("x.sigmf-meta").read_text())["captures"]
    assert captures[1] == {"core:sample_start": 100, "core:global_index": 150}


def test_a_narrow_recording_can_be_recorded_again(receive, write_sigmf, station):
    centre_hz = Profile().band_hz(3)[0]
    turns = centre_hz / 2e6 * np.arange(len(station))
    narrow = resample_poly(station * np.exp(-2j * np.pi * turns), 128, Profile().fft_size)
    rate = Profile().subcarrier_hz * 128
    ours = {"fpbs:narrow_carrier": 915e6, "fpbs:profile": {"sample_rate": 2e6}}
    captures = [{"frequency": 915e6 + centre_hz}]
    write_sigmf(narrow.astype(np.complex64), captures, sample_rate=rate, **ours)
    assert receive("sigmf:x", record="copy").right == receive("sigmf:copy").right == 8


def pack(name, members):
    if name.endswith(".zip"):
        with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
            for member in members:
                archive.write(member, f"a/{member}")
    else:
        with tarfile.open(name, f"w:{name.partition('.sigmf.')[2]}") as archive:
            for member in members:
                archive.add(member, f"./a/{member}")


@pytest.mark.parametrize("name", ["a.sigmf", "a.sigmf.gz", "a.sigmf.xz", "a.sigmf.zip"])
def test_an_archive_is_read_in_place_and_one_cut_short_is_refused(replay, write_sigmf, noise, name):
    write_sigmf(bytes(3) + noise.tobytes(), [{"header_bytes": 3, "frequency": 915e6}])
    Path("._x.sigmf-meta").write_bytes(b"\0\5\26\7")
    pack(name, ["._x.sigmf-meta", "x.sigmf-data", "x.sigmf-meta"])
    for radio in f"sigmf:{name}", f"raw:{name}", "sigmf:a":
        assert np.array_equal(replay(radio).samples, noise)
    Path(name).write_bytes(Path(name).read_bytes()[:9000])
    with pytest.raises(InputError, match="not a whole archive"):
        replay(f"sigmf:{name}")


def test_the_librarys_own_archive_is_read(replay, noise):
    Recorder("x", Profile()).close()
    noise.tofile("x.sigmf-data")
    sigmf.fromfile("x").archive("packed")
    assert np.array_equal(replay("sigmf:packed.sigmf").samples, noise)


def test_one_of_several_recordings_is_chosen_by_name(replay, write_sigmf, noise):
    write_sigmf(noise, stem="one")
    write_sigmf(noise[:9], stem="two")
    pack("a.sigmf", ["one.sigmf-meta", "two.sigmf-meta", "two.sigmf-data"])
    with pytest.raises(InputError, match=r"a/one, a/two: choose one.* sigmf:a.sigmf/a/one"):
        replay("sigmf:a.sigmf")
    with pytest.raises(InputError, match=r"holds no one\.sigmf-data"):
        replay("sigmf:a.sigmf/a/one")
    assert np.array_equal(replay("sigmf:a.sigmf/two").samples, noise[:9])
