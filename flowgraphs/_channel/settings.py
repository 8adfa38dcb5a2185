from flowgraphs.channel.settings import PRESETS, ChannelSettings, Echo

__all__ = ["PRESETS", "ChannelSettings", "Echo"]
