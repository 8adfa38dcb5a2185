"""The modem as GNU Radio blocks."""
