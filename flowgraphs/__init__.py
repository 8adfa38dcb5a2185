"""The OFDM modem, the channel model and the radios. Knows packets, not schedules."""
