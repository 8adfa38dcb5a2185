"""What the channel model does to a signal. docs/channel-model.md gives each formula."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType

from flowgraphs.channel.limits import bounded, check_fields
from fpbs_core.errors import InputError

MAX_ECHOES = 32


@dataclass(frozen=True)
class Echo:
    """A path after the first one. Its delay, gain and phase are relative to the first."""

    delay_us: float = bounded(1.0, 0.001, 1000)
    gain_db: float = bounded(0.0, -100, 40)
    phase_deg: float = bounded(0.0, -360, 360)

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, kw_only=True)
class ChannelSettings:
    """Every impairment, in the order in which a signal meets them. All are off by default.

    The first field of each group turns it on, and the others shape it. Levels in dB are relative
    to the mean signal power.
    """

    amplifier_backoff_db: float | None = bounded(None, -20, 60)

    delay_samples: float = bounded(0.0, 0, 2e6)
    echoes: tuple[Echo, ...] = ()

    doppler_hz: float = bounded(0.0, 0, 1e5)
    rician_k_db: float | None = bounded(None, -40, 60)

    # Positive when the transmitter's crystal runs faster than the receiver's.
    clock_ppm: float = bounded(0.0, -1000, 1000)
    carrier_hz: float = bounded(915e6, 0, 1e11)

    clock_drift_ppm_per_s: float = bounded(0.0, -10, 10)
    clock_drift_period_s: float = bounded(600.0, 1, 3600)

    carrier_offset_hz: float = bounded(0.0, -1e9, 1e9)

    phase_noise_deg: float = bounded(0.0, 0, 90)
    phase_noise_bandwidth_hz: float = bounded(10e3, 1, 1e7)

    interferer_db: float | None = bounded(None, -100, 60)
    interferer_offset_hz: float = bounded(250e3, -1e9, 1e9)
    interferer_deviation_hz: float = bounded(0.0, 0, 1e6)

    neighbour_db: float | None = bounded(None, -100, 60)
    # None follows the sample rate, to a place that no profile's channels reach.
    neighbour_offset_hz: float | None = bounded(None, -1e9, 1e9)
    neighbour_deviation_hz: float = bounded(20e3, 0, 1e6)

    impulse_db: float | None = bounded(None, -100, 60)
    impulse_us: float = bounded(100.0, 0.01, 1e4)
    impulse_rate_hz: float = bounded(100.0, 1e-3, 1e6)

    burst_db: float | None = bounded(None, -100, 60)
    burst_us: float = bounded(1000.0, 1, 1e7)
    burst_share: float = bounded(0.1, 1e-6, 0.99)

    snr_db: float | None = bounded(None, -60, 200)

    gain_step_db: float = bounded(0.0, 0, 100)
    gain_step_interval_s: float = bounded(1.0, 1e-4, 1e6)

    iq_gain_db: float = bounded(0.0, -6, 6)
    iq_phase_deg: float = bounded(0.0, -45, 45)

    iq_swap: int = bounded(0, 0, 1, whole=True)

    dc_db: float | None = bounded(None, -100, 60)

    # Either one turns the converter on.
    adc_bits: int | None = bounded(None, 2, 16, whole=True)
    adc_backoff_db: float | None = bounded(None, -20, 100)

    lost_samples: int = bounded(0, 0, 10**9, whole=True)
    loss_interval_s: float = bounded(1.0, 1e-4, 1e6)

    def __post_init__(self) -> None:
        check_fields(self)
        if not (isinstance(self.echoes, tuple) and all(isinstance(e, Echo) for e in self.echoes)):
            raise InputError(f"echoes is {self.echoes!r}: give a tuple of Echo values")
        if len(self.echoes) > MAX_ECHOES:
            raise InputError(f"there are {len(self.echoes)} echoes: give {MAX_ECHOES} at most")


# Two USRPs, each with its own 2 ppm reference, joined through an attenuator.
_CABLE = ChannelSettings(
    delay_samples=20.3,
    clock_ppm=2,
    phase_noise_deg=0.5,
    snr_db=35,
    iq_gain_db=0.05,
    iq_phase_deg=0.3,
    dc_db=-30,
    adc_bits=12,
    adc_backoff_db=20,
)

PRESETS: Mapping[str, ChannelSettings] = MappingProxyType(
    {
        "clean": ChannelSettings(),
        "cable": _CABLE,
        # The same pair at opposite ends of their tolerance, in sight of each other in a room.
        "usrp-indoors": ChannelSettings(
            delay_samples=20.3,
            echoes=(Echo(0.05, -6), Echo(0.12, -11), Echo(0.3, -18)),
            doppler_hz=3,
            rician_k_db=10,
            clock_ppm=4,
            clock_drift_ppm_per_s=0.002,
            phase_noise_deg=0.5,
            snr_db=25,
            iq_gain_db=0.05,
            iq_phase_deg=0.3,
            dc_db=-30,
            adc_bits=12,
            adc_backoff_db=20,
        ),
        # The worst pair within tolerance (20 and 50 ppm), tuned on centre so that DC is in band.
        "hackrf-rtlsdr": ChannelSettings(
            delay_samples=20.3,
            echoes=(Echo(0.4, -8, 70), Echo(1.3, -14, -140)),
            clock_ppm=70,
            clock_drift_ppm_per_s=0.02,
            phase_noise_deg=1.5,
            snr_db=20,
            iq_gain_db=0.5,
            iq_phase_deg=2,
            dc_db=10,
            adc_bits=8,
            adc_backoff_db=12,
        ),
        # USRPs at 50 km/h, over the delays and powers of COST 207's six-path typical urban profile.
        "mobile": ChannelSettings(
            delay_samples=20.3,
            echoes=(Echo(0.2, 3), Echo(0.5, 1), Echo(1.6, -3), Echo(2.3, -5), Echo(5.0, -7)),
            doppler_hz=42.4,
            clock_ppm=4,
            clock_drift_ppm_per_s=0.002,
            phase_noise_deg=0.5,
            snr_db=20,
            iq_gain_db=0.05,
            iq_phase_deg=0.3,
            dc_db=-30,
            adc_bits=12,
            adc_backoff_db=20,
        ),
        # The USRPs of "cable", with a driven amplifier, in a band that others use too.
        "crowded": replace(
            _CABLE,
            amplifier_backoff_db=8,
            neighbour_db=25,
            impulse_db=30,
            burst_db=25,
            burst_share=0.05,
            snr_db=25,
        ),
    }
)


def preset_named(name: str) -> ChannelSettings:
    if name not in PRESETS:
        raise InputError(f"there is no preset {name!r}: choose from {', '.join(PRESETS)}")
    return PRESETS[name]
