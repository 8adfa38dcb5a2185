"""The receiver: runs clients on a radio. Has no public API; run `fpbs rx`."""
