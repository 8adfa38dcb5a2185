"""Public names that are imported on first use, since GNU Radio is slow to load, or absent."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from flowgraphs.runtime.needs import require_gnu_radio


def on_first_use(package: str, **modules: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, for names that need GNU Radio and live in these modules."""

    def find(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        require_gnu_radio()
        return getattr(import_module(modules[name]), name)

    return find
