import gc
import random

import pytest

from fpbs_core import Online, generate_requests, run_slot_model
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.simulation import Simulation
from fpbs_core.simulation.slot_model import play
from fpbs_core.station.cycle import Scheduling

REQUESTS = generate_requests(items=40, requests=80, max_items=4)
# Out of order, and with a gap that is longer than a quiet station stays on air.
ARRIVALS = [*random.Random(1).choices(range(1, 200), k=79), 900]


@pytest.mark.parametrize(
    ("scheduling", "online"),
    [
        (Scheduling(), None),
        (Scheduling(tune_in="random"), None),
        (Scheduling(), Online(ARRIVALS)),
        (Scheduling("rolling-mrf"), Online(ARRIVALS, station_delay=3)),
    ],
)
def test_making_clients_late_and_freeing_them_changes_no_outcome(scheduling, online):
    scenario = Scenario(REQUESTS, scheduling=scheduling, online=online)
    lean = Simulation(scenario, 2, lean=True)
    result = play(lean, 0.1)
    assert result == play(Simulation(scenario, 2), 0.1)
    assert result.completed == len(REQUESTS)
    assert not any(site.all for site in lean.sites)


def test_a_run_that_is_stopped_reports_the_clients_that_it_never_made():
    simulation = Simulation(Scenario(REQUESTS, online=Online(ARRIVALS)), lean=True)
    made = []
    result = play(simulation, 0, lambda slot: made.extend(simulation.sites[0].all) or slot == 100)
    assert 80 not in made
    assert (len(result.outcomes), result.outcomes[-1].access_slots) == (80, None)


def test_a_run_leaves_the_collector_as_it_was():
    before = gc.get_threshold()
    run_slot_model([["a"]])
    assert gc.get_threshold() == before
