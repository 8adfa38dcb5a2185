"""Sweeps: a plan of points, the models that measure them, and the folder that keeps them."""
