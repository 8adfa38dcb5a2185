"""What Lai, Lin and Liu claim in their abstract and Section VI (arXiv 2112.00449)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from fpbs_core.arrays import Floats
from fpbs_testbed.experiments.comparisons import (
    TOLERANCE,
    View,
    alike,
    beats,
    gains,
    levels_off,
    parallel,
    rises_linearly,
)


@dataclass(frozen=True)
class Claim:
    """`test` gives a margin for each case. `gain` names two curves whose mean gain is shown.

    A test names the paper's own values, and the axis of any trend, so that a sweep without them
    gives no verdict.
    """

    section: str
    figure: str
    text: str
    test: Callable[[View], Iterable[Floats]]
    gain: tuple[str, str] | None = None


FRE, RN, UPF = "FPBS-Fre", "FPBS-Rn", "UPF"
FRE_ON, RN_ON, UPF_ON = (f"{name}-Online" for name in (FRE, RN, UPF))
_FPBS = (FRE, RN, FRE_ON, RN_ON)
# Like meets like: an offline UPF waits for every request, which would flatter online FPBS.
_OFFLINE, _ONLINE = [(FRE, UPF), (RN, UPF)], [(FRE_ON, UPF_ON), (RN_ON, UPF_ON)]
_RULES = [(FRE, RN), (FRE_ON, RN_ON)]
_FRE_BEST = [(FRE, other) for other in (RN, FRE_ON, RN_ON, UPF)]


# fmt: off
CLAIMS = (
    Claim("Abstract", "fig7", "FPBS-Fre takes 30% less time than UPF, on average",
          lambda v: [gains(v, FRE, UPF).mean(axis=0) - 0.3], (FRE, UPF)),
    Claim("VI-A", "fig7", "On 3 channels, UPF beats online FPBS below 800 items",
          lambda v: beats(v.where("channels", 3, 3).where("items", 0, 799),
                          [(upf, fpbs) for fpbs, upf in _ONLINE])),
    Claim("VI-A", "fig7", "Offline FPBS beats UPF at every dataset size",
          lambda v: beats(v.along("items"), _OFFLINE)),
    Claim("VI-A", "fig7", "UPF is similar on 3, 6 and 9 channels",
          lambda v: alike(np.array([v.where("channels", c, c).values(UPF) for c in (3, 6, 9)]), 0)),
    Claim("VI-A", "fig7", "UPF rises linearly with dataset size",
          lambda v: rises_linearly(v.along("items", 3), [UPF])),
    Claim("VI-A", "fig7", "From 6 channels, every FPBS beats UPF",
          lambda v: beats(v.where("channels", 6), _OFFLINE + _ONLINE)),
    Claim("VI-A", "fig7", "FPBS-Fre is the best of the paper's five",
          lambda v: beats(v, _FRE_BEST)),
    Claim("VI-B", "fig8", "UPF cannot use more than 4 channels",
          lambda v: levels_off(v, UPF, "channels", 4)),
    Claim("VI-B", "fig8", "Up to 300 items, UPF is stable over channels",
          lambda v: alike(v.where("items", 0, 300).along("channels").values(UPF), axis=1)),
    Claim("VI-B", "fig8", "From 500 items, UPF rises with channels",
          lambda v: v.where("items", 500).along("channels").slopes(UPF)),
    Claim("VI-B", "fig8", "Up to 300 items, offline FPBS beats online",
          lambda v: beats(v.where("items", 0, 300), [(FRE, FRE_ON), (RN, RN_ON)])),
    Claim("VI-B", "fig8", "From 500 items, Fre beats Rn",
          lambda v: beats(v.where("items", 500), _RULES)),
    Claim("VI-C", "fig9", "Every FPBS beats UPF at every request size",
          lambda v: beats(v.along("max_items"), _OFFLINE + _ONLINE)),
    Claim("VI-C", "fig9", "With requests of up to 2 items, all FPBS are similar",
          lambda v: alike(np.array([v.where("max_items", 2, 2).values(c) for c in _FPBS]), axis=0)),
    Claim("VI-C", "fig9", "FPBS rises linearly with request size",
          lambda v: rises_linearly(v.along("max_items", 3), _FPBS)),
    Claim("VI-C", "fig9", "Fre rises more slowly than Rn",
          lambda v: np.concatenate([v.along("max_items").slopes(rn) - v.slopes(fre)
                                    for fre, rn in _RULES])),
    Claim("VI-C", "fig9", "FPBS-Fre is the best at every request size",
          lambda v: beats(v.along("max_items"), _FRE_BEST)),
    Claim("VI-C", "fig9", "FPBS-Fre runs parallel to UPF",
          lambda v: parallel(v.along("max_items"), FRE, UPF)),
    Claim("VI-D", "fig10", "A larger buffer shortens online FPBS's time",
          lambda v: -np.concatenate([v.along("buffer").slopes(c) for c in (FRE_ON, RN_ON)])),
    Claim("VI-D", "fig10", "On 3 channels, Fre beats Rn with a buffer above 2,500",
          lambda v: beats(v.where("channels", 3, 3).where("buffer", 2501), [(FRE_ON, RN_ON)])),
    Claim("VI-D", "fig10", "From 6 channels, Fre is much better than Rn",
          lambda v: beats(v.where("channels", 6), [(FRE_ON, RN_ON)], by=TOLERANCE)),
    Claim("Not claimed", "fig7", "FPBS-Fre takes less time than a carousel, on average",
          lambda v: [gains(v, FRE, "carousel").mean(axis=0)], (FRE, "carousel")),
)
# fmt: on
