import time
from contextlib import closing

import numpy as np
import pytest
import zmq
from gnuradio import blocks

from flowgraphs import Profile, RadioSettings
from flowgraphs.radios.port import Port
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.uplink import receive
from flowgraphs.uplink.burst import modulate
from flowgraphs.uplink.receive import DetectorBlock, open_uplink_source
from flowgraphs.uplink.settings import uplink_settings
from flowgraphs.uplink.transmit import DutyCycle
from flowgraphs.uplink.virtual_air import AirSender
from fpbs_core import InputError


@pytest.mark.parametrize("live", [False, True])
def test_only_a_live_detector_that_has_no_time_drops_samples_and_it_counts_them(live, monkeypatch):
    monkeypatch.setattr(receive, "_CPU_SHARE", 1e-3)
    monkeypatch.setattr(receive, "_SAVED_SECONDS", 1e-3)
    samples, heard = np.tile(modulate(bytes(32)), 200), []
    graph, block = Flowgraph(), DetectorBlock(Port(Profile(), "rx", live), heard.append)
    graph.connect(blocks.vector_source_c(samples), block)
    graph.run_to_end()
    counts = block.detector.counts
    assert (counts.dropped_samples > 0, block.detector.samples) == (live, len(samples))
    assert 0 < len(heard) == counts.decoded
    assert len(heard) <= 200 - counts.dropped_samples // (len(samples) // 200)
    assert live or len(heard) == 200


def test_bursts_of_several_terminals_add_up_in_the_zmq_air(tmp_path):
    settings, heard = RadioSettings(f"zmq:ipc://{tmp_path}/air"), []
    with (
        open_uplink_source(settings, Profile()) as air,
        closing(AirSender(settings)) as one,
        closing(AirSender(settings)) as other,
        zmq.Context.instance().socket(zmq.PUSH) as stranger,
    ):
        stranger.connect(settings.target)
        stranger.send(b"not a burst")
        assert one.is_connected(10)
        assert other.is_connected(10)
        start = time.time() + 1
        for n in range(30):
            (one, other)[n % 2].send(modulate(bytes([n]) * 32), start)
        one.send(modulate(b"all alone..."), start + 0.01)
        graph = Flowgraph()
        graph.connect(air.block, DetectorBlock(air, heard.append))
        air.run(graph, lambda: bool(heard) or time.time() > start + 30)
    assert heard[-1].payload == b"all alone..."
    assert (len(heard) < 10, air.counts.bad_messages) == (True, 1)


def test_the_duty_cycle_holds_however_often_a_terminal_asks():
    limit = DutyCycle(0.01)
    granted = sum(limit.grants(1e-3, now) for now in np.arange(0, 100, 0.01))
    assert granted * 1e-3 == pytest.approx(0.01 * (100 + 2), abs=2e-3)


def test_an_uplink_inside_the_downlinks_band_is_refused():
    downlink = RadioSettings("uhd", 915e6, clock_source="external")
    with pytest.raises(InputError, match="at least 2 MHz apart"):
        uplink_settings("uhd", 916e6, downlink, 2e6)
    assert uplink_settings("uhd", 905e6, downlink, 2e6).clock_source == "external"
