"""From a header's code number to its encoder and decoder."""

from flowgraphs.modem.coding.convolutional import ConvolutionalCode
from flowgraphs.modem.coding.ldpc import LdpcCode
from flowgraphs.modem.modes import Code

Codec = ConvolutionalCode | LdpcCode


def make_codec(code: Code, info_bits: int) -> Codec:
    """The code, sized for `info_bits` bits."""
    return (LdpcCode if code.is_ldpc else ConvolutionalCode)(code.rate, info_bits)
