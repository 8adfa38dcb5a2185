import numpy as np
import pytest
import scipy.fft
from gnuradio import blocks, digital, fft, gr

from flowgraphs.modem.mapper import Mapper
from flowgraphs.modem.ofdm_modulator import OfdmModulator, element_amplitude
from flowgraphs.modem.peaks import PeakLimiter
from flowgraphs.profile import PEAK_LIMIT, Profile
from fpbs_core.packets.frame import SlotFrame


def test_the_samples_equal_those_of_the_stock_fft_and_prefixer(air, monkeypatch):
    monkeypatch.setattr(PeakLimiter, "limit", lambda self, symbols: None)
    profile = air.profile
    frames = [SlotFrame.filler(slot, 0, 6, profile.packet_bytes) for slot in (1, 2)]
    modulator, ours = OfdmModulator(profile), np.empty((2, air.length), np.complex64)
    for frame, row in zip(frames, ours, strict=True):
        modulator.write(frame, row)

    grid = np.vstack([Mapper(profile).map(frame) for frame in frames]) * element_amplitude(profile)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(
        blocks.vector_source_c(grid.ravel(), vlen=512),
        fft.fft_vcc(512, False, []),
        digital.ofdm_cyclic_prefixer(512, 560, 17),
        sink,
    )
    graph.run()
    np.testing.assert_allclose(ours.ravel(), sink.data(), atol=1e-5)


@pytest.mark.parametrize("channels", [1, 6, 20])
@pytest.mark.parametrize("byte", [0, 255])
def test_constant_packets_give_the_usual_power_and_no_peak(channels, byte):
    profile = Profile(channels, mode="16qam-1/2")
    modulator, samples = OfdmModulator(profile), np.empty((8, profile.slot_samples), np.complex64)
    for slot, row in enumerate(samples):
        packets = (bytes([byte]) * profile.packet_bytes,) * (channels + 1)
        modulator.write(SlotFrame(slot, 0, packets), row)
    assert np.mean(np.abs(samples) ** 2) == pytest.approx(0.1, rel=0.02)
    assert np.abs(samples).max() <= PEAK_LIMIT * 1.0001 < 0.85


def test_cancelling_a_peak_puts_nothing_between_the_channels(air):
    grid = Mapper(air.profile).map(SlotFrame.filler(1, 0, 6, air.profile.packet_bytes))
    symbols = scipy.fft.ifft(grid, norm="forward")
    limit = 0.8 * np.abs(symbols).max()
    PeakLimiter(air.profile, limit).limit(symbols)
    assert np.abs(symbols).max() <= limit * 1.0001
    assert np.abs(scipy.fft.fft(symbols, norm="forward")[grid == 0]).max() < 1e-5


def test_even_a_symbol_of_nothing_but_peaks_is_held_to_the_limit(air):
    symbols = np.exp(2j * np.pi * np.random.default_rng(0).random((1, 512))).astype(np.complex64)
    PeakLimiter(air.profile, 0.5).limit(symbols)
    assert np.abs(symbols).max() <= 0.5001
