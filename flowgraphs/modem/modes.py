"""Modulations and codes. The numbers are those that a header carries."""

from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction

from fpbs_core.errors import InputError

MODULATIONS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}


class Code(IntEnum):
    """An error-correcting code and its rate."""

    CONV_1_2 = 0
    CONV_3_4 = 1
    LDPC_1_2 = 2
    LDPC_3_4 = 3

    @property
    def is_ldpc(self) -> bool:
        return self in (Code.LDPC_1_2, Code.LDPC_3_4)

    @property
    def rate(self) -> Fraction:
        return Fraction(1, 2) if self in (Code.CONV_1_2, Code.LDPC_1_2) else Fraction(3, 4)


@dataclass(frozen=True)
class Mode:
    """A modulation, as its bits for each subcarrier, and a code."""

    bits_per_element: int = 2
    code: Code = Code.LDPC_1_2

    @classmethod
    def parse(cls, name: str) -> "Mode":
        """Read a name such as `qpsk-1/2` or `16qam-3/4-conv`."""
        mode = MODES.get(name.strip().lower().replace("-qam", "qam").removesuffix("-ldpc"))
        if mode is None:
            raise InputError(f"unknown mode {name!r}: use one of {', '.join(MODES)}")
        return mode

    def __str__(self) -> str:
        return next(name for name, mode in MODES.items() if mode == self)


MODES = {
    f"{modulation}-{code.rate}{'' if code.is_ldpc else '-conv'}": Mode(bits, code)
    for code in sorted(Code, key=lambda code: not code.is_ldpc)
    for modulation, bits in MODULATIONS.items()
}
