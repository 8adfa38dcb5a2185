"""The settings of an uplink on the air, from the user or else the settings file."""

from dataclasses import replace
from typing import Any

from flowgraphs.radios.settings import RadioSettings
from flowgraphs.uplink.settings import uplink_settings
from fpbs_core.errors import refuse_unused
from fpbs_testbed.settings.table import UPLINK_SETTINGS


class AirUplink:
    """`given` has those of its settings that the user gave. `values` has the file's too."""

    def __init__(self, given: dict[str, Any], values: dict[str, Any]) -> None:
        self.given = {s.name: given[s.name] for s in UPLINK_SETTINGS if s.name in given}
        self._values = values

    def resolve(self, is_needed: bool = True) -> tuple[RadioSettings | None, float | None]:
        """The radio and the duty cycle. A file's radio counts only where one `is_needed`."""
        values = self._values
        if "uplink_radio" not in (values if is_needed else self.given):
            refuse_unused("it is for `uplink_radio`", **self.given)
            return None, None
        radio = uplink_settings(values["uplink_radio"], values.get("uplink_frequency"))
        gain = values.get("uplink_gain", ())
        return radio and replace(radio, gain=gain), values.get("duty_cycle")
