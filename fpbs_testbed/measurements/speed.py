"""Million samples a CPU-second, user plus system, through the real flowgraphs."""

import itertools
import math
import time

from gnuradio import blocks, gr

from flowgraphs.channel.chain import Chain
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import SIGNAL_POWER, Profile
from flowgraphs.runtime.graph import Flowgraph
from fpbs_core.errors import RadioError
from fpbs_testbed.measurements.tally import Tally
from fpbs_testbed.measurements.traffic import (
    modulate,
    probe_frames,
    receiver,
    run_whole,
    transmitter,
)
from tx_app.station import Station

# The slots that are made beforehand, and then repeated.
_LOOP_SLOTS = 50
_BUFFER_SAMPLES = 2**18
_RECEIVER_CHANNEL = ChannelSettings(snr_db=20)


def transmitter_speed(profile: Profile, samples: int) -> float:
    """All channels, from the feeder's ZMQ socket to the last sample."""
    slots = math.ceil(samples / profile.slot_samples)
    frames = itertools.cycle(list(probe_frames(profile, 0, _LOOP_SLOTS)))
    graph, sink = Flowgraph("bench"), blocks.null_sink(gr.sizeof_gr_complex)
    station = transmitter(profile, itertools.islice(frames, slots))
    graph.connect(station.chain, sink)
    seconds = _cpu_seconds(graph, station)
    return sink.nitems_read(0) / seconds / 1e6


def receiver_speed(profile: Profile, samples: int) -> float:
    """One tuner at 20 dB, which decodes a packet in every slot."""
    slots = math.ceil(samples / profile.slot_samples)
    signal = modulate(profile, probe_frames(profile, 0, _LOOP_SLOTS))
    # The noise is added beforehand, so that its cost is not charged to the receiver.
    noisy = Chain(_RECEIVER_CHANNEL, profile.sample_rate, SIGNAL_POWER).process(signal)
    source = blocks.vector_source_c(noisy, True)
    head = blocks.head(gr.sizeof_gr_complex, slots * profile.slot_samples)
    for block in (source, head):
        block.set_min_output_buffer(0, _BUFFER_SAMPLES)
    graph, tally = Flowgraph("bench"), Tally(profile, 0, 1)
    graph.connect(source, head, receiver(profile, tally))
    seconds = _cpu_seconds(graph)
    if tally.right < 0.99 * slots:
        raise RadioError(
            f"only {tally.right} of {slots} packets were decoded at 20 dB, "
            "so the speed would mean nothing: choose a more robust `mode`"
        )
    return slots * profile.slot_samples / seconds / 1e6


def _cpu_seconds(graph: Flowgraph, station: Station | None = None) -> float:
    began = time.process_time()
    run_whole(graph, station)
    return time.process_time() - began
