"""The transmitted signal's peaks and skirts."""

import numpy as np
from scipy.signal import welch

from flowgraphs.profile import Profile
from fpbs_testbed.measurements.traffic import modulate, probe_frames

_SLOTS = 60
_BINS_A_SUBCARRIER = 8
SKIRT_SUBCARRIERS = (10, 25)


def measure_waveform(profile: Profile, seed: int = 0) -> dict[str, float]:
    """A skirt is the highest density beyond so many subcarriers from the outer bands' edges."""
    samples = modulate(profile, probe_frames(profile, seed, _SLOTS))
    power = np.abs(samples) ** 2
    hz, density = welch(
        samples,
        profile.sample_rate,
        nperseg=_BINS_A_SUBCARRIER * profile.fft_size,
        detrend=False,
        return_onesided=False,
    )
    low, high = profile.band_hz(0)[0], profile.band_hz(profile.channels)[1]
    outside = np.maximum(low - hz, hz - high) / profile.subcarrier_hz
    in_band = np.median(density[outside < 0])
    skirts = {
        f"skirt_{count}_subcarriers_db": 10 * np.log10(density[outside >= count].max() / in_band)
        for count in SKIRT_SUBCARRIERS
        if outside.max() >= count
    }
    figures = {
        "mean_power_dbfs": 10 * np.log10(power.mean()),
        "peak_to_average_db": 10 * np.log10(power.max() / power.mean()),
        "largest_i_or_q": np.abs(samples.view(np.float32)).max(),
        **skirts,
    }
    return {name: float(value) for name, value in figures.items()}
