"""Error-correcting codes: bits in, soft bits back."""
