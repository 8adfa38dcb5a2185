import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import blocks

from flowgraphs.profile import Profile
from flowgraphs.radios.opening import open_source
from flowgraphs.runtime.graph import Flowgraph
from fpbs_testbed.measurements.tally import Tally
from fpbs_testbed.measurements.traffic import modulate, probe_frames
from fpbs_testbed.settings.resolving import resolve


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def station():
    """Eight slots of the default profile."""
    return modulate(Profile(), probe_frames(Profile(), 0, 8))


@pytest.fixture
def noise():
    return np.random.default_rng(1).normal(0, 0.1, 10_000).astype(np.float32).view(np.complex64)


@pytest.fixture
def replay():
    """Returns the radio, closed, and the samples that it put out."""

    def run(radio, **given):
        with open_source(*resolve({"radio": radio, **given}, "rx")) as source:
            graph, sink = Flowgraph(), blocks.vector_sink_c()
            graph.connect(source.block, sink)
            graph.run_to_end()
        return SimpleNamespace(radio=source, samples=np.array(sink.data(), np.complex64))

    return run


@pytest.fixture
def receive():
    """Returns the radio, closed, and the count of right packets on channel 3."""

    def run(radio, listener=Tally, **given):
        settings, profile = resolve({"radio": radio, **given}, "rx")
        with open_source(settings, profile) as source:
            graph, tally = Flowgraph(), listener(profile, 0, 3)
            graph.connect(source.block, source.demodulator(tally))
            graph.run_to_end()
        return SimpleNamespace(radio=source, right=tally.right)

    return run


@pytest.fixture
def write_sigmf():
    """Writes the pair x.sigmf-*. Keys are given without `core:`."""

    def named(section):
        return {key if ":" in key else f"core:{key}": value for key, value in section.items()}

    def write(data, captures=(), stem="x", **top):
        top = {"datatype": "cf32_le", "sample_rate": 2e6, **top}
        document = {"global": named(top), "captures": [named(part) for part in captures]}
        Path(f"{stem}.sigmf-meta").write_text(json.dumps(document))
        Path(f"{stem}.sigmf-data").write_bytes(data if isinstance(data, bytes) else data.tobytes())

    return write
