"""The terminal's transmit chain: payloads in, bursts out of a radio, within a duty cycle."""

import queue
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from flowgraphs.profile import Profile
from flowgraphs.radios.settings import DEVICE_KINDS, RadioSettings
from flowgraphs.runtime.worker import Cancelled
from flowgraphs.uplink.burst import modulate
from flowgraphs.uplink.settings import about_uplink
from flowgraphs.uplink.sinks import Transmission, open_burst_sink
from fpbs_core.errors import InputError
from fpbs_core.packets.burst_sizes import PAYLOAD_SIZES, burst_samples

DEVICE_DUTY_CYCLE = 0.01
# An idle terminal saves up its share of so long.
_SAVED_SECONDS = 2.0
_MAX_QUEUED = 1000
_POLL_SECONDS = 0.02


class DutyCycle:
    """In any T seconds it grants `share` of T + 2 s, and at most one transmission more."""

    def __init__(self, share: float) -> None:
        if not 0 < share <= 1:
            raise InputError(
                f"`duty_cycle` is {share:g}: give a share above 0 and up to 1, as 0.01"
            )
        self._share = share
        self._paid_until = -float("inf")

    def grants(self, seconds: float, now: float) -> bool:
        if self._paid_until > now:
            return False
        self._paid_until = max(self._paid_until, now - _SAVED_SECONDS) + seconds / self._share
        return True


class BurstTransmitter:
    """Any one thread may `offer`, which never waits, while another runs `serve`.

    Without a `duty_cycle`, a device has DEVICE_DUTY_CYCLE, and any other radio has no limit.
    """

    def __init__(self, settings: RadioSettings, profile: Profile, duty_cycle: float | None) -> None:
        self.is_device = settings.kind in DEVICE_KINDS
        share = DEVICE_DUTY_CYCLE if duty_cycle is None and self.is_device else duty_cycle
        self._duty_cycle = None if share is None else DutyCycle(share)
        self._summary = {"name": settings.radio, "duty_cycle": share}
        self._rate = profile.sample_rate
        self._queue: queue.Queue[tuple[Sequence[bytes], float]] = queue.Queue(_MAX_QUEUED)
        self.bursts = self._samples = 0
        modulate(bytes(PAYLOAD_SIZES[0]))  # Compile before the first request.
        try:
            self._sink = open_burst_sink(settings, profile)
        except InputError as error:
            raise about_uplink(error) from None

    def offer(self, payloads: Sequence[bytes], delay_seconds: float = 0.0) -> bool:
        """Queue one request's bursts, unless the radio is behind or the duty cycle is used up."""
        samples, limit = sum(burst_samples(len(payload)) for payload in payloads), self._duty_cycle
        if self._queue.full() or (
            limit and not limit.grants(samples / self._rate, time.monotonic())
        ):
            return False
        self._queue.put((payloads, time.time() + delay_seconds))
        return True

    def serve(self, cancelled: Cancelled) -> None:
        """Send what is offered. What is left at the end is dropped."""
        while not cancelled():
            self.send_queued(cancelled, _POLL_SECONDS)
        self._take(0)

    def send_queued(self, cancelled: Cancelled, patience_seconds: float = 0.0) -> None:
        if offered := self._take(patience_seconds):
            batch = [Transmission(list(map(modulate, payloads)), at) for payloads, at in offered]
            self.bursts += sum(len(each.bursts) for each in batch)
            self._samples += sum(len(burst) for each in batch for burst in each.bursts)
            self._sink.send(batch, cancelled)

    def summary(self) -> dict[str, Any]:
        return self._summary | {"bursts": self.bursts, "air_seconds": self._samples / self._rate}

    def close(self) -> None:
        self._sink.close()

    def _take(self, patience_seconds: float) -> list[tuple[Sequence[bytes], float]]:
        taken = []
        with suppress(queue.Empty):
            taken.append(self._queue.get(timeout=patience_seconds))
            taken += [self._queue.get_nowait() for _ in range(self._queue.qsize())]
        return taken
