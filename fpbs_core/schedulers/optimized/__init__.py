"""Our own scheduler: a construction for each tune-in, then annealing on real routes."""
