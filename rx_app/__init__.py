"""The receiver. The names in `__all__` are the public API, which docs/python-api.md describes."""

from typing import TYPE_CHECKING

from flowgraphs.runtime.exports import on_first_use
from rx_app.result import FetchResult

if TYPE_CHECKING:
    from rx_app.receiver import Receiver

__all__ = ["FetchResult", "Receiver"]
__getattr__ = on_first_use(__name__, Receiver="rx_app.receiver")
