"""Error rates, and the two scales on which noise is given."""

import math
from dataclasses import dataclass

from scipy.stats import binomtest

from flowgraphs._profile import Profile


def ebn0_over_snr_db(profile: Profile) -> float:
    """All-in Eb/N0 less SNR: every sample's energy is charged to the items' bits."""
    return -10 * math.log10(profile.payload_bits_per_sample)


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
        low, high = binomtest(self.lost, self.sent).proportion_ci()
        return float(low), float(high)

    def as_json(self) -> dict[str, object]:
        return {"sent": self.sent, "lost": self.lost, "per": self.value, "per_95": self.interval}
