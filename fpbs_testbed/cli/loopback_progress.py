"""A loopback's progress: a bar in a terminal, and a line now and then elsewhere."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from fpbs_core.simulation.simulation import Simulation
from fpbs_testbed.cli.long_steps import LONG_SECONDS
from fpbs_testbed.cli.output import log
from fpbs_testbed.cli.signals import held_interrupt

_LINE_SECONDS = 5.0
_REDRAW_SECONDS = 0.1


@contextmanager
def show_progress(title: str, simulation: Simulation) -> Iterator[Callable[[int], bool]]:
    """Yields a function to call with each slot, which says whether the user has interrupted."""
    total, due = len(simulation.scenario.requests), time.monotonic() + LONG_SECONDS
    columns = (
        TextColumn(f"{title:<14}", markup=False),
        BarColumn(bar_width=None),
        MofNCompleteColumn(),
        TextColumn("clients served, slot {task.fields[slot]:,}"),
        TimeElapsedColumn(),
    )
    bar = Progress(*columns, console=log, redirect_stdout=False, refresh_per_second=5)
    with bar, held_interrupt() as interrupt:
        task = bar.add_task(title, total=total, slot=0)
        last_slot, redraw = 0, 0.0

        def show(slot: int) -> bool:
            nonlocal due, last_slot, redraw
            # A slot of the model can take less time than it takes to update the bar.
            if (now := time.monotonic()) > redraw or slot == last_slot:
                served, redraw = len(simulation.finished), now + _REDRAW_SECONDS
                bar.update(task, completed=served, slot=slot)
                if now > due and not log.is_terminal:
                    due = now + _LINE_SECONDS
                    log.print(f"{title}: {served:,} of {total:,} clients served, slot {slot:,}")
            last_slot = slot
            return interrupt.is_set()

        yield show
