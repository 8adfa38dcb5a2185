"""The schedulers besides FPBS, and the registry that finds any of them by name."""
