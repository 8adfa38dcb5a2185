"""The one station."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from itertools import islice
from typing import Any, Self

from flowgraphs.profile import Profile, layout_of
from flowgraphs.radios.opening import open_sink
from flowgraphs.radios.radio import Radio
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.status import POLL_SECONDS, Status, log
from flowgraphs.runtime.worker import Cancelled, Worker
from flowgraphs.sockets.link import Access
from flowgraphs.transmit import TransmitChain
from flowgraphs.uplink.settings import uplink_settings
from fpbs_core.batch import Requests
from fpbs_core.collector import old_objects_frozen
from fpbs_core.errors import FpbsError, InputError, refuse_unused
from fpbs_core.packets.erasure import library
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.problem import AnyScheduler
from fpbs_core.schedulers.registry import NO_BATCHES, find_policy
from fpbs_core.simulation.scenario import Scenario, check_station_delay
from fpbs_core.station.cycle import scheduling_of
from fpbs_core.station.online import Batching
from fpbs_core.station.rolling import check_adapt
from fpbs_core.traces.reading import read_requests
from tx_app.catalog.opening import Catalog, open_catalog
from tx_app.frame_source import FrameSource, Latest
from tx_app.on_demand import OnDemandSource
from tx_app.pacing import Pacing
from tx_app.repeating import RepeatingSource
from tx_app.rolling import RollingSource
from tx_app.uplink_socket import UplinkSocket


class Station:
    """Opens a radio. A `with` block puts it on air in the background, and takes it off again.

    It repeats the cycle for `requests`, or serves the requests that come to `uplink` or through
    `uplink_radio`, or sends the frames that come from `feed`. Without a `catalog`, payloads are
    generated from the items' names.
    """

    def __init__(
        self,
        radio: str | RadioSettings | Radio,
        *,
        requests: Requests | str | os.PathLike[str] | None = None,
        uplink: str | None = None,
        uplink_radio: str | RadioSettings | None = None,
        uplink_frequency: float | None = None,
        feed: str | FrameSource | None = None,
        catalog: str | os.PathLike[str] | Mapping[str, bytes] | Catalog | None = None,
        profile: Profile | None = None,
        scheduler: AnyScheduler = "fpbs",
        tune_in: str = "start",
        seed: int = 0,
        effort: float | None = None,
        batching: Batching | None = None,
        queue: int | None = None,
        station_delay: int | None = None,
        repair: bool = False,
        adapt: bool = False,
        slots: int | None = None,
    ) -> None:
        radio = RadioSettings(radio) if isinstance(radio, str) else radio
        self._profile = profile = profile or Profile()
        live, access = _nature_of(radio)
        by_air = uplink_settings(uplink_radio, uplink_frequency, radio, profile.sample_rate)
        if by_air:
            refuse_unused("requests come by `uplink_radio`", uplink=uplink)
            uplink = by_air.radio
        if sum(given is not None for given in (requests, uplink, feed)) != 1:
            raise InputError(
                "give either `requests`, to repeat their cycle, or `uplink`, to go live"
            )
        if uplink is None:
            refuse_unused(
                "it is for `uplink`", batching=batching, queue=queue, station_delay=station_delay
            )
        elif not live:
            raise InputError(
                "`uplink` needs a radio that keeps time: use zmq: or a device, and `record`"
            )
        if slots is not None and slots < 1:
            raise InputError(f"`slots` is {slots}: give 1 or more")
        check_adapt(
            layout_of(profile, repair, adapt), bool(adapt and not feed and find_policy(scheduler))
        )
        if repair:
            library()
        check_station_delay(station_delay or 0)
        how = scheduling_of(scheduler, tune_in, seed, effort, online=uplink is not None)
        items = catalog if isinstance(catalog, Catalog | None) else open_catalog(catalog)
        self.source = feed if isinstance(feed, FrameSource) else None
        with ExitStack() as stack:
            if uplink is not None:
                link = (
                    _uplink_radio(by_air, profile, items)
                    if by_air
                    else UplinkSocket(uplink, access)
                )
                stack.callback(link.close)
                if find_policy(scheduler):
                    refuse_unused(NO_BATCHES, batching=batching)
                    self.source = RollingSource(
                        profile, link, items, scheduler, queue, repair, adapt
                    )
                else:
                    self.source = OnDemandSource(profile, link, items, how, batching, queue, repair)
            elif requests is not None:
                if isinstance(requests, str | os.PathLike):
                    requests = read_requests(requests)
                read = items.read if items else None
                self.source = RepeatingSource(
                    Scenario(requests, layout_of(profile, repair), how, read=read)
                )
            if self.source:
                stack.callback(self.source.close)
            self.chain = TransmitChain(
                profile, live, feed if isinstance(feed, str) else None, access, station_delay or 0
            )
            stack.callback(self.chain.source.close_if_unused)
            # Last, since it may replace a recording or start a device.
            if isinstance(radio, RadioSettings):
                radio = open_sink(radio, profile, short_queue=uplink is not None)
            self._radio = stack.enter_context(radio)
            self.pacing = None
            if uplink is not None and not radio.is_hosted:
                self.pacing = Pacing(radio, profile.slot_seconds, station_delay)
            self._stack = stack.pop_all()
        self.on_frame: Callable[[Latest], None] = lambda latest: None
        self._slots = slots
        self._workers: list[Worker] = []
        self._flowgraph: Worker | None = None
        self._is_used = self._interrupted = False
        for note in radio.notes:
            log.info(note)

    def __enter__(self) -> Self:
        if self._is_used:
            raise FpbsError("a station goes on air only once: make another")
        self._is_used, radio = True, self._radio
        with self._stack as stack:
            if self.source:
                self._workers = [*self.source.start(radio.live), self.chain.feeder(self._frames)]
            else:
                shape = (
                    f"{self._profile.channels + 1} packets of {self._profile.packet_bytes} bytes"
                )
                log.info(f"On air, taking frames of {shape} at {self.chain.source.endpoint}")
            if not radio.is_hosted:
                stack.enter_context(old_objects_frozen())
                self._flowgraph = radio.worker(self.chain)
                self._workers.append(self._flowgraph)
            for worker in self._workers:
                stack.enter_context(worker)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, kind: type[BaseException] | None, *rest: Any) -> None:
        self._is_used, self._interrupted = True, kind is KeyboardInterrupt
        self._stack.__exit__(kind, *rest)
        for line in filter(None, [*self._radio.advice(), self._radio.failure]):
            log.warning(line)

    def close(self) -> None:
        """Free the radio of a station that never went on air."""
        self._is_used = True
        self._stack.close()

    @property
    def radio(self) -> Radio:
        return self._radio

    @property
    def failed(self) -> bool:
        """Whether something has gone wrong, which the end of the `with` block will raise."""
        return any(worker.failed for worker in self._workers)

    def wait(self, on_poll: Callable[[], None] = lambda: None) -> None:
        """Until the transmission ends: after its `slots`, with its feed, or by a failure."""
        if self._flowgraph is None:
            raise FpbsError("this station is not on air: wait for it inside its `with` block")
        while not (self._flowgraph.ended.wait(POLL_SECONDS) or self.failed):
            on_poll()

    def status(self) -> Status:
        feed, underruns = self.chain.source, self._radio.count_text("underruns")
        dropped = f"{feed.malformed:,} malformed, {feed.late:,} late"
        fed = [("slot", f"{feed.slot:,}, cycle {feed.cycle:,}"), ("dropped", dropped)]
        radio = "radio", f"{underruns}, {feed.fillers:,} slots without a frame"
        delay = [("delay", f"{self.pacing.station_delay} slots")] if self.pacing else []
        return [*(self.source.status() if self.source else fed), *delay, radio]

    def summary(self) -> dict[str, Any]:
        """What `fpbs tx --json` prints, so far."""
        feed = self.chain.source
        return {
            "slots": feed.slots,
            "underruns": self._radio.count("underruns"),
            "feed": {"fillers": feed.fillers, "late": feed.late, "malformed": feed.malformed},
            "interrupted": self._interrupted,
            "radio": self._radio.report(),
            "slot_seconds": self._profile.slot_seconds,
            **({"station_delay": self.pacing.station_delay} if self.pacing else {}),
            **(self.source.summary() if self.source else {}),
        }

    def _frames(self, cancelled: Cancelled) -> Iterator[SlotFrame]:
        assert self.source is not None
        limit = self._slots or (None if self._radio.live else self.source.slots_in_a_file)
        frames: Iterator[SlotFrame] = islice(self.source.frames(cancelled), limit)
        if self.pacing:
            frames = self.pacing.paced(frames, cancelled, self.chain.source.note_queued)
        for frame in frames:
            if self.failed:
                return
            self.on_frame(self.source.latest)
            yield frame


def _uplink_radio(settings: RadioSettings, profile: Profile, items: Catalog | None) -> Any:
    from tx_app.uplink_radio import UplinkRadio  # importing it runs kernels of its own

    return UplinkRadio(settings, profile, items)


def _nature_of(radio: RadioSettings | Radio) -> tuple[bool, Access]:
    """Whether it keeps its own time, and who may reach the station's sockets."""
    if isinstance(radio, Radio):
        return radio.live, Access()
    return not radio.is_recording, Access(radio.allow_remote, radio.keys)
