"""Station, channel model and receivers in one flowgraph."""
