"""Sets each of the paper's claims beside a sweep's results."""

from dataclasses import dataclass

import numpy as np

from fpbs_testbed.experiments.comparisons import LINEAR_R2, TOLERANCE, NotCoveredError, View, gains
from fpbs_testbed.experiments.paper_claims import CLAIMS, Claim
from fpbs_testbed.experiments.store import Results
from fpbs_testbed.experiments.summary import mean_and_margin

ACCESS_TIMES = ("span", "from_start", "random_tune_in", "latency")
RULES = (
    "A claim holds if the means agree with it in every case that it covers; 3/15 counts the cases "
    "that agree. A claim is not tested if this sweep lacks the values that it is about. "
    "A percentage is the time that FPBS saves. ? marks a verdict that the 95% "
    f"intervals leave open. Similar, stable and parallel mean within {TOLERANCE:.0%}, much better "
    f"means by {TOLERANCE:.0%}, and linear means R² of at least {LINEAR_R2}. Online FPBS is "
    "compared with online UPF. A trend is the sign of the least-squares slope. UPF is our "
    "reconstruction from its abstract, and may be stronger than the one that the paper ran."
)


@dataclass(frozen=True)
class Verdict:
    """One claim under one popularity and one access time.

    It has no `cases` if the sweep does not cover the claim, or if points have no result yet.
    """

    claim: Claim
    zipf: float
    measure: str
    cases: int = 0
    agreeing: int = 0
    is_sure: bool = False
    gain: float | None = None
    is_covered: bool = True

    @property
    def holds(self) -> bool | None:
        return self.agreeing == self.cases if self.cases else None

    def __str__(self) -> str:
        if not self.cases:
            return "not measured" if self.is_covered else "not tested"
        word = ("holds" if self.holds else "no") + ("" if self.is_sure else "?")
        if self.gain is not None:
            return f"{word} {self.gain:+.0%}"
        return word if self.holds else f"{word} {self.agreeing}/{self.cases}"


def judge(results: Results) -> list[list[Verdict]]:
    """A row for each claim, with a verdict for each popularity and access time."""
    sweeps = results.experiment.sweeps
    zipfs = dict.fromkeys(float(z) for sweep in sweeps for z in sweep.panel_axes.get("zipf", ()))
    if not (results.experiment.has_claims and zipfs):
        return []
    return [
        [_verdict(results, claim, zipf, measure) for zipf in zipfs for measure in ACCESS_TIMES]
        for claim in CLAIMS
    ]


def popularity(zipf: float) -> str:
    """A Zipf exponent in words."""
    return f"Zipf {zipf:g}" if zipf else "Uniform"


def _verdict(results: Results, claim: Claim, zipf: float, measure: str) -> Verdict:
    sweeps = {sweep.name: sweep for sweep in results.experiment.sweeps}
    try:
        if claim.figure not in sweeps:
            raise NotCoveredError
        view = View(results, sweeps[claim.figure], measure, {"zipf": (zipf, zipf)})
        with np.errstate(all="ignore"):
            mean, margin = mean_and_margin(np.array(list(claim.test(view))))
            gain = float(gains(view, *claim.gain).mean()) if claim.gain else None
    except NotCoveredError:
        return Verdict(claim, zipf, measure, is_covered=False)
    if not np.isfinite(mean).all():
        return Verdict(claim, zipf, measure)
    is_sure = (mean > margin).all() or (mean <= -margin).any()
    return Verdict(claim, zipf, measure, len(mean), int((mean > 0).sum()), bool(is_sure), gain)
