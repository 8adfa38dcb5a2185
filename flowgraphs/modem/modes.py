"""The table of modulations and the table of codes. A mode is one of each.

A row has the number that a header carries, and names its kernel. The kernel is imported only when
samples are to be made or read, so that a `Profile` does not load Numba.
"""

import math
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from pkgutil import resolve_name
from typing import Any

from fpbs_core.errors import InputError

_QAM = "flowgraphs.modem.constellation"
_LDPC = "flowgraphs.modem.coding.ldpc:LdpcCode"
_CONVOLUTIONAL = "flowgraphs.modem.coding.convolutional:ConvolutionalCode"


def _ldpc_bits(rate: Fraction, info_bits: int) -> int:
    parity_blocks = int(24 * (1 - rate))
    return info_bits + parity_blocks * math.ceil(info_bits / (24 - parity_blocks))


def _convolutional_bits(rate: Fraction, info_bits: int) -> int:
    return math.ceil((info_bits + 6) / rate)


class Modulation(Enum):
    """Number, name, bits for each element, and a module with `constellation` and `soft_bits`."""

    BPSK = 1, "bpsk", 1, _QAM
    QPSK = 2, "qpsk", 2, _QAM
    QAM_16 = 4, "16qam", 4, _QAM
    QAM_64 = 6, "64qam", 6, _QAM

    def __init__(self, number: int, label: str, bits: int, kernel: str) -> None:
        self.number, self.label, self.bits, self._kernel = number, label, bits, kernel

    def kernel(self) -> Any:
        return resolve_name(self._kernel)


class Code(Enum):
    """Number, name, rate, the rule for a codeword's length, and a class that codes and decodes."""

    LDPC_1_2 = 2, "1/2", Fraction(1, 2), _ldpc_bits, _LDPC
    LDPC_3_4 = 3, "3/4", Fraction(3, 4), _ldpc_bits, _LDPC
    CONV_1_2 = 0, "1/2-conv", Fraction(1, 2), _convolutional_bits, _CONVOLUTIONAL
    CONV_3_4 = 1, "3/4-conv", Fraction(3, 4), _convolutional_bits, _CONVOLUTIONAL

    def __init__(self, number: int, label: str, rate: Fraction, length: Any, kernel: str) -> None:
        self.number, self.label, self.rate = number, label, rate
        self._length, self._kernel = length, kernel

    def coded_bits(self, info_bits: int) -> int:
        return self._length(self.rate, info_bits)

    def codec(self, info_bits: int) -> Any:
        """The encoder and decoder for so many bits."""
        return resolve_name(self._kernel)(self.rate, info_bits)


@dataclass(frozen=True)
class Mode:
    modulation: Modulation = Modulation.QPSK
    code: Code = Code.LDPC_1_2

    @classmethod
    def parse(cls, name: str) -> "Mode":
        """Read a name such as `qpsk-1/2` or `16qam-3/4-conv`."""
        mode = MODES.get(name.strip().lower().replace("-qam", "qam").removesuffix("-ldpc"))
        if mode is None:
            raise InputError(f"unknown mode {name!r}: use one of {', '.join(MODES)}")
        return mode

    def __hash__(self) -> int:
        """Modes key several caches in every slot, and an enum's own hash is slow."""
        return self.modulation.number << 4 | self.code.number

    def __str__(self) -> str:
        return f"{self.modulation.label}-{self.code.label}"


MODES = {str(mode): mode for mode in (Mode(each, code) for code in Code for each in Modulation)}
