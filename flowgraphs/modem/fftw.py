"""A slot's FFTs in one planned call of FFTW, which takes a quarter of SciPy's time.

FFTW comes with GNU Radio, whose own FFT has no Python interface outside a flowgraph.
"""

import ctypes
from ctypes import addressof, c_char, c_int, c_uint, c_void_p
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from flowgraphs.arrays import Samples

# A plan that is estimated rather than timed is made at once, and rounds alike in every run.
_ESTIMATE = 1 << 6
# A plan for these can be used on any arrays that are aligned as well.
_ALIGNMENT_BYTES = 16


def transform_rows(rows: Samples, inverse: bool = False) -> Samples:
    """The FFT or inverse FFT of each row, unscaled either way."""
    library, result = _library(), np.empty(rows.shape, np.complex64)
    if not (library and rows.size and rows.flags.carray and rows.dtype == np.complex64):
        return plain_transform_rows(rows, inverse)
    source, target = (
        addressof(c_char.from_buffer(rows.data)),
        addressof(c_char.from_buffer(result.data)),
    )
    if (source | target) % _ALIGNMENT_BYTES:
        return plain_transform_rows(rows, inverse)
    library.fftwf_execute_dft(_plan(library, *rows.shape, inverse), source, target)
    return result


def plain_transform_rows(rows: Samples, inverse: bool = False) -> Samples:
    import scipy.fft  # slow to import

    return scipy.fft.ifft(rows, norm="forward") if inverse else scipy.fft.fft(rows)


@cache
def _library() -> ctypes.PyDLL | None:
    """The FFTW that GNU Radio is linked with, if the system lets us reach it that way.

    Calls keep the interpreter's lock, because FFTW's planner is not safe for threads.
    """
    try:
        library = ctypes.PyDLL(import_module("gnuradio.fft.fft_python").__file__)
        planner, execute = library.fftwf_plan_many_dft, library.fftwf_execute_dft
    except (ImportError, OSError, AttributeError):
        return None
    array: list[Any] = [c_void_p, c_void_p, c_int, c_int]
    planner.argtypes = [c_int, ctypes.POINTER(c_int), c_int, *array, *array, c_int, c_uint]
    planner.restype = c_void_p
    execute.argtypes, execute.restype = [c_void_p] * 3, None
    return library


@cache
def _plan(library: ctypes.PyDLL, count: int, size: int, inverse: bool) -> int:
    """Estimating does not touch the arrays, so two addresses stand in for them."""
    stand_in = np.empty(8, np.complex64).ctypes.data
    first = stand_in - stand_in % _ALIGNMENT_BYTES
    source, target = ((at, None, 1, size) for at in (first, first + _ALIGNMENT_BYTES))
    sign = 1 if inverse else -1
    return library.fftwf_plan_many_dft(1, c_int(size), count, *source, *target, sign, _ESTIMATE)
