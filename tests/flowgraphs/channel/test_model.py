import numpy as np
import pytest
from gnuradio import blocks, gr

from flowgraphs.channel.chain import Chain
from flowgraphs.channel.model import ChannelModel
from flowgraphs.channel.settings import PRESETS, ChannelSettings
from flowgraphs.runtime.graph import Flowgraph
from fpbs_core.errors import RadioError


def run(*chain, until=None):
    graph, sink = Flowgraph(), blocks.vector_sink_c()
    graph.connect(*chain, sink)
    graph.run_to_end(until and (lambda: until(sink)))
    return np.array(sink.data(), np.complex64)


def assert_same_as_on_arrays(settings, signal, largest_chunk=8192):
    source = blocks.vector_source_c(signal)
    source.set_max_noutput_items(largest_chunk)
    heard = run(source, ChannelModel(settings, 2e6, 0.1, seed=9))
    chain = Chain(settings, 2e6, 0.1, seed=9)
    assert np.array_equal(heard, np.concatenate([chain.process(signal), chain.flush()]))


@pytest.mark.parametrize("largest_chunk", [13, 8192])
@pytest.mark.parametrize("name", ["clean", "hackrf-rtlsdr", "everything"])
def test_the_block_gives_all_that_the_chain_gives(name, largest_chunk, everything, wideband):
    signal = wideband(40 * largest_chunk)
    assert_same_as_on_arrays(PRESETS.get(name, everything), signal, largest_chunk)


def test_the_tail_of_a_short_stream_is_never_lost_to_a_race(wideband):
    for count in range(40):
        assert_same_as_on_arrays(PRESETS["cable"], wideband(100)[:count])


def test_a_delay_may_be_longer_than_the_buffers(wideband):
    assert_same_as_on_arrays(ChannelSettings(delay_samples=600_000), wideband(100))


def test_the_graph_ends_when_the_reader_has_had_enough(capfd):
    source, head = blocks.null_source(gr.sizeof_gr_complex), blocks.head(gr.sizeof_gr_complex, 999)
    assert len(run(source, ChannelModel(PRESETS["cable"], 2e6, 0.1), head)) == 999
    assert capfd.readouterr().out == ""


def test_the_snr_can_be_set_while_the_graph_runs():
    model = ChannelModel(ChannelSettings(), 2e6, 0.1)

    def turn_on_and_wait_for_noise(sink):
        model.set_snr_db(10)
        return np.count_nonzero(sink.data()) > 50_000

    source = blocks.null_source(gr.sizeof_gr_complex)
    throttle = blocks.throttle(gr.sizeof_gr_complex, 1e6)
    heard = run(source, throttle, model, until=turn_on_and_wait_for_noise)
    assert np.mean(np.abs(heard[-50_000:]) ** 2) == pytest.approx(0.01, rel=0.03)


def test_a_failure_in_a_stage_ends_the_run(monkeypatch):
    def fail(self, samples):
        raise MemoryError("no room")

    monkeypatch.setattr(Chain, "process", fail)
    with pytest.raises(RadioError, match="no room"):
        run(blocks.null_source(gr.sizeof_gr_complex), ChannelModel(ChannelSettings(), 2e6, 0.1))
