"""Scheduling for on-demand multi-channel broadcast. Needs no GNU Radio.

The names in `__all__` are the public API. Modules that start with an underscore are private.
"""

from fpbs_core._errors import FpbsError, InputError
from fpbs_core._schedule import Cell, Schedule

__all__ = ["Cell", "FpbsError", "InputError", "Schedule"]
