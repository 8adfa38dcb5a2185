"""Slot-by-slot scheduling: what a policy is given, the baselines, and our own policy."""
