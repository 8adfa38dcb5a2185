"""A seeded model of all that lies between two modems: the air, and the radios at both ends."""
