import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile

from fpbs_core.errors import InputError

CODES = np.arange(-2000, 2000, dtype="<i2")
SAMPLES = (CODES / 2**15).astype(np.float32).view(np.complex64)


def chunk(name, body, size=None):
    return (
        name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def wav(before=b"", after=b"", size=None, riff_size=None, magic=b"RIFF", first=b"", tag=1):
    fmt = chunk(b"fmt ", struct.pack("<HHIIHH", tag, 2, 2_000_000, 8_000_000, 4, 16))
    rest = b"WAVE" + first + fmt + before + chunk(b"data", CODES.tobytes(), size) + after
    return chunk(magic, rest, riff_size)


def auxi(centre_hz):
    return chunk(b"auxi", bytes(32) + struct.pack("<I", centre_hz) + bytes(128))


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64", "RIFX"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_every_kind_gives_the_samples_that_libsndfile_reads(replay, noise, container, subtype):
    kind = {"format": "WAV", "endian": "BIG"} if container == "RIFX" else {"format": container}
    soundfile.write("x.wav", noise.view(np.float32).reshape(-1, 2), 2_000_000, subtype, **kind)
    expected = soundfile.read("x.wav", dtype="float32")[0].ravel()
    # An 8-bit radio's zero lies between two codes.
    expected += 0.5 / 128 * (subtype == "PCM_U8")
    got = replay("raw:x.wav")
    assert np.array_equal(got.samples.view(np.float32), expected)
    assert got.radio.notes == []


def test_a_station_is_heard_with_no_other_setting_and_a_wrong_one_is_ignored(receive, station):
    soundfile.write("x.bin", station.view(np.float32).reshape(-1, 2), 4_000_000, format="WAV")
    assert receive("raw:x.bin").right == 8
    heard = receive("raw:x.bin", sample_format="cf32", device_rate=2e6)
    assert heard.right == 8
    assert heard.radio.notes == ["x.bin says that it holds ci16_le: ignoring `sample_format`."]


XML = '<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="868100000"/></SDR-XML-Root>'


@pytest.mark.parametrize(
    ("name", "data", "centre_hz"),
    [
        ("x.wav", wav(chunk(b"JUNK", b"odd") + auxi(915_000_000)), 915e6),
        ("x.wav", wav(after=chunk(b"LIST", b"INFO?") + auxi(915_000_000)), 915e6),
        ("x.wav", wav(chunk(b"auxi", XML.encode("utf-16"))), 868.1e6),
        ("x.wav", wav(auxi(0), after=b"TAG" + bytes(125)), None),
        ("SDRSharp_20260101_120000Z_433920000Hz_IQ.wav", wav(), 433.92e6),
        ("SDRuno_20260101_120000Z_433920kHz.wav", wav(auxi(433_920_100)), 433_920_100),
        ("baseband_5800000000Hz_12-00-00.wav", wav(auxi(5_800_000_000 % 2**32)), 5.8e9),
        ("rate_2000000Hz.wav", wav(), None),
    ],
    ids=range(8),
)
def test_other_chunks_are_no_samples_and_may_give_the_centre(replay, name, data, centre_hz):
    Path(name).write_bytes(data)
    got = replay(f"raw:{name}")
    assert np.array_equal(got.samples, SAMPLES)
    assert (got.radio.carrier_hz, got.radio.notes) == (centre_hz, [])


@pytest.mark.parametrize(
    "lengths",
    [
        {"size": 0, "riff_size": 0},
        {"size": 0, "riff_size": 36},
        {"size": 400, "riff_size": 436},
        {"size": 9000},
        {"size": 2**32 - 1, "riff_size": 2**32 - 1},
        {"size": 2**32 - 1, "magic": b"RF64", "first": chunk(b"ds64", bytes(28))},
    ],
)
def test_a_length_left_by_a_crash_loses_no_sample(replay, lengths):
    Path("x.wav").write_bytes(wav(**lengths) + b"\x01")
    got = replay("raw:x.wav")
    assert np.array_equal(got.samples, SAMPLES)
    assert "wrong length" in got.radio.notes[0]


def test_rf64_takes_its_length_from_ds64(replay):
    sizes = chunk(b"ds64", struct.pack("<QQQI", 0, CODES.nbytes, len(SAMPLES), 0))
    Path("x.wav").write_bytes(wav(after=auxi(1), size=2**32 - 1, magic=b"BW64", first=sizes))
    assert np.array_equal(replay("raw:x.wav").samples, SAMPLES)


@pytest.mark.parametrize(
    ("data", "words"),
    [(wav()[:30], "cut short"), (wav()[:44], "no samples"), (wav(tag=0x1234), "PCM or float")],
    ids=range(3),
)
def test_a_header_that_cannot_be_used_is_refused(replay, data, words):
    Path("x.wav").write_bytes(data)
    with pytest.raises(InputError, match=words):
        replay("raw:x.wav")


def test_audio_is_refused(replay):
    soundfile.write("x.wav", np.zeros(100), 48_000)
    with pytest.raises(InputError, match=r"1-channel .* baseband"):
        replay("raw:x.wav")
