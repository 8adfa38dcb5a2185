import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

from flowgraphs.channel.settings import PRESETS, ChannelSettings, Echo
from fpbs_core import InputError

NAMES = [setting.name for setting in fields(ChannelSettings)]


@pytest.mark.parametrize("value", [float("nan"), float("inf"), -1e12, "3", True])
def test_every_setting_refuses_nonsense_by_name(value):
    for name in NAMES:
        with pytest.raises(InputError, match=f"^{name} is .*: give "):
            ChannelSettings(**{name: value})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"adc_bits": 7.5}, "a whole number from 2 to 16"),
        ({"delay_samples": None}, "delay_samples is None"),
        ({"echoes": ((1.0, -3.0),)}, "tuple of Echo"),
        ({"echoes": (Echo(),) * 33}, "32 at most"),
    ],
)
def test_other_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        ChannelSettings(**settings)


def test_the_options_load_without_gnu_radio_or_numba():
    code = (
        "import sys, flowgraphs.channel.settings, flowgraphs.channel.parsing;"
        "print({'gnuradio', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_manual_names_every_setting_and_preset():
    manual = (Path(__file__).parents[3] / "docs" / "channel-model.md").read_text()
    assert [name for name in [*NAMES, *PRESETS] if f"`{name}`" not in manual] == []
