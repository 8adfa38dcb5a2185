"""Names for the array types that the modem passes around."""

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]  # one bit an element
SoftBits = NDArray[np.float32]  # ln(P(0) / P(1))
Samples = NDArray[np.complex64]
Floats = NDArray[np.float32]
Indices = NDArray[np.int32]
