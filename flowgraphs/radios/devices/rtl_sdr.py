"""What an RTL-SDR's driver keeps quiet about. Each device is as SoapySDR's search describes it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

Identity = Mapping[str, str]

# The gains of the R820T and R828D tuners, in tenths of a dB.
_R82XX_GAINS = (
    *(0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254),
    *(280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496),
)
_V4_PRODUCT = "Blog V4"
_OLD_LIBRARY = (
    "This RTL-SDR Blog V4 will hear nothing: the installed librtlsdr tunes it to a wrong "
    "frequency, and reports success. Install librtlsdr 2.0 or later, as Debian 13 and "
    "conda-forge have."
)
_SHARED_SERIAL = (
    "{count} RTL-SDRs have the serial number {serial}, and only the first of them can be opened. "
    "Plug in one at a time, give each its own number with rtl_eeprom -s NUMBER, and plug it in "
    "again."
)


def has_r82xx(device: Identity) -> bool:
    return "R82" in device.get("tuner", "")


def r82xx_gain_db(asked_db: float) -> float:
    """The gain that the tuner really takes: the first that is no lower than asked."""
    return next((gain for gain in _R82XX_GAINS if gain >= 10 * asked_db), _R82XX_GAINS[-1]) / 10


def warnings(device: Identity, found: Sequence[Identity]) -> list[str]:
    """What is wrong with `device`, which is one of `found`, if it is an RTL-SDR."""
    if device.get("driver") != "rtlsdr":
        return []
    serial = device.get("serial")
    twins = sum(
        other.get("driver") == "rtlsdr" and other.get("serial") == serial for other in found
    )
    said = [_SHARED_SERIAL.format(count=twins, serial=serial)] if twins > 1 else []
    if device.get("product") == _V4_PRODUCT and _library_lacks_v4():
        said.append(_OLD_LIBRARY)
    return said


def _library_lacks_v4() -> bool:
    """librtlsdr tells no version, but one that knows the V4 holds that product's name."""
    try:
        mapped = Path("/proc/self/maps").read_text(errors="replace").splitlines()
        files = {Path(line.split(maxsplit=5)[-1]) for line in mapped if "/librtlsdr.so" in line}
        return any(_V4_PRODUCT.encode() not in file.read_bytes() for file in files)
    except OSError:
        return False
