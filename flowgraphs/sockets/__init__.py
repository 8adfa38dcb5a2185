"""ZMQ sockets: who may reach them, their keys, and the slot feed."""
