from dataclasses import replace

import pytest
import typer
from typer.testing import CliRunner

from flowgraphs.channel.parsing import channel_settings
from flowgraphs.channel.settings import PRESETS, ChannelSettings, Echo
from fpbs_core import InputError
from fpbs_testbed.cli.channel_options import Impair, Preset, SnrDb


def parse(*words):
    app, found = typer.Typer(), []

    @app.command()
    def command(preset: Preset = "clean", snr_db: SnrDb = None, impair: Impair = None):
        found.append(channel_settings(preset, snr_db, impair))

    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return found[0]


def test_no_option_means_no_impairment():
    assert parse() == ChannelSettings()


def test_options_change_a_preset():
    changes = ["clock-ppm=-20", "dc_db=off", "lost_samples=1e3", "echoes=1.5:-6,4:-10:90"]
    settings = parse("--preset=mobile", "--snr-db=0", *(f"--impair={c}" for c in changes))
    assert settings == replace(
        PRESETS["mobile"],
        snr_db=0,
        clock_ppm=-20,
        dc_db=None,
        lost_samples=1000,
        echoes=(Echo(1.5, -6), Echo(4, -10, 90)),
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--preset=moon", "no preset 'moon': choose from clean, cable"),
        ("--snr-db=nan", "snr_db is nan"),
        ("--snr-db=3 --impair=snr_db=4", "leave one of them out"),
        ("--impair=clock_ppm", "KEY=VALUE"),
        ("--impair=clock_pmm=3", "Did you mean clock_ppm"),
        ("--impair=clock_ppm=fast", "give a number, or off"),
        ("--impair=adc_bits=7.5", "whole number from 2 to 16"),
        ("--impair=adc_bits=inf", "whole number from 2 to 16"),
        ("--impair=echoes=3", "DELAY_US:GAIN_DB"),
        ("--impair=echoes=a:b", "DELAY_US:GAIN_DB"),
        ("--impair=echoes=-1:0", "delay_us is -1.0"),
        ("--impair=rician_k_db=10", "rician_k_db does nothing without doppler_hz"),
        ("--impair=loss_interval_s=2", "loss_interval_s does nothing without lost_samples"),
    ],
)
def test_bad_options_name_the_cause_and_the_cure(words, message):
    with pytest.raises(InputError, match=message):
        parse(*words.split())


def test_an_impairment_can_be_turned_off_though_its_shape_is_left():
    assert parse("--preset=usrp-indoors", "--impair=doppler_hz=off").doppler_hz == 0
