"""A loopback from Python."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from flowgraphs.channel.settings import ChannelSettings, preset_named
from flowgraphs.profile import Profile, layout_of
from fpbs_core.batch import Requests
from fpbs_core.errors import InputError
from fpbs_core.problem import DEFAULT_EFFORT, AnyScheduler
from fpbs_core.simulation.scenario import Online, Scenario
from fpbs_core.simulation.slot_model import reader_of
from fpbs_core.station.cycle import Scheduling
from fpbs_testbed.loopback.run import loop_back
from fpbs_testbed.loopback.summary import LoopbackResult
from fpbs_testbed.runs.folder import check_run_folder

if TYPE_CHECKING:
    from fpbs_testbed.dashboard.api import Dashboard


def run_loopback(
    requests: Requests,
    *,
    channels: int = 6,
    scheduler: AnyScheduler = "fpbs",
    switch_delay: int = 1,
    tune_in: str = "start",
    seed: int = 0,
    effort: float = DEFAULT_EFFORT,
    item_bytes: int = 256,
    contents: Mapping[str, bytes] | None = None,
    online: Online | None = None,
    uplink: str | None = None,
    max_cycles: int | None = None,
    repair: bool = False,
    adapt: bool = False,
    sample_rate: float = Profile.sample_rate,
    mode: str = Profile.mode,
    preset: str = "cable",
    snr_db: float | None = None,
    sites: Sequence[ChannelSettings] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    pace: float | None = None,
    dashboard: "Dashboard | None" = None,
    label: str | None = None,
) -> LoopbackResult:
    """As `fpbs_core.run_slot_model`, but through the modem and the channel model.

    `sites` takes the place of `preset`, with a channel for each site. `out` is a run folder,
    and `label` its name in reports. With `uplink` "air", requests cross a channel model too.
    """
    places = [preset_named(preset)] if sites is None else sites
    if not places or not all(isinstance(place, ChannelSettings) for place in places):
        raise InputError("`sites` must be a list of one or more ChannelSettings")
    places = [place if snr_db is None else replace(place, snr_db=snr_db) for place in places]
    profile = Profile(channels, sample_rate, item_bytes, mode, switch_delay)
    how = Scheduling(scheduler, tune_in, seed, effort)
    scenario = Scenario(
        requests, layout_of(profile, repair, adapt), how, online, reader_of(contents), max_cycles
    )
    folder = None if out is None else Path(out)
    check_run_folder(folder, overwrite, label)
    result = loop_back(
        scenario,
        profile,
        places,
        uplink=uplink,
        pace=pace,
        dashboard=dashboard,
        out=folder,
        labels={"label": label},
    )
    if result.summary["interrupted"]:
        raise KeyboardInterrupt
    return result
