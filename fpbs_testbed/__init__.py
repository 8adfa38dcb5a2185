"""The `fpbs` command and the runs behind it. The names in `__all__` are the public API."""

from fpbs_testbed._loopback.api import run_loopback
from fpbs_testbed._loopback.summary import LoopbackResult

__all__ = ["LoopbackResult", "run_loopback"]
