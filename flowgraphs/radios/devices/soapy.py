"""HackRF, RTL-SDR and any other SoapySDR device, through gr-soapy."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gnuradio import soapy

from flowgraphs.radios.devices import rtl_sdr, soapy_library
from flowgraphs.radios.devices.device import joined, parse_arguments
from flowgraphs.radios.devices.families import AMPLIFIER, soapy_family
from flowgraphs.radios.devices.limits import Span
from flowgraphs.radios.settings import End, RadioSettings
from fpbs_core.errors import InputError, RadioError

_ANTENNA_POWER_KEYS = ("bias_tx", "biastee")


class SoapyDevice:
    own_tuner = False
    timestamps = False

    def __init__(self, settings: RadioSettings, end: End, short_queue: bool = False) -> None:
        arguments = parse_arguments(settings.target)
        driver = arguments.get("driver") if settings.kind == "soapy" else settings.kind
        if not driver or arguments.setdefault("driver", driver) != driver:
            raise InputError(f"{settings.radio} must name one driver: write soapy:driver=NAME")
        self.family = family = soapy_family(driver)
        self.title = family.title
        self._end = end
        self._restore: dict[str, float] = {}
        self._antenna_power = False
        if end == "tx" and not family.can_send:
            raise InputError(f"an {self.title} only receives: transmit with hackrf or uhd")
        found = soapy_library.find_devices(joined(arguments))
        if not found:
            raise RadioError(self._why_absent(driver, settings.target))
        # SoapySDR opens the first that matches.
        self._identity = found[0]
        self.warnings = rtl_sdr.warnings(found[0], found)
        if len({device.get("serial") for device in found}) > 1:
            self.warnings.append(
                f"{len(found)} devices match, and the one with serial={found[0].get('serial')} is "
                "used. fpbs doctor --probe prints the `radio` of each."
            )
        self.buffering = (settings.narrow and family.narrow_buffering) or family.buffering
        queue = (short_queue and family.short_queue) or family.queue
        self.queue_samples = queue.transfer_samples * queue.transfers if queue else None
        asked = queue if end == "tx" else self.buffering
        stream = asked.arguments if asked else ""
        make = soapy.sink if end == "tx" else soapy.source
        self.block = make(joined(arguments), "fc32", 1, "", stream, [""], [""])
        if end == "rx" and self.block.has_gain_mode(0):
            self.block.set_gain_mode(0, False)

    def _why_absent(self, driver: str, target: str) -> str:
        if not soapy_library.module_for(driver):
            return f"SoapySDR has no module for {driver}: {self.family.package.cure()}"
        return (
            f"found no {self.title}{f' with {target}' if target else ''}: plug it in, stop any "
            "other program that uses it, and see what fpbs doctor --probe lists"
        )

    def rates(self) -> Sequence[Span]:
        return self.family.rates or _spans(self.block.get_sample_rate_range(0))

    def frequencies(self) -> Sequence[Span]:
        return self.family.frequencies or _spans(self.block.get_frequency_range(0))

    def bandwidths(self) -> Sequence[Span]:
        return self.family.bandwidths or _spans(self.block.get_bandwidth_range(0))

    def gains(self) -> Mapping[str, Span]:
        stages = self.block.list_gains(0)
        spans = _spans(self.block.get_gain_range(0, stage) for stage in stages)
        return self.family.gains.get(self._end) or dict(zip(stages, spans, strict=True))

    def antennas(self) -> Sequence[str]:
        return self.block.list_antennas(0)

    def clock_sources(self) -> Sequence[str]:
        return self.block.list_clock_sources()

    def set_rate(self, rate: float) -> float:
        self.block.set_sample_rate(0, rate)
        return self.block.get_sample_rate(0)

    def set_bandwidth(self, width_hz: float) -> float:
        self.block.set_bandwidth(0, width_hz)
        return self.block.get_bandwidth(0)

    def set_gain(self, stage: str, gain_db: float) -> float:
        if rtl_sdr.has_r82xx(self._identity):
            # The driver drops any fraction, and reads back what it was asked for.
            self.block.set_gain(0, stage, int(gain_db))
            return rtl_sdr.r82xx_gain_db(int(gain_db))
        self.block.set_gain(0, stage, gain_db)
        if stage == AMPLIFIER:
            self._restore[stage] = gain_db
        return self.block.get_gain(0, stage)

    def set_antenna(self, name: str | None) -> str:
        if name:
            self.block.set_antenna(0, name)
        return self.block.get_antenna(0)

    def set_clock_source(self, name: str) -> str:
        self.block.set_clock_source(name)
        return self.block.get_clock_source()

    def set_antenna_power(self, on: bool) -> None:
        keys = [
            info.key for info in self.block.get_setting_info() if info.key in _ANTENNA_POWER_KEYS
        ]
        if on and not keys:
            raise InputError(f"this {self.title} cannot power an antenna: drop `antenna_power`")
        for key in keys:
            self.block.write_setting(key, on)
        self._antenna_power = on

    def tune(self, centre_hz: float, oscillator_offset_hz: float = 0.0) -> float:
        self.block.set_frequency(0, round(centre_hz))
        return self.block.get_frequency(0)

    def shift_range_hz(self) -> float:
        return 0.0

    def shift_to(self, centre_hz: float) -> None:
        self.tune(centre_hz)

    def on_streaming(self) -> None:
        # A HackRF forgets its amplifier and its antenna power when it starts to stream.
        for stage, gain_db in self._restore.items():
            self.block.set_gain(0, stage, gain_db)
        if self._antenna_power:
            self.set_antenna_power(True)


def _spans(ranges: Iterable[Any]) -> list[Span]:
    return [Span(part.minimum(), part.maximum(), part.step()) for part in ranges]
