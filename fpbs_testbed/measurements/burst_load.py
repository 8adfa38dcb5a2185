"""Sends many requests as bursts. It has no receiver, so it sends each once and hears no answer."""

import random
import time
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import cycle, islice
from typing import Any

from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.uplink.transmit import BurstTransmitter
from fpbs_core.batch import Requests
from fpbs_core.errors import InputError
from fpbs_core.packets.air_request import encode_body, encode_bursts
from fpbs_core.packets.wants import whole_items

DEFAULT_RATE = 100.0
_AHEAD_SECONDS = 0.05  # by which requests are handed over, so that a late thread keeps their times


def send_bursts(
    radio: RadioSettings,
    profile: Profile,
    requests: Requests,
    count: int,
    rate: float | None = None,
    duty_cycle: float | None = None,
    on_progress: Callable[[int], None] = lambda sent: None,
) -> dict[str, Any]:
    """At Poisson times, or one after another to a recording. Each request has an id of its own."""
    rate = DEFAULT_RATE if rate is None else rate
    if not 0 < rate <= 1e6:
        raise InputError(f"`rate` is {rate:g}: give a number above 0, and up to 1,000,000")
    is_timed, first_id, sent = not radio.is_recording, random.getrandbits(32), 0
    with closing(BurstTransmitter(radio, profile, duty_cycle)) as transmitter:
        began = due = time.monotonic()
        with suppress(KeyboardInterrupt):
            for names in islice(cycle(requests), count):
                body = encode_body(whole_items(names))
                payloads = encode_bursts((first_id + sent) % 2**32, 0, body)
                # A sender that has fallen behind sends at a lower rate, and not in a clump.
                due = max(due, time.monotonic()) + random.expovariate(rate) if is_timed else due
                while (early := due - time.monotonic()) > _AHEAD_SECONDS or not transmitter.offer(
                    payloads, early
                ):
                    transmitter.send_queued(lambda: False)
                    on_progress(sent)
                    time.sleep(_AHEAD_SECONDS / 10)
                sent += 1
            transmitter.send_queued(lambda: False)
        return {"sent": sent, **transmitter.summary(), "seconds": time.monotonic() - began}
