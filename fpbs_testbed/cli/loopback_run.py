"""Runs a loopback for the command line: with progress bars, and into a run folder."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.simulation import RunResult, Simulation
from fpbs_core.simulation.slot_model import check_loss_rate, play
from fpbs_testbed.cli.output import log
from fpbs_testbed.cli.signals import held_interrupt
from fpbs_testbed.loopback.summary import LoopbackResult, summarise_loopback
from fpbs_testbed.runs.folder import RunFolder
from fpbs_testbed.runs.recording import RunRecorder

_LINE_SECONDS = 5.0


class LoopbackJob:
    """`open_folder` is called only once the input has proved good."""

    def __init__(
        self, scenario: Scenario, profile: Profile, open_folder: Callable[[], RunFolder | None]
    ) -> None:
        self._scenario, self._profile, self._open_folder = scenario, profile, open_folder
        self._recorder: RunRecorder | None = None

    def in_model(self, loss_rate: float) -> dict[str, Any]:
        check_loss_rate(loss_rate)
        model = self._play(Simulation(self._scenario), 0, "Slot model")
        lossy, simulation = model, Simulation(self._scenario)
        with held_interrupt() as interrupt:
            self._record(simulation, model)
            if loss_rate or self._recorder:
                title = f"With {loss_rate:.1%} loss"
                lossy = self._play(simulation, loss_rate, title, interrupt.is_set)
        result = LoopbackResult(lossy, model, self._profile.slot_seconds, ())
        return self._conclude(result, {"loss_rate": loss_rate, "interrupted": interrupt.is_set()})

    def on_air(
        self, sites: Sequence[ChannelSettings], realtime: bool, record: str | None
    ) -> dict[str, Any]:
        require_gnu_radio()
        from flowgraphs.radios.opening import open_sink
        from fpbs_testbed.loopback.air import AirRun

        model = self._play(Simulation(self._scenario), 0, "Slot model")
        simulation = Simulation(self._scenario, len(sites))
        run = AirRun(simulation, self._profile, sites, realtime)
        with ExitStack() as stack:
            if record:
                tap = open_sink(RadioSettings(f"sigmf:{record}"), self._profile)
                run.graph.connect(run.channels[0], stack.enter_context(tap).block)
            self._record(simulation, model)
            show = stack.enter_context(_progress("Over the air", simulation))
            air = run.play(self._recorder, lambda: show(run.slot))
            show(run.slot)
        result = LoopbackResult(air, model, self._profile.slot_seconds, tuple(run.site_reports()))
        return self._conclude(result, {"interrupted": run.graph.interrupted})

    @property
    def _best(self) -> list[int] | None:
        return None if self._scenario.online else self._scenario.best_access_slots

    def _play(
        self,
        simulation: Simulation,
        loss_rate: float,
        title: str,
        until: Callable[[], bool] = lambda: False,
    ) -> RunResult:
        with _progress(title, simulation) as show:

            def on_slot(slot: int) -> bool:
                show(slot)
                return until()

            return play(simulation, loss_rate, on_slot)

    def _record(self, simulation: Simulation, model: RunResult) -> None:
        if not (folder := self._open_folder()):
            return
        times = [outcome.access_slots for outcome in model.outcomes]
        self._recorder = recorder = RunRecorder(folder, times, self._best or ())
        simulation.on_receipt, simulation.on_outcome = recorder.receipt, recorder.outcome
        if simulation.uplink:
            simulation.uplink.station.on_booked = recorder.batch
        else:
            recorder.cycle(self._scenario.lead_in_slots + 1, self._scenario.cycle, repeats=True)

    def _conclude(self, result: LoopbackResult, extra: dict[str, Any]) -> dict[str, Any]:
        summary = summarise_loopback(result, self._best) | extra
        if self._recorder:
            self._recorder.settle(result.air.outcomes)
            self._recorder.folder.finish(summary, summary["interrupted"])
        return summary


@contextmanager
def _progress(title: str, simulation: Simulation) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the slot that the run has reached."""
    total, due = len(simulation.scenario.requests), time.monotonic() + _LINE_SECONDS
    columns = (
        TextColumn(f"{title:<14}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("clients served, slot {task.fields[slot]:,}"),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=log, redirect_stdout=False, refresh_per_second=5) as bar:
        task = bar.add_task(title, total=total, slot=0)

        def show(slot: int) -> None:
            nonlocal due
            served = len(simulation.finished)
            bar.update(task, completed=served, slot=slot)
            if not log.is_terminal and time.monotonic() > due:
                due = time.monotonic() + _LINE_SECONDS
                log.print(f"{title}: {served:,} of {total:,} clients served, slot {slot:,}")

        yield show
