"""The station without its I/O: content, cycles, the timeline and online batching."""
