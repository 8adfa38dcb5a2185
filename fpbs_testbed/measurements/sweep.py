"""Our modem's error rate over a range of noise levels."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import Profile, channel_name
from fpbs_testbed.measurements.curves import FLOOR, waterfall_start_db
from fpbs_testbed.measurements.error_rate import LinkResult, measure_link
from fpbs_testbed.measurements.ideal import ideal_receiver
from fpbs_testbed.measurements.rates import StoppingRule, ebn0_over_snr_db

_STEP_DB = 0.25
_MOST_POINTS = 16
# Fading and impairments flatten the curve, so the steps grow once it is slow to fall.
_FINE_POINTS = 8
_COARSE_STEP_DB = 2.0


@dataclass(frozen=True)
class Point:
    """`snr_db` and `ebn0_db` are None without noise."""

    snr_db: float | None
    ebn0_db: float | None
    result: LinkResult

    @property
    def snr_estimate_db(self) -> dict[str, float] | None:
        """What the receiver made of the SNR, over the packets that it decoded."""
        if not self.result.snrs_db:
            return None
        low, high = np.percentile(self.result.snrs_db, (0.5, 99.5))
        mean = np.mean(self.result.snrs_db)
        return {"mean": float(mean), "p0.5": float(low), "p99.5": float(high)}

    def as_json(self) -> dict[str, object]:
        result = self.result
        return {
            "snr_db": self.snr_db,
            "ebn0_db": self.ebn0_db,
            **result.total.as_json(),
            "wrong": result.wrong,
            "lost_by_stage": result.lost_by_stage,
            "snr_estimate_db": self.snr_estimate_db,
            "channels": {channel_name(n): rate.as_json() for n, rate in enumerate(result.channels)},
        }


def sweep_link(
    profile: Profile,
    channel: ChannelSettings,
    snrs_db: Sequence[float] | None,
    rule: StoppingRule,
    seed: int,
    on_burst: Callable[[int], None],
) -> Iterator[Point]:
    """A point for each SNR, infinity being no noise. With None, follow the waterfall down."""
    shift_db = ebn0_over_snr_db(profile)
    for snr_db in snrs_db or [ebn0_db - shift_db for ebn0_db in _waterfall_db(profile, seed)]:
        noise = snr_db if math.isfinite(snr_db) else None
        result = measure_link(profile, replace(channel, snr_db=noise), rule, seed, on_burst)
        yield Point(noise, None if noise is None else round(noise + shift_db, 6), result)
        if not snrs_db and result.total.value < FLOOR:
            return


def _waterfall_db(profile: Profile, seed: int) -> list[float]:
    start_db = waterfall_start_db(partial(ideal_receiver, profile, seed=seed), _STEP_DB)
    steps = [_STEP_DB] * _FINE_POINTS + [_COARSE_STEP_DB] * (_MOST_POINTS - _FINE_POINTS)
    return [float(start_db + step) for step in np.cumsum(steps)]
