"""The OFDM modem, the channel model and the radios. Knows packets, not schedules.

The names in `__all__` are the public API, and need no GNU Radio.
"""

from flowgraphs.profile import Profile

__all__ = ["Profile"]
