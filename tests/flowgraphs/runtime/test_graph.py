import subprocess
import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu

from flowgraphs.blocks.demodulator import DemodulatorBlock
from flowgraphs.blocks.slot_source import SlotSource
from flowgraphs.profile import Profile
from flowgraphs.runtime.graph import Flowgraph
from fpbs_core.errors import InputError, RadioError
from fpbs_testbed.measurements.traffic import modulate, probe_frames, run_whole, transmitter


class Listener:
    search_channel = 0

    def __init__(self, error=None, enough=None):
        self.error, self.enough, self.ticks = error, enough, []

    @property
    def done(self):
        return len(self.ticks) == self.enough

    def on_slot(self, slot):
        self.ticks.append(slot.tick)
        if self.error:
            raise self.error


def run_without_end(listener):
    graph, profile = Flowgraph(), Profile()
    station = transmitter(profile, probe_frames(profile, 0, 10**9))
    graph.connect(station.chain, DemodulatorBlock(profile, listener))
    run_whole(graph, station)


def test_a_listener_that_is_done_ends_the_run():
    listener = Listener(enough=5)
    run_without_end(listener)
    assert listener.ticks == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("error", "kind", "message"),
    [(KeyError("gone"), RadioError, "KeyError: 'gone'"), (InputError("bad"), InputError, "^bad$")],
)
def test_an_exception_in_a_block_ends_the_run_with_its_message(error, kind, message):
    with pytest.raises(kind, match=message):
        run_without_end(Listener(error))


def test_an_exception_in_the_feeder_ends_the_run():
    def frames():
        yield from probe_frames(Profile(), 0, 2)
        raise InputError("no more")

    with pytest.raises(InputError, match="no more"):
        modulate(Profile(), frames())


def test_the_death_of_a_native_block_ends_the_run():
    graph = Flowgraph()
    fragile = pdu.pdu_to_tagged_stream(gr.types.byte_t, "length")
    graph.connect(fragile, blocks.null_sink(1))
    fragile._post(pmt.intern("pdus"), pmt.intern("not a PDU"))
    with pytest.raises(RadioError, match="pdu_to_tagged_stream"):
        graph.run_to_end()


def test_a_source_that_waits_for_a_feeder_can_be_stopped_and_frees_its_port():
    source, graph = SlotSource(Profile(), "tcp://127.0.0.1:*"), Flowgraph()
    graph.connect(source, blocks.null_sink(1))
    graph.run_to_end(until=lambda: True)
    again = SlotSource(Profile(), source.endpoint)
    again.stop()
    assert again.endpoint == source.endpoint


def test_a_recording_shorter_than_one_search_is_still_read_to_its_end():
    profile, listener, graph = Profile(item_bytes=1), Listener(), Flowgraph()
    samples = modulate(profile, probe_frames(profile, 0, 1))
    assert np.size(samples) < 20_000
    graph.connect(blocks.vector_source_c(samples), DemodulatorBlock(profile, listener))
    graph.run_to_end()
    assert listener.ticks == [1]


def test_a_block_that_throws_at_its_start_ends_a_run_on_any_thread():
    program = """
import numpy as np
from gnuradio import blocks, gr
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.runtime.worker import Worker

class Broken(gr.sync_block):
    def start(self):
        raise OSError("no stream")

graph = Flowgraph()
graph.connect(Broken("broken", None, [np.float32]), blocks.null_sink(4))
with Worker("flowgraph", graph.run_to_end) as worker:
    worker.ended.wait()
"""
    # GNU Radio's other threads wait for the broken one for ever, so this needs its own process.
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 1
    assert "RadioError: block broken failed: OSError: no stream" in done.stderr
