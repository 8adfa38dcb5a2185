"""The options of an uplink on the air."""

from dataclasses import replace
from typing import Annotated

import typer

from flowgraphs.radios.settings import RadioSettings
from flowgraphs.uplink.settings import uplink_settings
from fpbs_core.errors import refuse_unused
from fpbs_testbed.settings.resolving import parsed_as
from fpbs_testbed.settings.table import parse_gains, parse_hz

UplinkRadio = Annotated[
    str | None,
    typer.Option(metavar="RADIO", help="Requests go by this radio, in the forms of --radio."),
]
UplinkFrequency = Annotated[
    str | None, typer.Option(metavar="HZ", help="The uplink's carrier. There is no default.")
]
UplinkGain = Annotated[
    str | None, typer.Option(metavar="DB", help="The uplink radio's gain. Default: the lowest.")
]
DutyCycle = Annotated[
    float | None,
    typer.Option(
        metavar="SHARE", help="The most of the time that bursts may take. A device's default: 0.01."
    ),
]


def uplink_radio_of(
    radio: str | None, frequency: str | None, gain: str | None
) -> RadioSettings | None:
    if radio is None:
        refuse_unused("it is for `uplink_radio`", uplink_frequency=frequency, uplink_gain=gain)
        return None
    carrier_hz = None if frequency is None else parsed_as("uplink_frequency", parse_hz, frequency)
    settings = uplink_settings(radio, carrier_hz)
    assert settings is not None
    return (
        settings
        if gain is None
        else replace(settings, gain=parsed_as("uplink_gain", parse_gains, gain))
    )
