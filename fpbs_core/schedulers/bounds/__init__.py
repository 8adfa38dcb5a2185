"""Lower bounds on the mean access time of any cycle, with conflicts or without."""
