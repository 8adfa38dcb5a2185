"""The ways in which a file stores a complex sample, under SigMF's names for them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flowgraphs.arrays import Samples


@dataclass(frozen=True)
class SampleFormat:
    """I and then Q, each of `bits` bits. `kind` is f for floats, i or u for integers."""

    kind: str
    bits: int
    big_endian: bool = False

    @property
    def name(self) -> str:
        order = "" if self.bits == 8 else "_be" if self.big_endian else "_le"
        return f"c{self.kind}{self.bits}{order}"

    @property
    def sample_bytes(self) -> int:
        return self.bits // 4

    @property
    def part_type(self) -> np.dtype[np.generic]:
        """NumPy's type for I or Q. It has none of 24 bits, so those are widened to 32."""
        size = 4 if self.bits == 24 else self.bits // 8
        return np.dtype(f"{'>' if self.big_endian else '<'}{self.kind}{size}")

    def decode(self, stored: NDArray[np.uint8], samples: Samples) -> None:
        """Fill `samples` from the bytes of just as many, with a full scale of 1."""
        if self.bits == 24:
            wide = np.zeros((len(stored) // 3, 4), np.uint8)
            for byte in range(3):
                wide[:, byte + (not self.big_endian)] = stored[byte::3]
            stored = wide.ravel()
        codes, parts = stored.view(self.part_type), samples.view(np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            parts[:] = codes
        full_scale = 2.0 ** (8 * codes.itemsize - 1)
        if self.kind == "u":
            parts -= np.float32(full_scale - 0.5)
        if self.kind != "f":
            parts *= np.float32(1 / full_scale)


_PARTS = {"f": (32, 64), "i": (8, 16, 24, 32), "u": (8, 16, 32)}
_FORMATS = {
    f"c{kind}{bits}{order}": SampleFormat(kind, bits, order == "_be" and bits > 8)
    for kind, sizes in _PARTS.items()
    for bits in sizes
    for order in ("", "_le", "_be")
}
_OTHER_NAMES = {
    **dict.fromkeys(("fc32", "cfile"), "cf32"),
    **dict.fromkeys(("cs16", "sc16"), "ci16"),
    **dict.fromkeys(("cs8", "sc8", "hackrf"), "ci8"),
    **{"fc64": "cf64", "cs32": "ci32", "rtlsdr": "cu8"},
}
# What radios and their tools write.
COMMON_FORMATS = tuple(_FORMATS[name] for name in ("cf32", "ci16", "ci8", "cu8"))


def format_named(name: str) -> SampleFormat | None:
    """Takes SigMF's names, little-endian unless they say otherwise, and those of other tools."""
    name = name.strip().lower()
    return _FORMATS.get(_OTHER_NAMES.get(name, name))
