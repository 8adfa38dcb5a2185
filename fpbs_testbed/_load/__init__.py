"""Loading a station's uplink, and measuring what it sustains."""
