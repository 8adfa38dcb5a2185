from dataclasses import replace

import numpy as np
import pytest

from flowgraphs import ChannelSettings, Profile
from fpbs_core import Online, generate_requests, run_slot_model
from fpbs_core.simulation.collisions import AirLink, CollisionModel
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.simulation import Simulation
from fpbs_core.simulation.slot_model import play
from fpbs_testbed import run_loopback
from fpbs_testbed.loopback.modem_uplink import ModemUplink

SLOT = Profile().slot_samples
AIR = AirLink(SLOT)


@pytest.mark.parametrize("rate", [1000, 3000])
def test_the_collision_model_hears_what_the_modem_hears(rate):
    rng, count = np.random.default_rng(rate), 400
    channels = CollisionModel(), ModemUplink(AIR, Profile(), [ChannelSettings(clock_ppm=20)], 0)
    starts = np.cumsum(rng.exponential(2e6 / rate, count)).astype(int).tolist()
    for request, start in enumerate(starts, 1):
        payload = rng.bytes(8 + 4 * int(rng.integers(1, 11)))
        for channel in channels:
            channel.send(request, AIR.snr_db(request, 0), start, [payload])
    stops = range(SLOT, starts[-1] + 2 * SLOT, SLOT)
    model, modem = ({p for stop in stops for p in channel.hear(stop)} for channel in channels)
    assert len(modem) < count
    assert len(model) == pytest.approx(len(modem), abs=0.05 * count)
    assert len(model ^ modem) < 0.12 * count


@pytest.mark.parametrize("scheduler", ["rolling", "fpbs"])
def test_a_loopback_serves_everyone_and_accounts_for_the_uplink(scheduler):
    requests = generate_requests(items=60, requests=120, max_items=5)
    online = Online([1 + n // 4 for n in range(120)])
    result = run_loopback(
        requests, scheduler=scheduler, online=online, uplink="air", preset="hackrf-rtlsdr"
    )
    assert (result.air.completed, result.air.corrupt) == (120, 0)
    for outcome in result.air.outcomes:
        assert outcome.uplink_slots + sum(outcome.latency) == outcome.access_slots
    assert 1 <= result.summary["latency_slots"]["uplink"]["mean"] < 2
    by_socket = run_slot_model(requests, scheduler=scheduler, online=online)
    assert result.air.access_slots.mean < by_socket.access_slots.mean + 4


@pytest.mark.parametrize("scheduler", ["rolling", "fcfs"])
def test_a_crowd_that_asks_at_once_backs_off_until_each_is_heard(scheduler):
    # No two want the same item, so nobody is served by another's request.
    requests = [[f"d{n}"] for n in range(600)]
    result = run_slot_model(requests, scheduler=scheduler, online=Online([1] * 600, air=AIR))
    assert result.completed == 600
    assert 10 < result.latency_slots["uplink"].mean < 100


def test_a_retry_is_never_queued_twice():
    requests = [[f"d{n}"] for n in range(600)]
    simulation = Simulation(Scenario(requests, online=Online([1] * 600, air=AIR)))
    result = play(simulation, loss_rate=0.1)
    asks = sum(outcome.asks for outcome in result.outcomes)
    assert result.completed == 600
    assert simulation.uplink.station.tickets <= asks < simulation.uplink.summary()["bursts_decoded"]


def test_a_terminal_too_weak_to_be_heard_gives_up():
    online = Online([1], max_asks=3, air=replace(AIR, site_snrs_db=(-30,)))
    simulation = Simulation(Scenario([["a"]], online=online))
    assert play(simulation).completed == 0
    assert simulation.uplink.summary() == {"bursts_sent": 3, "bursts_decoded": 0, "retries": 2}
