"""The modem on NumPy arrays, with no GNU Radio in it. docs/air-format.md defines the signal."""
