"""A receiver's times and slot numbers, when the station's numbers jump."""

from itertools import islice, pairwise
from types import SimpleNamespace

import pytest

from flowgraphs.modem.reception import Header, Reception
from flowgraphs.profile import Profile
from fpbs_core import Schedule
from fpbs_core.packets.sizes import Layout
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.simulation import Simulation
from fpbs_core.station.cycle import Scheduling
from rx_app.fetch import Fetch
from rx_app.listening import Listening

GRID = ("a", *[None] * 11), (*[None] * 10, "b", None)


def simulation_of(grid):
    scheduling = Scheduling(lambda problem: Schedule(grid, 1))
    return Simulation(Scenario([["a", "b"]], Layout(2, 8, 1), scheduling))


def heard(tick, frame, lost=()):
    """A `ReceivedSlot` of this frame, or of silence."""

    def receive(channel):
        if frame is None or channel in lost:
            return Reception("sync")
        header = Header(Profile().mode, 0, channel, frame.cycle, frame.slot)
        return Reception("ok", header, frame.packets[channel], 30.0, 0.0, 0.0)

    return SimpleNamespace(start_sample=tick - 1, slot_samples=1, receive=receive)


@pytest.mark.parametrize("event", ["lost samples", "gap", "restart"])
def test_rows_stay_on_one_time_line(event):
    simulation = simulation_of(GRID)
    frames, a_slot = list(islice(simulation.frames(), 60)), simulation.scenario.lead_in_slots + 1
    before, after = frames[1 : a_slot + 2], frames[a_slot + 2 :]
    stream, b_slot = {
        "lost samples": (before + after[3:], a_slot + 10),
        "gap": (before + [None] * 3 + after, a_slot + 13),
        "restart": (before + frames, a_slot + 2 + a_slot + 10),
    }[event]
    fetch = Fetch([["a", "b"]], Profile(2))
    for tick, frame in enumerate(stream, 1):
        fetch.on_slot(heard(tick, frame))
    (outcome,) = fetch.outcomes()
    assert (outcome.tune_in_slot, outcome.access_slots) == (2, b_slot - 1)
    assert outcome.receipts == ((a_slot, 1, "a"), (b_slot, 2, "b"))
    for slot, channel, _ in outcome.receipts:
        assert [on for first, on in outcome.track if first <= slot][-1] == channel
    assert len(fetch.summary()["setbacks"]) == (event != "lost samples")


def test_a_loopback_that_loses_samples_and_the_index_keeps_the_deaf_slot():
    # The client waits on channel 1 for the first a, and finds the second there instead.
    grid = ("a", None, None, "a", None, None, None), (*[None] * 4, "b", None, "b")
    simulation = simulation_of(grid)
    frames, lead_in = list(islice(simulation.frames(), 40)), simulation.scenario.lead_in_slots
    listener = Listening(simulation.sites[0])
    for tick, frame in enumerate(frames[:lead_in] + frames[lead_in + 3 :], 1):
        listener.on_slot(heard(tick, frame, lost=[0] * (tick == lead_in + 1)))
    ((first, second),) = pairwise(simulation.finished[1].receipts)
    assert second.slot - first.slot >= 2
