"""Short, seeded versions of the figures in docs/link.md."""

from dataclasses import replace

import pytest

from flowgraphs.channel.settings import PRESETS, ChannelSettings, Echo
from flowgraphs.profile import Profile
from fpbs_testbed.measurements.error_rate import measure_link
from fpbs_testbed.measurements.ideal import code_alone, ideal_receiver
from fpbs_testbed.measurements.lock import lock_summary
from fpbs_testbed.measurements.rates import Rate, StoppingRule, crossing_db, ebn0_over_snr_db
from fpbs_testbed.measurements.waveform import measure_waveform

PROFILE = Profile()
CHEAP = PRESETS["hackrf-rtlsdr"]


def in_noise(ebn0_db):
    return ChannelSettings(snr_db=ebn0_db - ebn0_over_snr_db(PROFILE))


def test_all_in_energy_is_charged_to_the_items_alone():
    assert PROFILE.payload_bits_per_sample == 7 * 256 * 8 / 34720 > 0.4
    assert ebn0_over_snr_db(PROFILE) == pytest.approx(3.84, abs=0.005)


def test_every_channel_loses_one_percent_at_most_at_4_5_db():
    result = measure_link(PROFILE, in_noise(4.5), StoppingRule(packets=1400, burst_slots=40))
    assert [rate.sent for rate in result.channels] == [200] * 7
    assert max(rate.value for rate in result.channels) <= 0.01
    assert result.wrong == 0


def test_below_the_waterfall_packets_are_lost_by_stage_and_none_is_wrong():
    result = measure_link(
        PROFILE, in_noise(2), StoppingRule(packets=700, errors=100, burst_slots=20)
    )
    assert result.total == Rate(140, 140)
    assert sum(result.lost_by_stage.values()) == 140
    assert result.lost_by_stage["payload"] > 70
    assert result.wrong == 0


def test_nothing_is_lost_on_a_clean_channel_in_random_chunks():
    result = measure_link(PROFILE, ChannelSettings(), StoppingRule(packets=700, random_chunks=True))
    assert result.total == Rate(700, 0)


@pytest.mark.parametrize(
    ("profile", "channel"),
    [
        (PROFILE, CHEAP),
        (PROFILE, replace(CHEAP, clock_ppm=-70, echoes=(Echo(6, -3, 40), Echo(15.5, -4, 200)))),
        (Profile(sample_rate=20e6), CHEAP),
        (Profile(channels=1), CHEAP),
        (Profile(channels=13, mode="16qam-1/2"), CHEAP),
        (Profile(channels=1, item_bytes=4096), CHEAP),
        (PROFILE, PRESETS["mobile"]),
        (PROFILE, replace(CHEAP, gain_step_db=6, gain_step_interval_s=0.05, adc_backoff_db=16)),
    ],
    ids=[
        "cheap",
        "long echoes",
        "20M",
        "one channel",
        "13 channels",
        "long slot",
        "mobile",
        "gain",
    ],
)
def test_cheap_radios_lose_nothing_at_20_db(profile, channel):
    slots = 8 if profile.item_bytes > 256 else 20
    rule = StoppingRule(packets=slots * (profile.channels + 1), burst_slots=10)
    assert measure_link(profile, channel, rule).total == Rate(rule.packets, 0)


def test_lock_comes_within_three_slots():
    for event, times in lock_summary(PROFILE, CHEAP, trials=7).items():
        assert times["failed"] == 0, event
        assert 0.98 <= times["mean"] <= times["max"] <= 3, event


def test_a_signal_that_cannot_be_read_fails_every_lock_trial():
    summary = lock_summary(PROFILE, ChannelSettings(snr_db=-6), trials=1)
    assert [times["failed"] for times in summary.values()] == [1, 1, 1]


def test_the_ideal_curves_are_two_decibels_of_overhead_apart():
    rule = StoppingRule(packets=60)
    assert code_alone(PROFILE, 0.6, rule).value > 0.9 > 0.05 > code_alone(PROFILE, 1.5, rule).value
    assert ideal_receiver(PROFILE, 2.6, rule).value > 0.9
    assert ideal_receiver(PROFILE, 3.5, rule).value < 0.05


def test_peaks_and_skirts():
    figures = measure_waveform(PROFILE)
    assert figures["mean_power_dbfs"] == pytest.approx(-10, abs=0.05)
    assert figures["peak_to_average_db"] == pytest.approx(8.5, abs=0.05)
    assert figures["largest_i_or_q"] < 0.85
    assert figures["skirt_25_subcarriers_db"] < -42


def test_intervals_are_clopper_and_pearsons():
    """No loss in n has the closed form 1 - 0.025^(1/n). The other is scipy.stats.binomtest's."""
    assert Rate(100, 0).interval == pytest.approx((0, 1 - 0.025**0.01))
    assert Rate(100, 5).interval == pytest.approx((0.01643, 0.11283), abs=1e-5)


def test_the_crossing_is_interpolated_on_a_log_scale_or_not_claimed():
    assert crossing_db([(3, Rate(1000, 100)), (4, Rate(1000, 1))]) == pytest.approx(3.5)
    assert crossing_db([(3, Rate(1000, 1)), (4, Rate(1000, 0))]) is None
    assert crossing_db([(3, Rate(1000, 100)), (4, Rate(100, 0))]) is None
