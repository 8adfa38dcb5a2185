"""Lists the radios that are plugged in. UHD also looks for them on the network."""

from contextlib import suppress
from dataclasses import dataclass

from flowgraphs.radios.devices import rtl_sdr
from flowgraphs.radios.devices.device import require_devices_allowed
from flowgraphs.radios.settings import DEVICE_KINDS
from flowgraphs.runtime.native_log import watch_native_log


@dataclass(frozen=True)
class Found:
    """`radio` is the text to give to `--radio`."""

    radio: str
    label: str
    warnings: tuple[str, ...] = ()


def find_radios() -> list[Found]:
    require_devices_allowed()
    found = []
    with watch_native_log(lambda _: None):
        with suppress(ImportError):
            from flowgraphs.radios.devices.usrp import find_usrps

            for usrp in find_usrps({}):
                key = "addr" if usrp.get("addr") else "serial"
                label = f"USRP {usrp.get('product') or usrp.get('type', '')}"
                found.append(Found(f"uhd:{key}={usrp.get(key, '')}", label))
        with suppress(ImportError):
            from flowgraphs.radios.devices.soapy_library import find_devices

            devices = [device for device in find_devices() if device.get("driver") != "uhd"]
            found += [_soapy(device, rtl_sdr.warnings(device, devices)) for device in devices]
    return found


def _soapy(device: dict[str, str], warnings: list[str]) -> Found:
    driver = device.get("driver", "")
    serial = f"serial={device['serial']}" if device.get("serial") else ""
    radio = f"{driver}:{serial}" if driver in DEVICE_KINDS else f"soapy:driver={driver},{serial}"
    return Found(radio.rstrip(":,"), device.get("label", driver), tuple(warnings))
