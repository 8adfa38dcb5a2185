import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from flowgraphs.profile import Profile
from flowgraphs.radios.recordings.clip_log import ClipLog
from fpbs_core.errors import InputError
from fpbs_testbed.measurements.tally import Tally

STORED = {
    "ci8": lambda parts: (parts * 128).round().astype("i1"),
    "cu8": lambda parts: (parts * 128 + 127.5).round().astype("u1"),
    "ci16_le": lambda parts: (parts * 2**15).round().astype("<i2"),
    "cf32_le": lambda parts: parts.astype("<f4"),
    "cf32_be": lambda parts: parts.astype(">f4"),
    "cf64_le": lambda parts: parts.astype("<f8"),
}


@pytest.mark.parametrize("true", [name for name in STORED if name != "cf32_le"])
@pytest.mark.parametrize("gain", [1, 0.05])
def test_other_formats_read_as_floats_are_refused(replay, noise, true, gain):
    STORED[true](noise.view(np.float32) * gain).tofile("x.cf32")
    with pytest.raises(InputError, match="no converter could give, so the sample format") as error:
        replay("raw:x.cf32", device_rate=2e6)
    assert (true in str(error.value)) == (true not in ("cf32_be", "cf64_le"))


@pytest.mark.parametrize(
    ("true", "said"), [("cu8", "ci8"), ("ci8", "cu8"), ("ci16_le", "ci8"), ("cf32_le", "ci16")]
)
def test_a_wrong_integer_format_is_suspected_when_nothing_locks(receive, noise, true, said):
    STORED[true](noise.view(np.float32)).tofile("x.bin")
    advice = receive("raw:x.bin", device_rate=2e6, sample_format=said).radio.advice()[-1]
    assert "the sample format is wrong" in advice
    assert true in advice.partition("usual as")[2]
    assert receive("raw:x.bin", device_rate=2e6, sample_format=true).radio.advice() == []


def test_unscaled_floats_decode_with_a_note_and_are_not_called_clipped(receive, station):
    (station * np.float32(2**15)).tofile("x.cf32")
    heard = receive("raw:x.cf32", device_rate=2e6)
    assert (heard.right, heard.radio.report()["clipped_samples"]) == (8, 0)
    assert "+80 dBFS, which no converter could give" in heard.radio.notes[0]


def test_silence_and_damage_are_no_wrong_format(receive, station):
    damage = np.full(2 * len(station), np.nan, np.complex64)
    np.concatenate([np.zeros_like(damage), damage, station]).tofile("x.cf32")
    heard = receive("raw:x.cf32", device_rate=2e6)
    assert (heard.right, heard.radio.notes, heard.radio.advice()) == (8, [], [])


class ThreeSlots(Tally):
    def on_slot(self, slot):
        super().on_slot(slot)
        self.end_sample = slot.start_sample + slot.slot_samples
        if self.right == 3:
            self.end("done")
        ThreeSlots.last = self


@pytest.mark.parametrize("factor", [1, 2])
def test_clipping_is_counted_up_to_the_last_slot_taken(receive, station, factor):
    parts = resample_poly(station, factor, 1).astype(np.complex64).view(np.float32)
    codes = np.clip((parts * 300 + 127.5).round(), 0, 255).astype("u1")
    codes.tofile("x.cu8")
    is_clipped = np.isin(codes, (0, 255)).reshape(-1, 2).any(axis=1)
    given = {"device_rate": 2e6 * factor, "sample_rate": 2e6}
    radio = receive("raw:x.cu8", ThreeSlots, **given).radio
    end = ThreeSlots.last.end_sample
    assert end == pytest.approx(3 * Profile().slot_samples, abs=50)
    count = radio.report()["clipped_samples"]
    assert count == is_clipped[: end * factor].sum() > 5000
    assert radio.advice() == [f"Samples at full scale: {count:,}. Lower `gain`, or attenuate."]


def test_all_clipping_is_counted_if_nothing_locks(receive):
    np.array([127, 0, 5, 5, 0, -128, 126, -126] * 1000, "i1").tofile("x.cs8")
    assert receive("raw:x.cs8", device_rate=2e6).radio.report()["clipped_samples"] == 2000


@given(st.lists(st.lists(st.booleans(), max_size=9), max_size=9), st.integers(0, 20))
def test_the_count_is_the_same_however_far_the_reader_is_ahead(blocks, lead):
    log, clipped = ClipLog(20), []
    for block in blocks:
        log.add(np.array(block, np.complex64), len(clipped))
        clipped += block
    position = max(len(clipped) - lead, 0)
    assert log.count_before(position) == sum(clipped[:position])
    assert log.count_all() == sum(clipped)


def test_a_wrong_format_is_suspected_even_if_the_signs_alone_give_a_lock(receive, station):
    STORED["cu8"](station.view(np.float32) / 2).tofile("x.bin")
    heard = receive("raw:x.bin", device_rate=2e6, sample_format="ci8")
    assert heard.right
    assert "usual as cu8" in heard.radio.advice()[-1]


def test_a_compressed_file_is_not_blamed_on_its_sample_format(receive, noise):
    noise.tofile("x.cf32.gz")
    with pytest.raises(InputError, match="is compressed: unpack it"):
        receive("raw:x.cf32.gz", device_rate=2e6)
