"""Frequent Pattern based Broadcast Scheduling (Lai, Lin and Liu, arXiv 2112.00449).

A module for each stage: sorting, backbone, branches, mapping. docs/scheduling.md lists where we
depart from the printed pseudocode, and why. `large` has the same stages on arrays.
"""
