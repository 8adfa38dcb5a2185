import numpy as np
import pytest
from gnuradio import blocks
from hypothesis import given
from hypothesis import strategies as st

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.demodulator import Demodulator
from flowgraphs.profile import Profile
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.sockets.feed import transmit
from flowgraphs.sockets.link import Access
from flowgraphs.transmit import TransmitChain
from fpbs_core.errors import FormatError
from fpbs_core.packets.frame import FAST_MODES, SlotFrame, decode_frame, encode_frame

PROFILE = Profile(channels=3)
SIZES = PROFILE.packet_bytes, 400, 850, 1300


def frame(slot, speeds, sizes=SIZES):
    rng = np.random.default_rng(slot)
    packets = tuple(rng.bytes(sizes[speed]) for speed in (0, *speeds))
    return SlotFrame(slot, 0, packets, speeds if any(speeds) else ())


class Listener:
    search_channel, done = 3, False

    def __init__(self):
        self.heard = []

    def on_slot(self, slot):
        self.heard.append([slot.receive(channel) for channel in range(4)])


def test_a_receiver_locks_on_a_fast_cell_and_reads_every_speed():
    sent = [frame(n, s) for n, s in enumerate([(1, 2, 3), (0, 0, 0), (3, 3, 3), (2, 0, 1)] * 2, 1)]
    too_large = frame(9, (1, 0, 0), (PROFILE.packet_bytes, 700))
    chain, sink = TransmitChain(PROFILE, False, None, Access()), blocks.vector_sink_c()
    graph = Flowgraph()
    graph.connect(chain, sink)
    transmit([*sent[:4], too_large, *sent[4:]], chain.source.endpoint, lambda: False)
    graph.run_to_end()
    assert (len(sink.data()), chain.source.malformed) == (8 * PROFILE.slot_samples, 1)
    demodulator = Demodulator(CaptureFormat.wide(PROFILE), listener := Listener())
    demodulator.push(np.array(sink.data(), np.complex64))
    demodulator.finish()
    for each, heard in zip(sent, listener.heard, strict=True):
        modes = [(PROFILE.mode, *FAST_MODES)[speed] for speed in (0, *(each.speeds or (0, 0, 0)))]
        assert [str(r.header.mode) for r in heard] == modes
        assert [r.packet.rstrip(b"\0") for r in heard] == [p.rstrip(b"\0") for p in each.packets]


def test_only_a_frame_with_a_fast_cell_has_version_2():
    assert [encode_frame(frame(1, speeds))[4] for speeds in [(0, 0, 0), (0, 1, 0)]] == [1, 2]
    with pytest.raises(FormatError, match="impossible speed"):
        decode_frame(encode_frame(frame(1, (4, 0, 0), (*SIZES, 900))), 3, PROFILE.packet_bytes)


@given(
    st.tuples(*[st.integers(0, 3)] * 3),
    st.integers(0, 30),
    st.integers(0, 3),
    st.binary(max_size=3),
)
def test_a_damaged_fast_frame_is_refused_or_means_what_it_says(speeds, at, cut, put):
    good = encode_frame(frame(7, speeds))
    assert decode_frame(good, 3, PROFILE.packet_bytes) == frame(7, speeds)
    message = good[:at] + put + good[at + cut :]
    try:
        decoded = decode_frame(message, 3, PROFILE.packet_bytes)
    except FormatError:
        assert message != good
    else:
        assert encode_frame(decoded) == message
