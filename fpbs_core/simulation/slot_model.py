"""The slot model: the real station, packets and clients, with no samples between them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import count

import numpy as np

from fpbs_core.batch import Requests
from fpbs_core.client.site import Received
from fpbs_core.collector import collector_relaxed
from fpbs_core.errors import InputError
from fpbs_core.inputs.names import clean_name, quoted
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.sizes import Layout
from fpbs_core.problem import DEFAULT_EFFORT, AnyScheduler
from fpbs_core.simulation.error_curves import check_snr, error_rates
from fpbs_core.simulation.scenario import Online, Scenario
from fpbs_core.simulation.simulation import RunResult, Simulation
from fpbs_core.station.content import Reader
from fpbs_core.station.cycle import Scheduling

_DRAWN_AT_ONCE = 256


@collector_relaxed()
def run_slot_model(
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
    loss_rate: float = 0.0,
    max_cycles: int | None = None,
    repair: bool = False,
    adapt: bool = False,
    snr_db: float | Sequence[float] | None = None,
) -> RunResult:
    """Broadcast to a client for each request, which knows only what its own tuner hears.

    Each packet is lost with probability `loss_rate`, to all clients alike. Without `contents`,
    every item fills one slot. With `repair`, items of several parts are erasure-coded.
    With `snr_db`, packets are also lost as the modem loses them in white noise, and a list deals
    the clients round sites at those SNRs. With `adapt`, a rolling station chooses each cell's mode.
    """
    layout = Layout(channels, item_bytes, switch_delay, repair=repair, adapt=adapt)
    scheduling = Scheduling(scheduler, tune_in, seed, effort)
    scenario = Scenario(requests, layout, scheduling, online, reader_of(contents), max_cycles)
    snrs_db = [] if snr_db is None else np.ravel(snr_db).tolist()
    return play(Simulation(scenario, len(snrs_db) or 1, lean=True), loss_rate, snrs_db=snrs_db)


def reader_of(contents: Mapping[str, bytes] | None) -> Reader | None:
    if contents is None:
        return None
    if not isinstance(contents, Mapping):
        raise InputError(f"`contents` is {contents!r:.40}: give a mapping of names to bytes")
    cleaned = {clean_name(name): data for name, data in contents.items()}

    def read(name: str) -> bytes:
        if name not in cleaned:
            raise InputError(f"the contents have no item {quoted(name)}: add it")
        return cleaned[name]

    return read


def check_loss_rate(loss_rate: float) -> None:
    if not 0 <= loss_rate <= 1:
        raise InputError(f"a loss rate of {loss_rate} is impossible: use 0 to 1")


@collector_relaxed()
def play(
    simulation: Simulation,
    loss_rate: float = 0.0,
    on_slot: Callable[[int], bool] = lambda slot: False,
    frames: Iterable[SlotFrame] | None = None,
    snrs_db: Sequence[float | None] = (),
) -> RunResult:
    """Hand each frame straight to the sites, until every client is done or the frames end.

    It ends early if `on_slot` returns True. `frames` are the simulation's own, held back.
    `snrs_db` has each site's SNR, or None for no noise.
    """
    check_loss_rate(loss_rate)
    rng = np.random.default_rng([simulation.scenario.scheduling.seed, 3])
    layout, slot = simulation.scenario.layout, 0
    levels = [check_snr(snr_db) for snr_db in snrs_db or [None] * len(simulation.sites)]
    rates = [(loss_rate + (1 - loss_rate) * error_rates(layout, db)).tolist() for db in levels]
    shape = _DRAWN_AT_ONCE, layout.channels + 1
    draws = (row for _ in count() for row in rng.random(shape).tolist())
    sites = list(zip(simulation.sites, levels, rates, strict=True))
    for frame in frames or simulation.frames():
        slot = frame.slot
        for site, snr_db, by_speed in sites:
            site.step(slot, partial(_carry, simulation, frame, next(draws), by_speed, snr_db))
        if on_slot(slot) or simulation.done:
            break
    return simulation.result(slot)


def _carry(
    simulation: Simulation,
    frame: SlotFrame,
    draws: Sequence[float],
    loss_rates: Sequence[float],
    snr_db: float,
    channel: int,
) -> Received | None:
    """`draws` has a number from 0 to 1 for each channel, and `loss_rates` one for each speed."""
    speed = frame.speeds[channel - 1] if frame.speeds and channel else 0
    packet = None if draws[channel] < loss_rates[speed] else frame.packets[channel]
    simulation.on_packet(frame.slot, frame.cycle, channel, packet)
    return None if packet is None else (frame.slot, packet, snr_db)
