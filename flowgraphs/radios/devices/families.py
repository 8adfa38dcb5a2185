"""What each kind of device needs, and what its driver does not say or says wrongly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from flowgraphs.radios.devices.limits import Span
from flowgraphs.radios.settings import End
from flowgraphs.runtime.environment import Package


@dataclass(frozen=True)
class Buffering:
    """A device moves `transfer_samples` at a time, and has `transfers` of them under way.

    Once those are full a receiver drops samples without a word. `arguments` asks for all this.
    """

    transfer_samples: int
    transfers: int
    arguments: str = ""


@dataclass(frozen=True)
class Family:
    """`frequencies`, `rates`, `bandwidths` and `gains` override a driver that reports them wrongly.

    Unless asked, a device runs between `good_rates`, and `headroom` times as fast as the modem.
    A transmitter's `queue` is the driver's own, and its `short_queue` is for a live station.
    `module` is part of the name of the driver's file, where the driver's own name is not.
    """

    title: str
    package: Package
    module: str | None = None
    can_send: bool = True
    frequencies: tuple[Span, ...] = ()
    rates: tuple[Span, ...] = ()
    bandwidths: tuple[Span, ...] = ()
    gains: Mapping[End, Mapping[str, Span]] = field(default_factory=dict)
    good_rates: Span = field(default=Span(0, math.inf))
    headroom: float = 1.0
    has_dc_spike: bool = False
    queue: Buffering | None = None
    short_queue: Buffering | None = None
    buffering: Buffering | None = None
    narrow_buffering: Buffering | None = None
    reports_overflows: bool = False
    repeats_transfers: bool = False


def _module(name: str) -> Package:
    return Package(f"soapysdr-module-{name}", f"soapysdr-module-{name}")


AMPLIFIER = "AMP"
_ON_OFF = Span(0, 14, 14)
_TRANSFER_SAMPLES = 2**17

USRP = Family("USRP", Package("gnuradio uhd-host", "gnuradio-uhd"), reports_overflows=True)
FAMILIES = {
    "hackrf": Family(
        "HackRF",
        _module("hackrf"),
        frequencies=(Span(1e6, 6e9),),
        rates=(Span(2e6, 20e6, 1e6),),
        gains={
            "tx": {"VGA": Span(0, 47, 1), AMPLIFIER: _ON_OFF},
            "rx": {"LNA": Span(0, 40, 8), "VGA": Span(0, 62, 2), AMPLIFIER: _ON_OFF},
        },
        good_rates=Span(8e6, 20e6),
        has_dc_spike=True,
        # SoapyHackRF queues 15 transfers, and libhackrf has 4 more under way.
        queue=Buffering(_TRANSFER_SAMPLES, 19),
        short_queue=Buffering(_TRANSFER_SAMPLES, 8, "buffers=4"),
        buffering=Buffering(_TRANSFER_SAMPLES, 4),
        reports_overflows=True,
        repeats_transfers=True,
    ),
    "rtlsdr": Family(
        "RTL-SDR",
        _module("rtlsdr"),
        can_send=False,
        good_rates=Span(0.96e6, 2.56e6),
        headroom=1.2,
        buffering=Buffering(_TRANSFER_SAMPLES, 15),
        # Short transfers, so that a re-tune is not held up by samples that wait in the driver.
        narrow_buffering=Buffering(4096, 128, "bufflen=8192,buffers=256,asyncBuffs=128"),
        reports_overflows=True,
    ),
    "lime": Family("LimeSDR", _module("lms7"), module="LMS7"),
    "plutosdr": Family(
        "PlutoSDR",
        Package(None, "soapysdr-module-plutosdr", "github.com/pothosware/SoapyPlutoSDR"),
        # The driver lists whole MHz up to 10, but passes any width on to the chip.
        bandwidths=(Span(0.2e6, 40e6),),
    ),
}


def soapy_family(driver: str) -> Family:
    """Of a driver that is not listed nothing is assumed, not even that it reports overflows."""
    return FAMILIES.get(driver) or Family(f"{driver} device", _module(driver))
