"""The one receiver."""

import os
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any, Self

from flowgraphs.blocks.spectrum import Glimpse
from flowgraphs.channel.model import ChannelModel
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.modem.warm_up import warm_up_receiver
from flowgraphs.profile import SIGNAL_POWER, Profile
from flowgraphs.radios.opening import open_source
from flowgraphs.radios.radio import Radio
from flowgraphs.radios.recorded_profile import profile_for
from flowgraphs.radios.settings import DEVICE_KINDS, RadioSettings
from flowgraphs.receive import ReceiveChain
from flowgraphs.runtime.status import POLL_SECONDS, Status, log
from flowgraphs.runtime.worker import Worker
from flowgraphs.sockets.link import Access
from flowgraphs.uplink.settings import uplink_settings
from fpbs_core.batch import Requests
from fpbs_core.client.planning import warm_up_planning
from fpbs_core.collector import old_objects_frozen
from fpbs_core.errors import FpbsError, InputError, refuse_unused
from fpbs_core.traces.reading import Trace, read_requests
from rx_app.clock import SlotClock
from rx_app.dispatcher import Dispatcher
from rx_app.fetch import Fetch
from rx_app.link_report import link_advice, link_status, link_summary
from rx_app.measuring import Starts
from rx_app.monitor import Monitor, parse_channel
from rx_app.result import FetchResult
from rx_app.task import Summary, Task, check_timeout
from rx_app.uplink_client import UplinkClient
from rx_app.uplink_radio import UplinkRadio
from rx_app.uplink_socket import UplinkSocket

_INTERRUPTED, _SAMPLES_ENDED = "it was interrupted", "the samples ended"
_UPLINK_STOP_SECONDS = 5.0


class Receiver:
    """Opens a radio, and does one task on it at a time. Use it in a `with` block, or `close` it.

    With an `uplink` or an `uplink_radio` it asks a live station for what it fetches. With a
    `channel`, the samples first pass through the channel model, whose randomness comes from `seed`.
    """

    def __init__(
        self,
        radio: str | RadioSettings | Radio,
        *,
        uplink: str | None = None,
        uplink_radio: str | RadioSettings | None = None,
        uplink_frequency: float | None = None,
        duty_cycle: float | None = None,
        profile: Profile | None = None,
        channel: ChannelSettings | None = None,
        seed: int = 0,
    ) -> None:
        radio = RadioSettings(radio) if isinstance(radio, str) else radio
        self._uplink: UplinkSocket | None = None
        self._uplink_radio: UplinkRadio | None = None
        if uplink_radio is None:
            refuse_unused("it is for `uplink_radio`", duty_cycle=duty_cycle)
        else:
            refuse_unused("requests go by `uplink_radio`", uplink=uplink)
        self._seed, self._is_narrow = seed, isinstance(radio, RadioSettings) and radio.narrow
        with ExitStack() as stack:
            if isinstance(radio, RadioSettings):
                _check(radio, channel, uplink=uplink, uplink_radio=uplink_radio)
                profile = profile or profile_for(radio, {})
            if uplink is not None:
                access = Access(keys=radio.keys if isinstance(radio, RadioSettings) else None)
                self._uplink = stack.enter_context(closing(UplinkSocket(uplink, access)))
            self._profile = profile = profile or Profile()
            rate = profile.sample_rate
            self._model = ChannelModel(channel, rate, SIGNAL_POWER, seed) if channel else None
            if by_air := uplink_settings(uplink_radio, uplink_frequency, radio, rate):
                transmitter = UplinkRadio(by_air, profile, duty_cycle)
                self._uplink_radio = stack.enter_context(closing(transmitter))
            warm_up_receiver(profile)
            warm_up_planning()
            opened = open_source(radio, profile) if isinstance(radio, RadioSettings) else radio
            self.radio = stack.enter_context(opened)
            self._stack = stack.pop_all()
        self.sample_rate = opened.capture.sample_rate
        self.on_start: Callable[[Task], None] = lambda task: None
        self._dispatcher = Dispatcher(opened.live, pauses=not (opened.live or opened.is_hosted))
        self._chain: ReceiveChain | None = None
        self._flowgraph: Worker | None = None
        for note in opened.notes:
            log.info(note)

    def fetch(
        self,
        items: Sequence[str],
        timeout: float | None = None,
        save: str | os.PathLike[str] | None = None,
    ) -> FetchResult:
        """Tune in now, and wait for these items. `save` is a folder to write them to as well."""
        task = Fetch([items], self._profile, None if save is None else Path(save), single=True)
        summary = self._do(task, timeout)
        task.raise_refusal()
        keys = "complete", "missing", "access_slots", "access_seconds", "tuning_slots", "caveats"
        contents = {name: delivery.data for name, delivery in task.contents.items()}
        return FetchResult(items=contents, summary=summary, **{key: summary[key] for key in keys})

    def measure(
        self,
        requests: Requests | Trace | str | os.PathLike[str],
        *,
        tune_in: str = "start",
        repeat: int = 1,
        cycles: int | None = None,
        arrivals: str | None = None,
        rate: float | None = None,
        burst: float | None = None,
        timeout: float | None = None,
    ) -> Summary:
        """Run a client for each request, as `fpbs rx --requests --json` does.

        The summary also has `outcomes`, with an `Outcome` for each measurement.
        """
        starts = Starts(tune_in, repeat, cycles, arrivals, rate, burst)
        starts.check(has_uplink=bool(self._uplink or self._uplink_radio), is_narrow=self._is_narrow)
        given = read_requests(requests) if isinstance(requests, str | os.PathLike) else requests
        wanted, times = (given.requests, given.times) if isinstance(given, Trace) else (given, None)
        task = starts.task(wanted, times, self._profile, self._seed)
        return self._do(task, timeout) | {"outcomes": task.outcomes()}

    def monitor(
        self, channel: int | str, slots: int | None = None, timeout: float | None = None
    ) -> Summary:
        """Count one channel's packets, as `fpbs rx --monitor --json` does."""
        return self._do(Monitor(parse_channel(channel, self._profile.channels), slots), timeout)

    def close(self) -> None:
        """Stop, and free the radio."""
        self.__exit__(None, None, None)

    def __enter__(self) -> Self:
        if self.radio.live and not self._chain:
            self._start_chain(())
        return self

    def __exit__(self, *exception: Any) -> None:
        self._dispatcher.close()
        self._stack.__exit__(*exception)

    @property
    def chain(self) -> ReceiveChain:
        """Once a task has started. A host flowgraph connects its samples to this."""
        assert self._chain is not None
        return self._chain

    @property
    def glimpse(self) -> Glimpse | None:
        """Of the samples that reach the demodulator, once there is one."""
        return self._chain.demodulator.glimpse if self._chain else None

    def start(self, task: Task, taps: Sequence[Any] = ()) -> None:
        """Begin a task. The first may bring `taps`: blocks that get the samples too."""
        radio, dispatcher = self.radio, self._dispatcher
        with dispatcher.lock:
            if dispatcher.done:
                raise FpbsError("this receiver is closed: open another")
            if dispatcher.task and not dispatcher.task.done:
                raise FpbsError("this receiver is busy, and has one tuner: open another")
            now = (
                self.chain.demodulator.samples
                if radio.live and self._chain
                else dispatcher.position
            )
            while radio.losses and radio.losses[0].position < now:
                radio.losses.popleft()
            capture = radio.capture
            task.log.clock = SlotClock(
                capture.sample_rate, capture.prefix_samples, radio.losses, now
            )
            if not radio.live:
                task.seconds_left = radio.seconds - now / capture.sample_rate
            if self._uplink_radio and isinstance(task, Fetch):
                task.uplink = self._uplink_radio.terminals(task)
            self.on_start(task)
            dispatcher.give(task, now - capture.prefix_samples - 1)
            if not self._chain:
                dispatcher.search_channel = task.search_channel
                self._start_chain(taps)

    def wait(
        self, task: Task, timeout: float | None = None, on_poll: Callable[[], None] = lambda: None
    ) -> Summary:
        """Until the task ends, times out or is interrupted. Returns its summary."""
        began = time.monotonic()
        with ExitStack() as stack:
            stack.callback(self._end, task, "it failed")
            workers = [self._flowgraph] if self._flowgraph else []
            serve = self._uplink_radio.serve if self._uplink_radio else None
            if self._uplink and isinstance(task, Fetch):
                task.uplink = uplink_client = UplinkClient(task, began)
                serve = partial(self._uplink.serve, uplink_client)
            if serve:
                workers.append(stack.enter_context(Worker("uplink", serve, _UPLINK_STOP_SECONDS)))
            try:
                while not task.ended.wait(POLL_SECONDS):
                    on_poll()
                    why = task.give_up(is_patient=timeout is not None or not self.radio.live)
                    if any(worker.ended.is_set() for worker in workers):
                        why = self.radio.failure or _SAMPLES_ENDED
                    elif timeout is not None and time.monotonic() - began > timeout:
                        why = why or f"the timeout of {timeout:g} s passed"
                    if why:
                        self._end(task, why)
            except KeyboardInterrupt:
                self._end(task, _INTERRUPTED)
            for worker in workers:
                worker.raise_failure()
        if task.ending == _SAMPLES_ENDED:
            task.log.clock.finish(self.chain.demodulator.samples)
        for advice in link_advice(task, self.radio):
            log.warning(advice)
        return self.summary(task)

    def status(self, task: Task) -> Status:
        return link_status(task, self.radio, self.chain.demodulator)

    def summary(self, task: Task) -> Summary:
        """Of a task that has ended, or whose flowgraph has."""
        summary = link_summary(task, self.radio, self.chain.demodulator)
        if self._uplink_radio:
            summary["uplink_radio"] = self._uplink_radio.summary()
        return summary | {"interrupted": task.ending == _INTERRUPTED}

    def _do(self, task: Task, timeout: float | None) -> Summary:
        check_timeout(timeout)
        self.start(task)
        summary = self.wait(task, timeout)
        if summary["interrupted"]:
            raise KeyboardInterrupt
        return summary

    def _end(self, task: Task, why: str) -> None:
        with self._dispatcher.lock:
            task.end(why)

    def _start_chain(self, taps: Sequence[Any]) -> None:
        self._chain = ReceiveChain(self.radio, self._dispatcher, self._model, taps)
        if not self.radio.is_hosted:
            self._stack.enter_context(old_objects_frozen())
            self._flowgraph = self._stack.enter_context(self.radio.worker(self._chain))


def _check(radio: RadioSettings, channel: ChannelSettings | None, **uplinks: object) -> None:
    if radio.is_recording:
        refuse_unused("a recording cannot answer a request", **uplinks)
    if channel and (radio.kind in DEVICE_KINDS or radio.narrow):
        raise InputError(
            "the channel model does nothing here: it needs the station's whole signal, at its own "
            "level, so leave it out with a device or with `narrow`"
        )
