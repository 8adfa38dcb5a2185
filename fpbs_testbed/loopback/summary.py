"""A loopback's result, and its summary for JSON."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from statistics import fmean
from typing import Any

from fpbs_core.routes.evaluation import AccessSlots
from fpbs_core.simulation.outcome import Outcome, summarise
from fpbs_core.simulation.simulation import RunResult


@dataclass(frozen=True)
class LoopbackResult:
    """The run over the `air`, and the same run in the slot `model` with no loss.

    `sites` has each receiver's counts and measures, as `fpbs loopback --json` prints them.
    """

    air: RunResult
    model: RunResult
    slot_seconds: float
    sites: tuple[dict[str, Any], ...] = field(repr=False)


def distribution(times: AccessSlots | None, scale: float = 1) -> dict[str, float | None]:
    """mean, p50, p95 and max, which are all None if there were no times."""
    if times is None:
        return dict.fromkeys(part.name for part in fields(AccessSlots))
    return {name: value * scale for name, value in asdict(times).items()}


def summarise_loopback(result: LoopbackResult, best: Sequence[int] | None) -> dict[str, Any]:
    """`best` is None for an online run, which has latencies instead."""
    air, model = result.air, result.model
    pairs = zip(air.outcomes, model.outcomes, strict=True)
    summary = {
        "requests": len(air.outcomes),
        "completed": air.completed,
        "corrupt": air.corrupt,
        "access_slots": distribution(air.access_slots),
        "access_seconds": distribution(air.access_slots, result.slot_seconds),
        "model_access_slots": distribution(model.access_slots),
        "equal_to_model": sum(a.access_slots == m.access_slots is not None for a, m in pairs),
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
    if best is not None:
        best_times = distribution(summarise(best))
        return summary | {"cycle_length": air.cycles[0][1], "best_access_slots": best_times}
    return summary | {
        "latency_slots": _latency(air),
        "model_latency_slots": _latency(model),
        "cycles": len(air.cycles),
        "filler_slots": air.filler_slots,
        "asks": sum(outcome.asks for outcome in air.outcomes),
    }


def _site_clients(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    times = [outcome.access_slots for outcome in outcomes]
    return {
        "requests": len(times),
        "completed": len(times) - times.count(None),
        "access_slots": distribution(summarise(times)),
    }


def _latency(run: RunResult) -> dict[str, dict[str, float | None]]:
    shares = {"total": run.access_slots, **run.latency_slots}
    names = "total", "buffer_wait", "cycle_wait", "retrieval"
    return {name: distribution(shares.get(name)) for name in names}
