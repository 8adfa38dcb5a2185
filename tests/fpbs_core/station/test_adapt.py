import random
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fpbs_core import InputError, Online, Policy, generate_requests, run_slot_model
from fpbs_core.client.row_steering import RowSteering
from fpbs_core.packets.sizes import Layout
from fpbs_core.schedulers.registry import ROLLING
from fpbs_core.simulation.arrivals import poisson_arrivals
from fpbs_core.simulation.collisions import AirLink
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.simulation import Simulation
from fpbs_core.simulation.slot_model import play, reader_of
from fpbs_core.station.cycle import Scheduling

SITES = 20, 10, 3


def run(adapt, per_slot=0.1, count=45, items=40, size=10_000, air=None, **more):
    requests = generate_requests(items=items, requests=count, max_items=1, seed=1)
    contents = {f"d{n + 1}": random.Random(n).randbytes(size) for n in range(items)}
    online = Online(poisson_arrivals(count, per_slot), air=air)
    more = {"scheduler": "rolling", "snr_db": SITES} | more
    result = run_slot_model(requests, contents=contents, online=online, adapt=adapt, **more)
    assert (result.completed, result.corrupt) == (count, 0)
    return result


def ratio(**how):
    return run(True, **how).access_slots.mean / run(False, **how).access_slots.mean


def fetch_over(link, size=20_000):
    """One client. `link(slot, channel, speed)` gives a packet's SNR, or None if it is lost."""
    read = reader_of({"a": random.Random(0).randbytes(size)})
    simulation = Simulation(
        Scenario([["a"]], Layout(adapt=True), Scheduling("rolling"), Online([1]), read)
    )
    for frame in simulation.frames():

        def air(channel, frame=frame):
            snr_db = link(frame.slot, channel, (0, *frame.speeds)[channel] if frame.speeds else 0)
            return None if snr_db is None else (frame.slot, frame.packets[channel], snr_db)

        simulation.sites[0].step(frame.slot, air)
        if simulation.done or frame.slot > 500:
            break
    (outcome,) = simulation.result(frame.slot).outcomes
    assert (len(outcome.receipts), outcome.corrupt) == (1, 0)
    return outcome


@pytest.mark.parametrize("repair", [False, True])
@pytest.mark.parametrize("per_slot", [0.1, 0.5])
def test_it_takes_30_percent_off_on_uneven_sites(per_slot, repair):
    assert ratio(per_slot=per_slot, repair=repair) < 0.7


@pytest.mark.parametrize("repair", [False, True])
@pytest.mark.parametrize("sites", [(7, 7, 3), (10, 3), SITES])
def test_it_does_no_harm_where_everyone_shares_every_cell(sites, repair):
    assert ratio(per_slot=1, count=90, items=1, channels=1, snr_db=sites, repair=repair) < 1.03


@pytest.mark.parametrize("how", [{"size": 256, "per_slot": 9}, {"snr_db": 3, "per_slot": 1}])
def test_with_one_part_items_or_only_weak_sites_it_changes_nothing(how):
    assert run(True, **how) == run(False, **how)


def test_the_snrs_also_go_up_in_bursts():
    assert ratio(count=15, air=AirLink(34_720, SITES)) < 0.7


def test_it_adapts_a_users_policy():
    oldest = Policy(lambda backlog: [next(iter(backlog.requests[0].missing))] + [None] * 5)
    assert ratio(count=15, per_slot=0.02, scheduler=oldest) < 0.7


@settings(max_examples=60)
@given(
    channels=st.integers(1, 7),
    switch_delay=st.integers(0, 3),
    repair=st.booleans(),
    loss_rate=st.sampled_from([0, 0, 0.3]),
    scheduler=st.sampled_from(list(ROLLING)),
    seed=st.integers(0, 999),
)
def test_everyone_is_served_and_without_loss_the_station_follows_each_tuner(
    channels, switch_delay, repair, loss_rate, scheduler, seed
):
    rng = random.Random(seed)
    contents = {f"d{n}": rng.randbytes(rng.choice([9, 300, 700, 3000])) for n in range(1, 7)}
    requests = generate_requests(items=6, requests=16, max_items=3, seed=seed)
    layout = Layout(channels, 256, switch_delay, repair=repair, adapt=True)
    online = Online(poisson_arrivals(16, 0.5, seed=seed))
    scenario = Scenario(requests, layout, Scheduling(scheduler), online, reader_of(contents))
    simulation, believed = Simulation(scenario, 4), {}
    simulation.uplink.station.on_served = lambda one: believed.update({one.key: one.slot})
    result = play(simulation, loss_rate, snrs_db=(20, 11, 7, 3))
    assert (result.completed, result.corrupt) == (16, 0)
    for outcome in result.outcomes:
        for one, other in pairwise(outcome.receipts):
            assert other.slot - one.slot > switch_delay * (one.channel != other.channel)
        if not loss_rate and switch_delay <= 1:
            assert believed.get(outcome.request, 0) in (0, outcome.receipts[-1].slot)


def test_passing_over_idle_clients_changes_nothing(monkeypatch):
    how = {"per_slot": 1, "size": 3000, "channels": 2, "loss_rate": 0.1, "repair": True}
    expected = run(True, **how)
    monkeypatch.setattr(RowSteering, "is_idle", False)
    assert run(True, **how) == expected


def test_a_client_that_reports_nothing_is_served_in_the_stations_mode(monkeypatch):
    monkeypatch.setattr(RowSteering, "_measure", lambda *_: None)
    assert run(True, count=9) == run(False, count=9)


def test_a_client_whose_link_gets_worse_still_completes():
    outcome = fetch_over(lambda slot, channel, speed: 20 if slot < 12 else None if speed else 3)
    assert outcome.access_slots < 3 + 79


def test_an_snr_that_misleads_costs_little():
    # It measures 20 dB throughout, but can never read 64-QAM. Three parts a cell would take 30.
    outcome = fetch_over(lambda slot, channel, speed: None if speed == 3 else 20)
    assert outcome.access_slots < 50


def test_a_client_is_moved_off_its_bad_channels():
    outcome = fetch_over(lambda slot, c, speed: 20 if c not in (1, 2) else None if speed else 3)
    assert outcome.receipts[-1].channel > 2
    assert outcome.access_slots < 40


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"scheduler": "fpbs"}, "`adapt`.*`scheduler` rolling"),
        ({"item_bytes": 4096}, "no faster mode"),
        ({"snr_db": float("nan")}, "`snr_db`"),
    ],
)
def test_it_is_refused_where_it_could_do_nothing(how, message):
    with pytest.raises(InputError, match=message):
        run(True, **how)
