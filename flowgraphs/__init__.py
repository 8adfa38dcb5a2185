"""The OFDM modem, the channel model and the radios. Knows packets, not schedules.

The names in `__all__` are the public API. Only `ChannelModel` needs GNU Radio.
"""

from typing import TYPE_CHECKING

from flowgraphs.channel.settings import PRESETS, ChannelSettings, Echo
from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.exports import on_first_use

if TYPE_CHECKING:
    from flowgraphs.channel.model import ChannelModel

__all__ = ["PRESETS", "ChannelModel", "ChannelSettings", "Echo", "Profile", "RadioSettings"]
__getattr__ = on_first_use(__name__, ChannelModel="flowgraphs.channel.model")
