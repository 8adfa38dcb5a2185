"""The station: feeds slots to the modulator. Has no public API; run `fpbs tx`."""
