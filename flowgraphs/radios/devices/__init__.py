"""Real devices, through gr-uhd and gr-soapy."""
