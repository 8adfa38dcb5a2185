"""A page and metrics that show a station, a receiver or a loopback at work."""
