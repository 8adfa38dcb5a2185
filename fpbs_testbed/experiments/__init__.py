"""Sweeps: an experiment's points, the models that measure them, and their folder."""
