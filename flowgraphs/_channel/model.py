from flowgraphs.channel.model import ChannelModel

__all__ = ["ChannelModel"]
