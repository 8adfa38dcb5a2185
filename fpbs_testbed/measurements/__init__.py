"""Measurements of the link alone: error rates, lock, waveform and speed."""
