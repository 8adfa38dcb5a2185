"""USRPs, through gr-uhd."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

from gnuradio import uhd

from flowgraphs.radios.devices.device import joined, parse_arguments, require_devices_allowed
from flowgraphs.radios.devices.families import USRP, Buffering
from flowgraphs.radios.devices.limits import Span
from flowgraphs.radios.devices.usrp_images import find_images, images_cure, point_uhd_at_images
from flowgraphs.radios.settings import OVERALL, End, RadioSettings
from fpbs_core.errors import InputError, RadioError

_IDENTITY = ("type", "serial", "addr", "resource")
_REFERENCE_LOCK_SECONDS = 2.0
# Enough for the command to reach the device before its time.
_COMMAND_LEAD_SECONDS = 0.002
# A B2xx queues 16 USB frames unless asked, which last 1.6 ms at 20 MS/s. A longer queue than ours
# would delay a live station's answers, and Linux allows all USB transfers 16 MB together.
_B2XX_QUEUE_SECONDS = 0.1
_B2XX_FRAME_SAMPLES = 2040
_B2XX_FRAMES = Span(16, 512)


def find_usrps(arguments: Mapping[str, str]) -> list[dict[str, str]]:
    """With uhd-soapysdr installed, UHD finds HackRFs too. Those count only if asked for."""
    require_devices_allowed()
    point_uhd_at_images()
    # uhd.find_devices is broken in GNU Radio 3.10.5.
    addresses = uhd.find(uhd.device_addr(joined(arguments)))
    found = [parse_arguments(address.to_string()) for address in addresses]
    return [device for device in found if "driver" in arguments or "driver" not in device]


class UsrpDevice:
    family = USRP
    own_tuner = True
    timestamps = True
    buffering: Buffering | None = None

    def __init__(self, settings: RadioSettings, end: End, sample_rate: float) -> None:
        self.warnings: list[str] = []
        arguments = parse_arguments(settings.target)
        found = find_usrps(arguments)
        if not found:
            images = "" if find_images() else f". A B2xx also needs UHD's images: {images_cure()}"
            raise RadioError(
                f"found no USRP{f' with {settings.target}' if arguments else ''}: plug it in, stop "
                f"any other program that uses it, and see what fpbs doctor --probe lists{images}"
            )
        serials = sorted({device.get("serial", "") for device in found})
        if len(serials) > 1:
            names = " or ".join(f"uhd:serial={serial}" for serial in serials)
            raise InputError(f"found {len(serials)} USRPs: choose `radio` {names}")
        identity = {key: found[0][key] for key in _IDENTITY if found[0].get(key)}
        make = uhd.usrp_sink if end == "tx" else uhd.usrp_source
        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        product = found[0].get("product", "")
        queues = _b2xx_queues(settings.device_rate or sample_rate) if product[:2] == "B2" else {}
        self.block = make(joined(identity | queues | arguments), stream)
        frames = (queues | arguments).get("num_send_frames", "")
        self.queue_samples = int(frames) * _B2XX_FRAME_SAMPLES if frames.isdecimal() else None
        self.title = f"USRP {product}".strip()

    def rates(self) -> Sequence[Span]:
        """The whole range, since a B2xx changes its clock to suit the rate that it is asked for."""
        listed = self.block.get_samp_rates()
        return [Span(0, max(listed.stop(), 61.44e6))]

    def frequencies(self) -> Sequence[Span]:
        return [_span(self.block.get_freq_range(0))]

    def bandwidths(self) -> Sequence[Span]:
        return [_span(self.block.get_bandwidth_range(0))]

    def gains(self) -> Mapping[str, Span]:
        stages = {name: self.block.get_gain_range(name, 0) for name in self.block.get_gain_names(0)}
        ranges = {OVERALL: self.block.get_gain_range(0), **stages}
        return {name: _span(part) for name, part in ranges.items()}

    def antennas(self) -> Sequence[str]:
        return self.block.get_antennas(0)

    def clock_sources(self) -> Sequence[str]:
        return self.block.get_clock_sources(0)

    def set_rate(self, rate: float) -> float:
        self.block.set_samp_rate(rate)
        return self.block.get_samp_rate()

    def set_bandwidth(self, width_hz: float) -> float:
        self.block.set_bandwidth(width_hz, 0)
        return self.block.get_bandwidth(0)

    def set_gain(self, stage: str, gain_db: float) -> float:
        where = (stage, 0) if stage else (0,)
        self.block.set_gain(float(gain_db), *where)
        return self.block.get_gain(*where)

    def set_antenna(self, name: str | None) -> str:
        if name:
            self.block.set_antenna(name, 0)
        return self.block.get_antenna(0)

    def set_clock_source(self, name: str) -> str:
        self.block.set_clock_source(name, 0)
        deadline = time.monotonic() + _REFERENCE_LOCK_SECONDS
        while name != "internal" and not self._reference_locked():
            if time.monotonic() > deadline:
                raise RadioError(
                    f"the {self.title} does not lock to its {name} reference: connect 10 MHz, "
                    "or drop `clock_source`"
                )
            time.sleep(0.05)
        return self.block.get_clock_source(0)

    def _reference_locked(self) -> bool:
        can_tell = "ref_locked" in self.block.get_mboard_sensor_names(0)
        return not can_tell or self.block.get_mboard_sensor("ref_locked", 0).to_bool()

    def set_antenna_power(self, on: bool) -> None:
        if on:
            raise InputError("a USRP cannot power an antenna: drop `antenna_power`")

    def tune(self, centre_hz: float, oscillator_offset_hz: float = 0.0) -> float:
        self.block.set_center_freq(_request(centre_hz, oscillator_offset_hz), 0)
        return self.block.get_center_freq(0)

    def shift_range_hz(self) -> float:
        return self.block.get_clock_rate() / 2

    def shift_to(self, centre_hz: float) -> None:
        """Only this can be timed on every USRP: a B2xx moves its oscillator at once."""
        request = uhd.tune_request(centre_hz)
        request.rf_freq_policy = uhd.tune_request.POLICY_NONE
        self.block.set_command_time(
            self.block.get_time_now() + uhd.time_spec(_COMMAND_LEAD_SECONDS)
        )
        try:
            self.block.set_center_freq(request, 0)
        finally:
            self.block.clear_command_time()

    def on_streaming(self) -> None:
        pass


def _b2xx_queues(sample_rate: float) -> dict[str, str]:
    """Both directions, since a second block in this process shares the device as first opened."""
    frames = _B2XX_FRAMES.at_most(_B2XX_QUEUE_SECONDS * sample_rate / _B2XX_FRAME_SAMPLES)
    return dict.fromkeys(("num_recv_frames", "num_send_frames"), str(math.ceil(frames)))


def _request(centre_hz: float, oscillator_offset_hz: float) -> Any:
    if oscillator_offset_hz:
        return uhd.tune_request(centre_hz, oscillator_offset_hz)
    return uhd.tune_request(centre_hz)


def _span(limits: Any) -> Span:
    """Without the step: UHD rounds to it, and tells the result."""
    return Span(limits.start(), limits.stop())
