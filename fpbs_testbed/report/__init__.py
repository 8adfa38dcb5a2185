"""Turns the folder of a sweep or a run into report.html, figures and their data."""
