"""A function for each GNU Radio Companion block. Public, since generated programs call them.

Those have a plain top block, so these keep their own helpers, and end the program on bad settings.
"""

import atexit
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from gnuradio import blocks, gr

from flowgraphs.blocks.modulator import Modulator
from flowgraphs.channel.model import ChannelModel
from flowgraphs.channel.parsing import channel_settings
from flowgraphs.modem.warm_up import warm_up_transmitter
from flowgraphs.profile import SIGNAL_POWER, Profile
from flowgraphs.radios.opening import open_sink, open_source
from flowgraphs.radios.port import Port
from flowgraphs.radios.radio import Radio
from flowgraphs.radios.settings import End, RadioSettings
from fpbs_core import FpbsError, InputError, generate_requests
from fpbs_testbed.settings.resolving import parsed, resolve
from fpbs_testbed.viewer import ViewingReceiver
from rx_app.receiver import Receiver
from tx_app.station import Station

__all__ = ["channel_model", "modulator", "radio_sink", "radio_source", "receiver", "slot_source"]

_POLL_SECONDS = 0.1
_open_until_exit = ExitStack()
atexit.register(_open_until_exit.close)


@contextmanager
def _plainly() -> Iterator[None]:
    """End with the message, since GRC's console would bury it under a traceback."""
    try:
        yield
    except (FpbsError, OSError) as error:
        print(f"fpbs: error: {error}", file=sys.stderr)
        sys.exit(2)


@_plainly()
def slot_source(
    profile: Profile,
    requests: str,
    catalog: str,
    scheduler: str,
    feed: str,
    repair: bool = False,
    *,
    adapt: bool = False,
    uplink: str = "",
    uplink_radio: str = "",
    uplink_frequency: float = 0.0,
) -> Any:
    """The first stage of a station's transmit chain. The flowgraph's own blocks are the rest."""
    given = _filled(uplink=uplink, uplink_radio=uplink_radio, uplink_frequency=uplink_frequency)
    if feed:
        given["feed"] = feed
    else:
        given |= _filled(requests=requests, catalog=catalog, repair=repair, adapt=adapt)
        given["scheduler"] = scheduler
        if not (requests or uplink or uplink_radio):
            given["requests"] = generate_requests(items=60, requests=100, max_items=4, zipf=0.8)
    station = Station(Port(profile, "tx", live=True), profile=profile, **given)
    return _open_until_exit.enter_context(station).chain.source


def modulator(profile: Profile) -> Any:
    warm_up_transmitter(profile)
    return Modulator(profile)


@_plainly()
def channel_model(profile: Profile, preset: str, snr_db: float, impair: str, seed: int) -> Any:
    settings = channel_settings(preset, snr_db, impair.split())
    return ChannelModel(settings, profile.sample_rate, SIGNAL_POWER, seed)


@_plainly()
def receiver(
    profile: Profile,
    channel: int,
    want: str,
    *,
    uplink: str = "",
    uplink_radio: str = "",
    uplink_frequency: float = 0.0,
) -> Any:
    given = _filled(uplink=uplink, uplink_radio=uplink_radio, uplink_frequency=uplink_frequency)
    opened = _open_until_exit.enter_context(Receiver(Port(profile, "rx"), profile=profile, **given))
    return ViewingReceiver(opened, channel, [name for name in want.split(",") if name.strip()])


@_plainly()
def radio_sink(profile: Profile, radio: str, frequency: float, gain: str, settings: str) -> Any:
    chosen = _settings("tx", radio, frequency, gain, settings)
    if chosen.kind == "sigmf":
        raise InputError("this flowgraph never ends, and would fill the disk: record with fpbs tx")
    return _kept(open_sink(chosen, profile)).block


@_plainly()
def radio_source(profile: Profile, radio: str, frequency: float, gain: str, settings: str) -> Any:
    chosen = _settings("rx", radio, frequency, gain, settings)
    source = _kept(open_source(chosen, profile))
    if source.capture.sample_rate != profile.sample_rate:
        raise InputError("a narrow capture needs fpbs rx: give this flowgraph the whole signal")
    return source.block if source.live else _Paced(source.block, profile.sample_rate)


def _filled(**fields: Any) -> dict[str, Any]:
    """Companion has no None, and gives a field that was left empty as "" or 0."""
    return {name: value for name, value in fields.items() if value}


def _settings(end: End, radio: str, frequency: float, gain: str, file: str) -> RadioSettings:
    given = _filled(radio=radio, frequency=frequency, gain=gain, settings=file)
    return resolve(parsed({name: str(value) for name, value in given.items()}), end)[0]


def _kept(radio: Radio) -> Radio:
    def watch() -> None:
        while not radio.poll():
            time.sleep(_POLL_SECONDS)
        print(f"fpbs: {radio.failure}", file=sys.stderr)

    _open_until_exit.enter_context(radio)
    print(*radio.notes, sep="\n", file=sys.stderr)
    threading.Thread(target=watch, daemon=True).start()
    return radio


class _Paced(gr.hier_block2):
    """Replays a recording in real time, so that there is something to watch."""

    def __init__(self, source: Any, sample_rate: float) -> None:
        port = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("paced", gr.io_signature(0, 0, 0), port)
        self._parts = source, blocks.throttle(gr.sizeof_gr_complex, sample_rate)
        self.connect(*self._parts, self)
