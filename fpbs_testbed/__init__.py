"""The `fpbs` command and the runs behind it. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fpbs_testbed.dashboard.api import Dashboard
    from fpbs_testbed.loopback.api import run_loopback
    from fpbs_testbed.loopback.summary import LoopbackResult
    from fpbs_testbed.report.api import load_run, load_sweep

__all__ = ["Dashboard", "LoopbackResult", "load_run", "load_sweep", "run_loopback"]
_PACKAGES = {"Dashboard": "dashboard", "LoopbackResult": "loopback", "run_loopback": "loopback"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command can see to Ctrl-C before anything slow."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"fpbs_testbed.{_PACKAGES.get(name, 'report')}.api"), name)
