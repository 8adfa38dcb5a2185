"""The speed of liquid-dsp's OFDM modem through a file, if its library is installed.

The setting is the fastest that we found with a code of rate 1/2: 64 subcarriers, QPSK, the Golay
code, and packets of 256 bytes. Python makes three calls a packet, which cost it about 3%.
"""

import ctypes
import time
from contextlib import ExitStack
from ctypes import c_char_p, c_int, c_uint, c_ulong, c_void_p
from ctypes.util import find_library
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fpbs_core.errors import RadioError

PACKET_BYTES = 256
_SUBCARRIERS, _PREFIX, _TAPER = 64, 6, 2
# Its receiver needs silence between frames.
_GAP_SAMPLES = 80
_READ_SAMPLES = 2**15
_OLDEST_VERSION = 1_005_000


class LiquidSpeed(NamedTuple):
    """In millions for each CPU-second."""

    tx_mbit: float
    rx_mbit: float
    rx_msamples: float


class _Counts(ctypes.Structure):
    _fields_ = (("frames", c_uint), ("headers", c_uint), ("payloads", c_uint), ("bytes", c_ulong))


_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "liquid_libversion": (c_char_p,),
    "ofdmflexframegen_create": (c_void_p, c_uint, c_uint, c_uint, c_void_p, c_void_p),
    "ofdmflexframegen_destroy": (c_int, c_void_p),
    "ofdmflexframegen_set_header_len": (c_int, c_void_p, c_uint),
    "ofdmflexframegen_assemble": (c_int, c_void_p, c_void_p, c_char_p, c_uint),
    "ofdmflexframegen_write": (c_int, c_void_p, c_void_p, c_uint),
    "ofdmflexframesync_create": (c_void_p, c_uint, c_uint, c_uint, c_void_p, c_void_p, c_void_p),
    "ofdmflexframesync_destroy": (c_int, c_void_p),
    "ofdmflexframesync_set_header_len": (c_int, c_void_p, c_uint),
    "ofdmflexframesync_execute": (c_int, c_void_p, c_void_p, c_uint),
    "ofdmflexframesync_get_framedatastats": (_Counts, c_void_p),
}


@cache
def _library() -> Any:
    name = find_library("liquid")
    library = ctypes.CDLL(name) if name else None
    if library is None or library.liquid_libversion_number() < _OLDEST_VERSION:
        return None
    for function, (result, *arguments) in _SIGNATURES.items():
        getattr(library, function).restype = result
        getattr(library, function).argtypes = arguments
    return library


def liquid_version() -> str | None:
    """None unless version 1.5 or later is installed."""
    return _library().liquid_libversion().decode() if _library() else None


def measure_liquid(packets: int, path: Path) -> LiquidSpeed:
    """Write so many packets to `path`, read them back, and remove it."""
    tx_seconds = _transmit(packets, path)
    samples = path.stat().st_size // np.complex64().nbytes
    rx_seconds, received = _receive(path)
    path.unlink()
    if received < 0.99 * packets:
        raise RadioError(f"liquid-dsp read only {received} of its own {packets} packets")
    mbit = 8 * PACKET_BYTES / 1e6
    return LiquidSpeed(
        packets * mbit / tx_seconds, received * mbit / rx_seconds, samples / 1e6 / rx_seconds
    )


def _transmit(packets: int, path: Path) -> float:
    liquid, rng = _library(), np.random.default_rng(0)
    payloads = [rng.bytes(PACKET_BYTES) for _ in range(packets)]
    check, modulation = (
        liquid.liquid_getopt_str2crc(b"crc32"),
        liquid.liquid_getopt_str2mod(b"qpsk"),
    )
    codes = map(liquid.liquid_getopt_str2fec, (b"none", b"g2412"))
    mode = (c_uint * 4)(check, *codes, modulation)
    with ExitStack() as stack:
        modem = liquid.ofdmflexframegen_create(_SUBCARRIERS, _PREFIX, _TAPER, None, mode)
        stack.callback(liquid.ofdmflexframegen_destroy, modem)
        liquid.ofdmflexframegen_set_header_len(modem, 0)
        assemble, write = liquid.ofdmflexframegen_assemble, liquid.ofdmflexframegen_write
        # One frame is taken symbol by symbol, to learn how long a frame is.
        symbol = np.empty(_SUBCARRIERS + _PREFIX, np.complex64)
        assemble(modem, None, payloads[0], PACKET_BYTES)
        length = len(symbol)
        while not write(modem, symbol.ctypes.data, len(symbol)):
            length += len(symbol)
        frame = np.zeros(length + _GAP_SAMPLES, np.complex64)
        address, data = frame.ctypes.data, frame.data
        began = time.process_time()
        with path.open("wb") as file:
            for payload in payloads:
                assemble(modem, None, payload, PACKET_BYTES)
                write(modem, address, length)
                file.write(data)
        return time.process_time() - began


def _receive(path: Path) -> tuple[float, int]:
    liquid, samples = _library(), np.empty(_READ_SAMPLES, np.complex64)
    with ExitStack() as stack:
        modem = liquid.ofdmflexframesync_create(_SUBCARRIERS, _PREFIX, _TAPER, None, None, None)
        stack.callback(liquid.ofdmflexframesync_destroy, modem)
        liquid.ofdmflexframesync_set_header_len(modem, 0)
        began = time.process_time()
        with path.open("rb") as file:
            while size := file.readinto(samples.data):
                liquid.ofdmflexframesync_execute(
                    modem, samples.ctypes.data, size // samples.itemsize
                )
        seconds = time.process_time() - began
        return seconds, liquid.ofdmflexframesync_get_framedatastats(modem).payloads
