"""What the station says: packets, the index, and the slot frames that carry them to the modem."""
