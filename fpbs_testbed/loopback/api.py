"""A loopback from Python."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from flowgraphs.channel.settings import ChannelSettings, preset_named
from flowgraphs.profile import Profile
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_core.batch import Requests
from fpbs_core.packets.sizes import Layout
from fpbs_core.problem import DEFAULT_EFFORT, Scheduler
from fpbs_core.simulation.scenario import Online, Scenario
from fpbs_core.simulation.simulation import Simulation
from fpbs_core.simulation.slot_model import play, reader_of
from fpbs_core.station.cycle import Scheduling
from fpbs_testbed.loopback.pacing import slots_under_way
from fpbs_testbed.loopback.summary import LoopbackResult


def run_loopback(
    requests: Requests,
    *,
    channels: int = 6,
    scheduler: str | Scheduler = "fpbs",
    switch_delay: int = 1,
    tune_in: str = "start",
    seed: int = 0,
    effort: float = DEFAULT_EFFORT,
    item_bytes: int = 256,
    contents: Mapping[str, bytes] | None = None,
    online: Online | None = None,
    max_cycles: int | None = None,
    sample_rate: float = Profile.sample_rate,
    mode: str = Profile.mode,
    preset: str = "cable",
    snr_db: float | None = None,
) -> LoopbackResult:
    """As `fpbs_core.run_slot_model`, but through the modem and a preset of the channel model."""
    named = preset_named(preset)
    site = named if snr_db is None else replace(named, snr_db=snr_db)
    profile = Profile(channels, sample_rate, item_bytes, mode, switch_delay)
    how = Scheduling(scheduler, tune_in, seed, effort)
    scenario = Scenario(requests, layout_of(profile), how, online, reader_of(contents), max_cycles)
    return loop_back(scenario, profile, [site])


def loop_back(
    scenario: Scenario, profile: Profile, sites: Sequence[ChannelSettings]
) -> LoopbackResult:
    """Run a scenario in the slot model, and then over the air to these sites."""
    require_gnu_radio()
    from fpbs_testbed.loopback.air import AirRun

    if scenario.online:
        scenario = replace(scenario, online=fit_to_air(scenario.online, profile, sites))
    model = play(Simulation(scenario))
    run = AirRun(Simulation(scenario, len(sites)), profile, sites)
    air = run.play()
    if run.graph.interrupted:
        raise KeyboardInterrupt
    return LoopbackResult(air, model, profile.slot_seconds, tuple(run.site_reports()))


def layout_of(profile: Profile) -> Layout:
    return Layout(profile.channels, profile.item_bytes, profile.switch_delay)


def fit_to_air(online: Online, profile: Profile, sites: Sequence[ChannelSettings]) -> Online:
    """A second request cannot reach the station sooner than the samples reach the receiver."""
    return replace(online, retry_slots=max(online.retry_slots, slots_under_way(profile, sites)))
