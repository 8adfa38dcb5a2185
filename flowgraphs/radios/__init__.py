"""Radios: devices, recordings and sample streams, all behind the one class `Radio`."""
