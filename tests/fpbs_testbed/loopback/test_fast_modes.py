import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowgraphs import Profile
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.modem.mapper import coded_packets
from flowgraphs.modem.modes import MODES
from flowgraphs.profile import layout_of
from fpbs_core import InputError, Online
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.speeds import THRESHOLDS_DB, cell_capacities, subcarrier_gain_db
from fpbs_core.simulation.error_curves import CURVES, FAST_CURVES
from fpbs_testbed import run_loopback
from fpbs_testbed.measurements.error_rate import measure_link
from fpbs_testbed.measurements.rates import StoppingRule
from rx_app import Receiver
from tx_app import Station

CONTENTS = {name: random.Random(name).randbytes(10_000) for name in "abc"}


def test_over_the_air_each_site_gets_its_own_mode_as_in_the_model():
    sites = [ChannelSettings(snr_db=snr_db) for snr_db in (20, 11, 3)]
    how = {"scheduler": "rolling", "online": Online([1, 2, 3]), "adapt": True, "channels": 3}
    result = run_loopback([["a"], ["b"], ["c"]], contents=CONTENTS, sites=sites, **how)
    times = [outcome.access_slots for outcome in result.air.outcomes]
    assert times[0] < times[1] < 30 < times[2] < 45
    assert times == [outcome.access_slots for outcome in result.model.outcomes]
    assert result.air.corrupt == 0


def test_a_live_receiver_needs_no_flag(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    profile = Profile(channels=2, sample_rate=5e5)
    link = {"radio": "zmq:ipc://air", "uplink": "ipc://up", "profile": profile}
    station = Station(catalog=CONTENTS, scheduler="rolling", adapt=True, repair=True, **link)
    with station, Receiver(**link) as receiver:
        assert receiver.fetch(["a"], timeout=60).items == {"a": CONTENTS["a"]}
    assert station.source.summary()["cells_by_mode"]["64qam-3/4"] > 0
    with pytest.raises(InputError, match="`adapt`"):
        Station(catalog=CONTENTS, adapt=True, **link)


def test_the_slot_model_takes_sites_and_loses_what_the_modem_would(fpbs):
    args = "loopback", "--model-only", "--scheduler", "rolling", "--arrivals", "poisson"
    strong, weak = fpbs.json(*args, "--sites", "20,-0.6")["model_sites"]
    assert strong["access_slots"]["mean"] + 0.3 < weak["access_slots"]["mean"]


@pytest.mark.parametrize(
    ("profile", "curve"),
    [(Profile(), CURVES["qpsk-1/2"]), (Profile(mode="16qam-3/4", item_bytes=839), FAST_CURVES[1])],
)
def test_the_error_curves_are_the_modems(profile, curve):
    assert profile.slot_samples == Profile().slot_samples
    rule = StoppingRule(packets=70, errors=70)
    below, above = (
        measure_link(profile, ChannelSettings(snr_db=curve.half_db + step_db), rule).total.value
        for step_db in (-0.25, 0.25)
    )
    assert below > 0.7 > 0.3 > above


def test_every_mode_has_a_curve_and_every_threshold_a_margin():
    assert CURVES.keys() == MODES.keys()
    for curve, threshold_db in zip(FAST_CURVES, THRESHOLDS_DB, strict=True):
        snr_db = threshold_db - subcarrier_gain_db(6)
        assert curve.at(snr_db - 0.5) < 0.01 < curve.at(snr_db - 1.5)


@given(st.integers(1, 20), st.integers(1, 4096), st.sampled_from(list(MODES)))
def test_every_fast_cell_that_the_station_may_send_fits_the_slot(channels, item_bytes, mode):
    profile = Profile(channels, item_bytes=item_bytes, mode=mode)
    assert 10 ** (subcarrier_gain_db(channels) / 10) == pytest.approx(
        profile.fft_size / (49 * (channels + 1))
    )
    capacities, head_bytes = cell_capacities(layout_of(profile)), 25 + 4 * channels
    for speed in (1, 2, 3):
        if capacities[speed] > capacities[speed - 1]:
            size = head_bytes + 3 + capacities[speed] * (profile.packet_bytes - head_bytes)
            frame = SlotFrame(1, 0, (b"", bytes(size)), (speed,))
            assert len(coded_packets(frame, MODES[mode], profile.slot_symbols)[1][1]) >= size
