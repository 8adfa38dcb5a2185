"""Drawings. Import these inside the command that needs them: Matplotlib is slow to load."""
