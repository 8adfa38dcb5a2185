"""The receiver's flowgraph, as `fpbs rx` runs it."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any, Protocol

from flowgraphs.blocks.demodulator import DemodulatorBlock
from flowgraphs.blocks.spectrum import SpectrumProbe
from flowgraphs.channel.model import ChannelModel
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.modem.warm_up import warm_up
from flowgraphs.profile import SIGNAL_POWER, Profile
from flowgraphs.radios.opening import open_source
from flowgraphs.radios.radio import Radio
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.graph import Flowgraph
from fpbs_testbed.cli.live_view import LiveView, Status
from fpbs_testbed.cli.output import say
from fpbs_testbed.runs.folder import RunFolder
from fpbs_testbed.runs.recording import RunRecorder
from rx_app.clients import Clients
from rx_app.monitor import Monitor

Summary = dict[str, Any]


class Task(Protocol):
    """What a receiver is there to do."""

    @property
    def listener(self) -> Clients | Monitor: ...

    def start(self, stack: ExitStack, recorder: RunRecorder | None, live: bool) -> None: ...

    def give_up(self) -> str | None:
        """A reason to end the run early, if there is one."""

    def status(self, slot_seconds: float) -> Status: ...

    def summary(self, slot_seconds: float) -> Summary: ...

    def complaints(self, summary: Summary) -> list[str]:
        """How the run fell short, if it did."""

    def lines(self, summary: Summary) -> Iterator[str]: ...


def receive(
    task: Task,
    radio: RadioSettings,
    profile: Profile,
    channel: ChannelSettings | None,
    seed: int,
    timeout: float | None,
    open_folder: Callable[[], RunFolder | None],
) -> Summary:
    """Open the radio and run the task, through the channel model if it has settings."""
    link = task.listener.log
    model = [ChannelModel(channel, profile.sample_rate, SIGNAL_POWER, seed)] if channel else []
    warm_up(profile)
    with ExitStack() as stack:
        source = stack.enter_context(open_source(radio, profile))
        for note in source.notes:
            say(note)
        graph, chain = Flowgraph("rx"), [source.block, *model]
        receiver = source.demodulator(task.listener)
        graph.connect(*chain, receiver)
        recorder = RunRecorder(folder) if (folder := open_folder()) else None
        if recorder:
            link.on_packet = partial(recorder.packet, 1)
            graph.connect(chain[-1], probe := SpectrumProbe(source.capture.sample_rate))
        task.start(stack, recorder, source.live)
        ending = _run(graph, task, source, receiver, timeout)
    for advice in source.advice():
        say(advice)
    summary = {
        "locked": receiver.locked,
        "lock_losses": receiver.lock_losses,
        "diagnosis": None if receiver.in_lock else receiver.diagnosis(),
        "slots": link.tick,
        "slot_seconds": _slot_seconds(task, source),
        **task.summary(_slot_seconds(task, source)),
        **link.summary(),
        "ending": ending,
        "interrupted": graph.interrupted,
        "radio": source.report(),
    }
    if recorder:
        recorder.spectrum(1, probe.rows())
        recorder.folder.finish(summary, graph.interrupted)
    return summary


def _run(
    graph: Flowgraph,
    task: Task,
    source: Radio,
    receiver: DemodulatorBlock,
    timeout: float | None,
) -> str:
    """Returns why it ended."""
    began, reason = time.monotonic(), None

    def status() -> Status:
        return [*_link_status(task, source, receiver), *task.status(_slot_seconds(task, source))]

    def is_over() -> bool:
        nonlocal reason
        view.poll()
        reason = task.give_up()
        if timeout is not None and time.monotonic() - began > timeout:
            reason = reason or f"the timeout of {timeout:g} s passed"
        return bool(reason) or task.listener.done

    with LiveView(status) as view:
        source.run(graph, is_over)
    if task.listener.done:
        return "done"
    if graph.interrupted:
        return "it was interrupted"
    return source.failure or reason or task.give_up() or "the samples ended"


def _slot_seconds(task: Task, source: Radio) -> float:
    """As learnt from the air, since the station's mode may not be the default."""
    heard_seconds = task.listener.log.slot_samples / source.capture.sample_rate
    return heard_seconds or source.capture.profile.slot_seconds


def _link_status(task: Task, source: Radio, receiver: DemodulatorBlock) -> Status:
    link, signal = task.listener.log, f"searching ({receiver.diagnosis_kind()})"
    if receiver.in_lock and link.last_snr_db is not None:
        signal = f"SNR {link.last_snr_db:.1f} dB"
    stages = link.total.stages
    lost = ", ".join(f"{count:,} at {stage}" for stage, count in stages.items() if stage != "ok")
    troubles = f"{receiver.lock_losses} locks lost, {source.counts.overflows} overflows"
    return [
        ("slot", "none yet" if link.slot is None else f"{link.slot:,}, cycle {link.cycle}"),
        ("signal", f"{signal}, {troubles}"),
        ("packets", f"{stages['ok']:,} good, lost {lost}"),
    ]
