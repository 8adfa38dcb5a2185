"""Prints the table of docs/uneven-links.md: mean latency with `adapt`, and in the fixed mode."""

from statistics import fmean

from fpbs_core import Online, generate_requests, run_slot_model
from fpbs_core.simulation.arrivals import poisson_arrivals

SITES, REQUESTS, SEEDS = (20, 10, 3), 240, 2
# The sites' SNRs, requests a slot, items, their bytes, channels, and further loss.
CASES = [
    *((SITES, rate, 100, 10_000, 6, 0.0) for rate in (0.1, 0.3, 1, 3)),
    (SITES, 0.3, 100, 10_000, 6, 0.1),
    (SITES, 3, 20, 10_000, 6, 0.0),
    (SITES, 1, 1, 10_000, 1, 0.0),
    ((7, 7, 3), 2, 6, 10_000, 2, 0.0),
    (SITES, 8, 100, 256, 6, 0.0),
    ((3, 3, 3), 1, 100, 10_000, 6, 0.0),
]


def latency(case: tuple, repair: bool, adapt: bool, seed: int) -> float:
    sites, rate, items, size, channels, loss_rate = case
    result = run_slot_model(
        generate_requests(items=items, requests=REQUESTS, max_items=1, seed=seed),
        channels=channels,
        scheduler="rolling",
        contents={f"d{n + 1}": bytes(size) for n in range(items)},
        online=Online(poisson_arrivals(REQUESTS, rate, seed=seed)),
        snr_db=sites,
        loss_rate=loss_rate,
        repair=repair,
        adapt=adapt,
        seed=seed,
    )
    assert result.access_slots is not None
    assert (result.completed, result.corrupt) == (REQUESTS, 0)
    return result.access_slots.mean


for case in CASES:
    row = [", ".join(map(str, case[0])), *(f"{value:,}" for value in case[1:5]), f"{case[5]:.0%}"]
    for repair in (False, True):
        fixed, adapted = (
            fmean(latency(case, repair, adapt, seed) for seed in range(SEEDS))
            for adapt in (False, True)
        )
        row.append(f"{fixed:.1f} to {adapted:.1f} ({adapted / fixed - 1:+.0%})")
    print("|", " | ".join(row), "|", flush=True)
