import json
import os
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from flowgraphs.radios.opening import open_source
from flowgraphs.runtime.graph import Flowgraph
from fpbs_core.errors import InputError
from fpbs_testbed.measurements.tally import Tally
from fpbs_testbed.settings.resolving import resolve

BARE = {"sample_format": "cf32", "device_rate": 2e6}


def test_a_gqrx_name_gives_the_format_the_rate_and_the_centre(receive, station):
    name = "gqrx_20260101_120000_915100000_4000000_fc (copy).raw"
    turns = 100e3 / 4e6 * np.arange(len(station))
    (station * np.exp(-2j * np.pi * turns)).astype(np.complex64).tofile(name)
    heard = receive(f"raw:{name}", frequency=915e6)
    assert (heard.right, heard.radio.capture.sample_rate) == (8, 4e6)
    assert heard.radio.report()["tune_offset"] == 100e3
    assert receive(f"raw:{name}", tune_offset=100e3).radio.carrier_hz == 915e6


def feed(pieces, pause_seconds=0.0):
    """Makes the named pipe `pipe`, and writes to it from a thread."""

    def write():
        with Path("pipe").open("wb", buffering=0) as pipe:
            for piece in pieces:
                time.sleep(pause_seconds)
                pipe.write(piece)

    os.mkfifo("pipe")
    threading.Thread(target=write, daemon=True).start()


def test_a_pipe_gives_every_sample_however_its_bytes_are_cut(replay):
    codes = np.random.default_rng(2).integers(-3000, 3000, 1_500_000).astype("<i2")
    data = codes.tobytes() + b"\1"
    feed(data[at : at + 70_001] for at in range(0, len(data), 70_001))
    got = replay("raw:pipe", sample_format="ci16", device_rate=2e6, record="copy")
    assert np.array_equal(got.samples.view(np.float32), codes / 2**15)


def test_a_pipe_may_start_late_and_pause_inside_a_sample(replay, noise):
    data = noise.tobytes()
    feed([data[:5], data[5:1003], data[1003:]], pause_seconds=0.15)
    assert np.array_equal(replay("raw:pipe", stall_seconds=0.01, **BARE).samples, noise)


def test_a_silent_pipe_neither_hangs_the_start_nor_the_end():
    os.mkfifo("pipe")
    with pytest.raises(InputError, match=r"sent nothing .* give `sample_format`"):
        resolve({"radio": "raw:pipe", "stall_seconds": 0.01}, "rx")
    settings, profile = resolve({"radio": "raw:pipe", "stall_seconds": 0.01, **BARE}, "rx")
    with open_source(settings, profile) as radio:
        graph, before = Flowgraph(), set(threading.enumerate())
        graph.connect(radio.block, radio.demodulator(Tally(profile, 0, 3)))
        radio.run(graph, lambda: True)
        assert not [t for t in set(threading.enumerate()) - before if "wait_for_threads" in t.name]
    with pytest.raises(OSError, match="No such device"):
        os.open("pipe", os.O_WRONLY | os.O_NONBLOCK)


def test_a_wav_file_on_standard_input_needs_no_flag(fpbs, station):
    soundfile.write("x.wav", station.view(np.float32).reshape(-1, 2), 4_000_000)
    argv = fpbs.argv("rx", "--radio", "raw:-", "--monitor", 3, "--json")
    done = subprocess.run(argv, input=Path("x.wav").read_bytes(), capture_output=True, check=True)
    assert json.loads(done.stdout)["packets_ok"] == 8


def test_a_recording_is_not_replaced_by_its_own_replay_under_another_name(replay, noise):
    noise.tofile("x.cf32")
    os.link("x.cf32", "y.sigmf-data")
    with pytest.raises(InputError, match="both name"):
        replay("raw:x.cf32", record="y", replace_recording=True, **BARE)
