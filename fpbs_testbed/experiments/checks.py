"""Refuses impossible points before any is measured, with the checks of the parts that run them."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from flowgraphs.channel.parsing import channel_settings
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import Profile
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_core import Batching, InputError, Problem
from fpbs_core.packets.erasure import MAX_CODED_BYTES
from fpbs_core.schedulers.registry import find_policy, find_scheduler
from fpbs_core.simulation.arrivals import poisson_arrivals
from fpbs_core.simulation.scenario import check_station_delay
from fpbs_core.simulation.slot_model import check_loss_rate
from fpbs_core.traces.workload import check_workload as check_workload
from fpbs_testbed.experiments.settings import LOWER_BOUND, Settings
from fpbs_testbed.experiments.sources import scheduler_of, workload_of


def profile_of(point: Settings) -> Profile:
    """The point's numerology."""
    return Profile(
        point.channels, point.sample_rate, point.item_bytes, point.mode, point.switch_delay
    )


def channel_of(point: Settings) -> ChannelSettings:
    """The point's channel model."""
    return channel_settings(point.preset, point.snr_db, point.impair.split())


def check_points(points: Iterable[Settings], base: Path) -> None:
    """Raise InputError for the first point that could not be measured."""
    distinct = dict.fromkeys(replace(point, seed=0) for point in points)
    if any(point.model == "air" for point in distinct):
        require_gnu_radio()
    uses = {(scheduler_of(p, base), p.online and p.model != "routes") for p in distinct}
    for scheduler, has_online_clients in sorted(uses):
        if scheduler != LOWER_BOUND and not find_policy(scheduler):
            find_scheduler(scheduler)
        elif not has_online_clients:
            raise InputError(f'{scheduler} needs online = true, and model = "slots" or "air"')
    traces = {(p.trace, p.requests, p.arrivals): p for p in distinct if p.trace is not None}
    for point in traces.values():
        workload_of(point, base)
    for point in distinct:
        if point.trace is None:
            check_workload(point.items, point.requests, point.max_items, point.zipf, 0)
        Problem([["item"]], point.channels, point.switch_delay, point.tune_in, 0, point.effort)
        Batching(point.buffer, point.max_wait)
        check_station_delay(point.station_delay)
        if point.content_bytes is not None and not 0 <= point.content_bytes <= MAX_CODED_BYTES:
            raise InputError(f"content_bytes is {point.content_bytes}: give 0 to 16 MiB")
        profile_of(point)
        channel_of(point)
        check_loss_rate(point.loss)
    for rate, burst in dict.fromkeys((point.arrival_rate, point.burst) for point in distinct):
        poisson_arrivals(1, rate, burst=burst)
