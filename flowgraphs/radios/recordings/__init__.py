"""Reads recordings: SigMF, WAV and bare samples, from files or pipes. Needs no GNU Radio."""
