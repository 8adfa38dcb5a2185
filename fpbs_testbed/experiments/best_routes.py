"""The `routes` model: the paper's simulation, with receivers that know the whole cycle."""

import math
from collections.abc import Sequence

import numpy as np

from fpbs_core import build_schedule, evaluate
from fpbs_core.batch import Requests
from fpbs_testbed.experiments.measures import Measured
from fpbs_testbed.experiments.settings import Settings


def measure_routes(
    point: Settings, requests: Requests, scheduler: str, arrival_slots: Sequence[int]
) -> Measured:
    """Means over requests, each scored on the cycle of its own batch.

    A batch closes with its last request. Its cycle starts in the next slot in which the station
    is free, and repeats until all of its requests are served.
    """
    size = point.buffer if point.online else len(requests)
    free_slot = 1
    sizes, scores = [], []
    for first in range(0, len(requests), size):
        batch, sent = requests[first : first + size], arrival_slots[first : first + size]
        schedule = build_schedule(
            batch,
            channels=point.channels,
            scheduler=scheduler,
            switch_delay=point.switch_delay,
            tune_in=point.tune_in,
            seed=point.seed,
            effort=point.effort,
        )
        found, length = evaluate(schedule, batch), schedule.cycle_length
        start_slot = max(free_slot, sent[-1] + 1)
        free_slot = start_slot + length * math.ceil(found.from_start.max / length)
        sizes.append(len(batch))
        scores.append(
            {
                "span": found.span.mean,
                "from_start": found.from_start.mean,
                "random_tune_in": found.random_tune_in.mean,
                "latency": start_slot - sum(sent) / len(sent) + found.from_start.mean,
                "cycle_length": length,
                "conflicts": found.conflicts / len(batch),
                "switches": found.switches,
                "unproven": found.unproven / len(batch),
            }
        )
    return {
        name: float(np.average([score[name] for score in scores], weights=sizes))
        for name in scores[0]
    }
