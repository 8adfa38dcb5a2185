"""The slot model: the real station, packets and clients, with no samples between them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from fpbs_core.batch import Requests
from fpbs_core.errors import InputError
from fpbs_core.inputs.names import clean_name, quoted
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.sizes import Layout
from fpbs_core.problem import DEFAULT_EFFORT, AnyScheduler
from fpbs_core.simulation.scenario import Online, Scenario
from fpbs_core.simulation.simulation import RunResult, Simulation
from fpbs_core.station.content import Reader
from fpbs_core.station.cycle import Scheduling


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
) -> RunResult:
    """Broadcast to a client for each request, which knows only what its own tuner hears.

    Each packet is lost with probability `loss_rate`, to all clients alike. Without `contents`,
    every item fills one slot. With `repair`, items of several parts are erasure-coded.
    """
    layout = Layout(channels, item_bytes, switch_delay, repair=repair)
    scheduling = Scheduling(scheduler, tune_in, seed, effort)
    scenario = Scenario(requests, layout, scheduling, online, reader_of(contents), max_cycles)
    return play(Simulation(scenario), loss_rate)


def reader_of(contents: Mapping[str, bytes] | None) -> Reader | None:
    if contents is None:
        return None
    cleaned = {clean_name(name): data for name, data in contents.items()}

    def read(name: str) -> bytes:
        if name not in cleaned:
            raise InputError(f"the contents have no item {quoted(name)}: add it")
        return cleaned[name]

    return read


def check_loss_rate(loss_rate: float) -> None:
    if not 0 <= loss_rate <= 1:
        raise InputError(f"a loss rate of {loss_rate} is impossible: use 0 to 1")


def play(
    simulation: Simulation,
    loss_rate: float = 0.0,
    on_slot: Callable[[int], bool] = lambda slot: False,
    frames: Iterable[SlotFrame] | None = None,
) -> RunResult:
    """Hand each frame straight to the sites, until every client is done or the frames end.

    It ends early if `on_slot` returns True. `frames` are the simulation's own, held back.
    """
    check_loss_rate(loss_rate)
    rng = np.random.default_rng([simulation.scenario.scheduling.seed, 3])
    slot = 0
    for frame in frames or simulation.frames():
        slot = frame.slot
        for site in simulation.sites:
            lost = (rng.random(len(frame.packets)) < loss_rate).tolist()
            site.step(slot, partial(_carry, simulation, frame, lost))
        if on_slot(slot) or simulation.done:
            break
    return simulation.result(slot)


def _carry(
    simulation: Simulation, frame: SlotFrame, lost: Sequence[bool], channel: int
) -> tuple[int, bytes] | None:
    packet = None if lost[channel] else frame.packets[channel]
    simulation.on_packet(frame.slot, frame.cycle, channel, packet)
    return None if packet is None else (frame.slot, packet)
