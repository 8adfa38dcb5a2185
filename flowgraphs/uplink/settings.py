"""The uplink's radio, as the user names it beside the downlink's. This needs no GNU Radio."""

from dataclasses import replace

from flowgraphs.radios.settings import DEVICE_KINDS, RadioSettings, hz
from fpbs_core.errors import InputError, refuse_unused

_HALF_DUPLEX = "hackrf", "rtlsdr"


def uplink_settings(
    radio: str | RadioSettings | None,
    frequency: float | None,
    downlink: object = None,
    sample_rate: float = 0.0,
) -> RadioSettings | None:
    """It shares the `downlink`'s keys, and its clock too if both are the same device."""
    if radio is None:
        refuse_unused("it is for `uplink_radio`", uplink_frequency=frequency)
        return None
    try:
        if isinstance(radio, str):
            radio = RadioSettings(radio, frequency)
        elif frequency is not None:
            radio = replace(radio, frequency=frequency)
    except InputError as error:
        raise about_uplink(error) from None
    if not isinstance(downlink, RadioSettings):
        return radio
    if radio.radio == downlink.radio and radio.kind in (*_HALF_DUPLEX, "zmq", "sigmf", "raw"):
        raise InputError(
            f"`radio` and `uplink_radio` are both {radio.radio}, which cannot send and receive at "
            "once: name another, and tell two devices of a kind apart by their serials"
        )
    if radio.kind in DEVICE_KINDS and downlink.kind in DEVICE_KINDS:
        apart_hz = abs((radio.frequency or 0) - (downlink.frequency or 0))
        if apart_hz < sample_rate:
            raise InputError(
                f"`uplink_frequency` lies {hz(apart_hz)} from `frequency`, so the downlink would "
                f"drown the requests: keep them at least {hz(sample_rate)} apart"
            )
    if radio.radio == downlink.radio:
        clock_source = radio.clock_source or downlink.clock_source
        radio = replace(radio, ppm=radio.ppm or downlink.ppm, clock_source=clock_source)
    allow_remote = radio.allow_remote or downlink.allow_remote
    return replace(radio, keys=radio.keys or downlink.keys, allow_remote=allow_remote)


def about_uplink(error: Exception) -> InputError:
    """The same error, naming the uplink's settings in place of the downlink's."""
    return InputError(in_uplink_terms(str(error)))


def in_uplink_terms(message: str) -> str:
    for setting in "radio", "frequency", "gain":
        message = message.replace(f"`{setting}`", f"`uplink_{setting}`")
    return message
