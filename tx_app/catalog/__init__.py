"""Catalogues: the content that the station broadcasts under each item's name."""
