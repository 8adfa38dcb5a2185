"""How long FPBS takes on a large trace, beside the least that Python must do with it."""

import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import chain
from statistics import median

from fpbs_core import build_schedule, generate_requests


def measure_scheduling(requests: int, rounds: int) -> dict[str, float]:
    """Medians, in CPU seconds. The two take turns, so that a change of pace falls on both."""
    lines = list(map(" ".join, generate_requests(requests=requests)))
    taken = []
    for _ in range(rounds + 1):
        counting = _cpu_seconds(lambda: Counter(chain.from_iterable(map(str.split, lines))))
        # Plain lists of new strings, so that no round gains from what another checked or hashed.
        taken.append((_cpu_seconds(partial(build_schedule, [*map(str.split, lines)])), counting))
    # The first round loads the kernel.
    fpbs, counting = map(median, zip(*taken[1:], strict=True))
    return {
        "requests": requests,
        "cpu_seconds": fpbs,
        "counting_cpu_seconds": counting,
        "ratio": fpbs / counting,
    }


def _cpu_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began
