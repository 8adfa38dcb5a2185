"""The checks of `fpbs doctor`."""
