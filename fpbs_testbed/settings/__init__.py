"""Radios and profiles from text: for the command line, settings files and Companion."""
