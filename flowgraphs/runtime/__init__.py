"""Running GNU Radio flowgraphs so that they end: on time, on a signal or on an error."""
