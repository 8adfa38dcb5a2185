"""Refuses impossible points before any is measured, with the checks of the parts that run them."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from flowgraphs.channel.parsing import channel_settings
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import Profile, layout_of
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_core import Batching, InputError, Problem
from fpbs_core.packets.erasure import MAX_CODED_BYTES
from fpbs_core.schedulers.registry import find_policy, find_scheduler
from fpbs_core.simulation.arrivals import poisson_arrivals
from fpbs_core.simulation.scenario import check_station_delay
from fpbs_core.simulation.slot_model import check_loss_rate
from fpbs_core.station.rolling import check_adapt
from fpbs_core.traces.workload import check_workload as check_workload
from fpbs_testbed.experiments.settings import LOWER_BOUND, Settings
from fpbs_testbed.experiments.sources import scheduler_of, workload_of
from fpbs_testbed.loopback.summary import MAX_SITES


def profile_of(point: Settings) -> Profile:
    """The point's numerology."""
    return Profile(
        point.channels, point.sample_rate, point.item_bytes, point.mode, point.switch_delay
    )


def sites_of(point: Settings) -> list[ChannelSettings]:
    """The point's channel models, evenly spaced from its SNR to `spread_db` below that."""
    channel = channel_settings(point.preset, point.snr_db, point.impair.split())
    if not 1 <= point.sites <= MAX_SITES:
        raise InputError(f"sites is {point.sites}: give 1 to {MAX_SITES}")
    if not point.spread_db:
        return [channel] * point.sites
    if point.sites == 1 or channel.snr_db is None:
        raise InputError("spread_db needs an snr_db to start from, and sites of 2 or more")
    drops_db = (point.spread_db * site / (point.sites - 1) for site in range(point.sites))
    return [replace(channel, snr_db=channel.snr_db - drop_db) for drop_db in drops_db]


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
        is_rolling = point.scheduler != LOWER_BOUND and find_policy(scheduler_of(point, base))
        check_adapt(layout_of(profile_of(point), adapt=point.adapt), bool(is_rolling))
        sites_of(point)
        check_loss_rate(point.loss)
    for rate, burst in dict.fromkeys((point.arrival_rate, point.burst) for point in distinct):
        poisson_arrivals(1, rate, burst=burst)
