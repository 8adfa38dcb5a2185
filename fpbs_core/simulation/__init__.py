"""Whole runs without a radio: a station, a client for each request, and the slots between."""
