"""The receiver without its I/O: one state machine for the slot model and for the radio."""
