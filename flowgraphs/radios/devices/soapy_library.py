"""Asks SoapySDR what gr-soapy cannot: which modules are installed, and which devices are there."""

import ctypes
from functools import cache
from pathlib import Path

from flowgraphs.radios.devices.device import require_devices_allowed
from flowgraphs.radios.devices.families import soapy_family


class _Arguments(ctypes.Structure):
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("keys", ctypes.POINTER(ctypes.c_char_p)),
        ("values", ctypes.POINTER(ctypes.c_char_p)),
    )


@cache
def _library() -> ctypes.CDLL:
    from gnuradio.soapy import soapy_python

    # Going through the binding finds the very library that GNU Radio uses.
    library = ctypes.CDLL(soapy_python.__file__)
    library.SoapySDR_listModules.restype = ctypes.POINTER(ctypes.c_char_p)
    library.SoapySDRDevice_enumerateStrArgs.restype = ctypes.POINTER(_Arguments)
    return library


def module_for(driver: str) -> Path | None:
    """The file of a driver's module, going by its name. This loads nothing."""
    count = ctypes.c_size_t()
    paths = _library().SoapySDR_listModules(ctypes.byref(count))
    files = [Path(paths[i].decode(errors="replace")) for i in range(count.value)]
    name = soapy_family(driver).module or driver
    return next((file for file in files if name.lower() in file.name.lower()), None)


def find_devices(arguments: str = "") -> list[dict[str, str]]:
    require_devices_allowed()
    count = ctypes.c_size_t()
    found = _library().SoapySDRDevice_enumerateStrArgs(arguments.encode(), ctypes.byref(count))
    devices = [
        {
            device.keys[i].decode(errors="replace"): device.values[i].decode(errors="replace")
            for i in range(device.size)
        }
        for device in found[: count.value]
    ]
    _library().SoapySDRKwargsList_clear(found, count)
    return devices
