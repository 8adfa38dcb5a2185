import gc

import numpy as np
from gnuradio import blocks

from flowgraphs.runtime.blocks import GuardedBlock
from flowgraphs.runtime.graph import Flowgraph
from fpbs_core.collector import collector_paused


class PairSums(GuardedBlock):
    """Takes one item a call, so that GNU Radio calls it often."""

    def __init__(self):
        super().__init__("pair_sums", [(np.float32, 2)], [np.int16])

    def process(self, inputs, outputs):
        outputs[0][0] = inputs[0][0].sum()
        self.consume(0, 1)
        return 1


def test_a_block_sees_its_buffers_in_their_types_and_leaves_the_collector_no_garbage():
    graph, sink, calls = Flowgraph(), blocks.vector_sink_s(), 2000
    graph.connect(blocks.vector_source_f(range(2 * calls), False, 2), PairSums(), sink)
    gc.collect()
    with collector_paused():
        graph.run_to_end()
        garbage = gc.collect()
    assert list(sink.data()) == [4 * n + 1 for n in range(calls)]
    assert garbage < calls / 10
