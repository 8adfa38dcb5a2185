"""A loopback's result, and its summary for JSON."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from fpbs_core.simulation.outcome import Outcome, distribution, latency_shares, unfinished_caveats
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.simulation import RunResult

MAX_SITES = 16


@dataclass(frozen=True)
class LoopbackResult:
    """The run over the `air`, and the same run in the slot `model` with no loss.

    `sites` has each receiver's counts and measures, and `summary` has all that
    `fpbs loopback --json` prints.
    """

    air: RunResult
    model: RunResult
    slot_seconds: float
    sites: tuple[dict[str, Any], ...] = field(repr=False)
    summary: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)


def summarise_loopback(result: LoopbackResult, scenario: Scenario) -> dict[str, Any]:
    air, model = result.air, result.model
    times = [outcome.access_slots for outcome in air.outcomes]
    in_seconds = {k: v and v * result.slot_seconds for k, v in distribution(times).items()}
    pairs = zip(air.outcomes, model.outcomes, strict=True)
    summary = {
        "requests": len(air.outcomes),
        "completed": air.completed,
        "corrupt": air.corrupt,
        "access_slots": distribution(times),
        "access_seconds": in_seconds,
        "model_access_slots": distribution(outcome.access_slots for outcome in model.outcomes),
        "tuning_slots": distribution(outcome.tuning_slots for outcome in air.outcomes),
        "equal_to_model": sum(a.access_slots == m.access_slots is not None for a, m in pairs),
        "caveats": [
            *unfinished_caveats(air.outcomes),
            *(f"Site {n}: {c}" for n, site in enumerate(result.sites, 1) for c in site["caveats"]),
        ],
        "switches": fmean(outcome.switches for outcome in air.outcomes),
        "slots": air.slots,
        "slot_seconds": result.slot_seconds,
        "lead_in_slots": air.lead_in_slots,
        "packets_ok": sum(site["packets_ok"] for site in result.sites),
        "packets_bad": sum(site["packets_bad"] for site in result.sites),
        "sites": [
            _site_clients(air.outcomes[site :: len(result.sites)]) | report
            for site, report in enumerate(result.sites)
        ],
    }
    if scenario.online is None:
        best_times = distribution(scenario.best_access_slots)
        return summary | {"cycle_length": air.cycles[0][1], "best_access_slots": best_times}
    return summary | {
        "latency_slots": _latency(air),
        "model_latency_slots": _latency(model),
        "cycles": len(air.cycles),
        "filler_slots": air.filler_slots,
        "asks": sum(outcome.asks for outcome in air.outcomes),
        "asked_again": sum(outcome.asks > 1 for outcome in air.outcomes),
    }


def model_sites(run: RunResult, snrs_db: Sequence[float | None]) -> list[dict[str, Any]]:
    """How the clients fared at each site of the slot model."""
    return [
        {"set_snr_db": snr_db} | _site_clients(run.outcomes[site :: len(snrs_db)])
        for site, snr_db in enumerate(snrs_db)
    ]


def _site_clients(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    times = [outcome.access_slots for outcome in outcomes]
    return {
        "requests": len(times),
        "completed": len(times) - times.count(None),
        "access_slots": distribution(times),
    }


def _latency(run: RunResult) -> dict[str, dict[str, float | None]]:
    total = [outcome.access_slots for outcome in run.outcomes]
    shares = latency_shares(run.outcomes, run.station_delay)
    return {"total": distribution(total)} | {n: distribution(slots) for n, slots in shares.items()}
