"""The transmitter's power amplifier."""

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.channel.stage import Stage


class Amplifier(Stage):
    """Rapp's model with a smoothness of 2: y = x / (1 + (|x|^2 / `saturation_power`)^2)^(1/4)."""

    def __init__(self, saturation_power: float) -> None:
        self._scale = np.float32(1 / saturation_power)

    def process(self, samples: Samples) -> Samples:
        drive = (samples.real**2 + samples.imag**2) * self._scale
        return samples * (1 / np.sqrt(np.sqrt(1 + drive * drive)))
