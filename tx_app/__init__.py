"""The station. The names in `__all__` are the public API, which docs/python-api.md describes."""

from typing import TYPE_CHECKING

from flowgraphs.runtime.exports import on_first_use

if TYPE_CHECKING:
    from tx_app.station import Station

__all__ = ["Station"]
__getattr__ = on_first_use(__name__, Station="tx_app.station")
