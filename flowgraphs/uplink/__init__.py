"""The uplink's modem: short bursts without slots, and a detector that cancels what it decodes."""
