"""Error rates, and the two scales on which noise is given."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from flowgraphs.profile import Profile


def ebn0_over_snr_db(profile: Profile) -> float:
    """All-in Eb/N0 less SNR: every sample's energy is charged to the items' bits."""
    return -10 * math.log10(profile.payload_bits_per_sample)


@dataclass(frozen=True)
class StoppingRule:
    """How long to measure: bursts of `burst_slots`, until `errors` are lost or `packets` sent."""

    packets: int = 7000
    errors: int = 200
    burst_slots: int = 100
    random_chunks: bool = False


@dataclass(frozen=True)
class Rate:
    """`lost` of `sent` packets."""

    sent: int
    lost: int

    @property
    def value(self) -> float:
        return self.lost / self.sent

    @property
    def interval(self) -> tuple[float, float]:
        """The exact 95% interval, for losses that are independent of one another."""
        from scipy.special import betaincinv  # a tenth of a second, which every command would pay

        right = self.sent - self.lost
        low = betaincinv(self.lost, right + 1, 0.025) if self.lost else 0
        high = betaincinv(self.lost + 1, right, 0.975) if right else 1
        return float(low), float(high)

    def as_json(self) -> dict[str, object]:
        return {"sent": self.sent, "lost": self.lost, "per": self.value, "per_95": self.interval}


Curve = Sequence[tuple[float, Rate]]


def crossing_db(curve: Curve, target: float = 0.01) -> float | None:
    """Where a curve last falls through `target`, or None if no two of its points bracket that.

    A point with no loss stands at the top of its interval, so the answer errs on the high side.
    """
    points = sorted((x, rate.value or rate.interval[1]) for x, rate in curve)
    if not points or points[-1][1] > target:
        return None
    for (right, low), (left, high) in itertools.pairwise(reversed(points)):
        if high > target:
            return left + (right - left) * math.log(high / target) / math.log(high / low)
    return None
