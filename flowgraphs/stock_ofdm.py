"""The baseline: GNU Radio's own `ofdm_tx` and `ofdm_rx`, with QPSK and 256-byte packets."""

import math
import time
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr
from numpy.typing import NDArray

from flowgraphs.arrays import Samples
from flowgraphs.channel.chain import Chain
from flowgraphs.channel.limits import check_range
from flowgraphs.channel.model import ChannelModel
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.channel.stage import silence
from flowgraphs.runtime.graph import Flowgraph
from fpbs_core.errors import RadioError

PACKET_BYTES = 256
# Two sync words, a header and 22 symbols of payload, each of 64 + 16 samples.
FRAME_SAMPLES = 25 * 80
# Without a gap the receiver misses some frames even on a clean channel. It costs no energy.
GAP_SAMPLES = 80

_LENGTH_TAG = "packet_length"
_MODEM = {"bps_payload": 2, "scramble_bits": True, "packet_length_tag_key": _LENGTH_TAG}
_BATCH_PACKETS = 500
# The receiver needs samples after its last frame, and a false header can ask for several frames'.
_TAIL_SAMPLES = 5 * FRAME_SAMPLES
# Noise is the only impairment here, so the rate changes nothing.
_SAMPLE_RATE = 2e6
_SPEED_SNR_DB = 35.0
_STALL_SECONDS = 20.0


def stock_packet_errors(ebn0_db: float, packets: int, seed: int = 0) -> tuple[int, int]:
    """Packets (sent, lost) in white noise. A packet arrives if every byte of it is right.

    `ebn0_db` is all-in: the energy of every sample sent, over the payload bits, divided by the
    noise variance of a sample.
    """
    check_range("ebn0_db", ebn0_db, -50, 150)
    check_range("packets", packets, 1, math.inf, whole=True)
    check_range("seed", seed, 0, math.inf, whole=True)
    rng = np.random.default_rng(seed)
    snr_db = ebn0_db + 10 * math.log10(8 * PACKET_BYTES / (FRAME_SAMPLES + GAP_SAMPLES))
    lost = 0
    for first in range(0, packets, _BATCH_PACKETS):
        payloads = _random_payloads(min(_BATCH_PACKETS, packets - first), rng)
        signal = _modulate(payloads)
        channel = ChannelModel(
            ChannelSettings(snr_db=snr_db), _SAMPLE_RATE, _power(signal), int(rng.integers(2**63))
        )
        source = blocks.vector_source_c(np.concatenate([signal, silence(_TAIL_SAMPLES)]))
        sink = blocks.vector_sink_b()
        _run(source, channel, digital.ofdm_rx(**_MODEM), sink)
        received = bytes(sink.data())
        heard = {received[n : n + PACKET_BYTES] for n in range(0, len(received), PACKET_BYTES)}
        lost += sum(payload.tobytes() not in heard for payload in payloads)
    return packets, lost


def stock_speeds(samples: int) -> tuple[float, float]:
    """(Transmitter, receiver) in million samples a CPU-second, each over about `samples`.

    CPU time is user plus system of the whole process, so nothing else should run in it meanwhile.
    """
    check_range("samples", samples, 1, math.inf, whole=True)
    packets = math.ceil(samples / FRAME_SAMPLES)
    payloads = _random_payloads(min(packets, _BATCH_PACKETS), np.random.default_rng(0))
    return _transmitter_speed(payloads, packets), _receiver_speed(payloads, packets)


def _transmitter_speed(payloads: NDArray[np.uint8], packets: int) -> float:
    source = blocks.vector_source_b(payloads.ravel(), True)
    head = blocks.head(gr.sizeof_char, packets * PACKET_BYTES)
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    seconds = _run(source, head, *_transmitter(), sink)
    return sink.nitems_read(0) / seconds / 1e6


def _receiver_speed(payloads: NDArray[np.uint8], packets: int) -> float:
    signal = _modulate(payloads)
    # The noise is added beforehand, so that its cost is not charged to the receiver.
    noise = Chain(ChannelSettings(snr_db=_SPEED_SNR_DB), _SAMPLE_RATE, _power(signal))
    samples = packets * (FRAME_SAMPLES + GAP_SAMPLES) + _TAIL_SAMPLES
    source = blocks.vector_source_c(noise.process(signal), True)
    sink = blocks.null_sink(gr.sizeof_char)
    head = blocks.head(gr.sizeof_gr_complex, samples)
    seconds = _run(source, head, digital.ofdm_rx(**_MODEM), sink)
    decoded = sink.nitems_read(0) // PACKET_BYTES
    if decoded < 0.99 * packets:
        raise RadioError(
            f"stock ofdm_rx decoded only {decoded} of {packets} clean packets, "
            "so its speed would mean nothing"
        )
    return samples / seconds / 1e6


def _random_payloads(count: int, rng: np.random.Generator) -> NDArray[np.uint8]:
    return rng.integers(0, 256, (count, PACKET_BYTES), dtype=np.uint8)


def _transmitter() -> tuple[Any, Any]:
    cutter = blocks.stream_to_tagged_stream(gr.sizeof_char, 1, PACKET_BYTES, _LENGTH_TAG)
    return cutter, digital.ofdm_tx(**_MODEM)


def _modulate(payloads: NDArray[np.uint8]) -> Samples:
    """A gap and a frame for each row of `payloads`."""
    sink = blocks.vector_sink_c()
    _run(blocks.vector_source_b(payloads.ravel()), *_transmitter(), sink)
    frames = np.array(sink.data(), np.complex64)
    if len(frames) != len(payloads) * FRAME_SAMPLES:
        raise RadioError(f"stock ofdm_tx made {len(frames)} samples of {len(payloads)} packets")
    return np.pad(frames.reshape(-1, FRAME_SAMPLES), ((0, 0), (GAP_SAMPLES, 0))).ravel()


def _power(signal: Samples) -> float:
    return float(np.mean(np.abs(signal) ** 2, dtype=np.float64))


def _run(source: Any, *others: Any) -> float:
    """Run a chain of blocks to its end, and return the CPU-seconds that it took."""
    graph = Flowgraph("stock_ofdm")
    graph.connect(source, *others)
    written, moved_at = 0, time.monotonic()

    def check_progress() -> bool:
        nonlocal written, moved_at
        if source.nitems_written(0) > written:
            written, moved_at = source.nitems_written(0), time.monotonic()
        elif time.monotonic() - moved_at > _STALL_SECONDS:
            raise RadioError(f"the stock OFDM flowgraph stood still for {_STALL_SECONDS:g} s")
        return False

    began = time.process_time()
    graph.run_to_end(check_progress)
    if graph.interrupted:
        # What was not yet received would count as lost.
        raise KeyboardInterrupt
    return time.process_time() - began
