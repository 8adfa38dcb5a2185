"""The station to a file and the receiver from it, beside liquid-dsp and beside the FFTs alone.

All speeds are in millions for each CPU-second, user plus system, on all threads.
"""

import logging
import math
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from flowgraphs.modem.fftw import transform_rows
from flowgraphs.modem.reception import ReceivedSlot
from flowgraphs.profile import SIGNAL_POWER, Profile
from flowgraphs.runtime.status import log
from fpbs_core.errors import RadioError
from fpbs_testbed.measurements.liquid import PACKET_BYTES, liquid_version, measure_liquid
from fpbs_testbed.measurements.stream import command, station_options, write_requests
from rx_app.monitor import Monitor
from rx_app.receiver import Receiver
from tx_app.station import Station

# Just above the default mode's threshold, where its decoder works hardest.
WEAK_EBN0_DB = 3.6
# Each ratio is taken within a round, so that a change in the machine's pace falls on both sides.
_RATIOS = {
    "tx_over_liquid": ("tx_mbit", "liquid_tx_mbit"),
    "rx_over_liquid": ("rx_msamples", "liquid_rx_msamples"),
    "rx_all_over_liquid": ("rx_all_mbit", "liquid_rx_mbit"),
    "rx_weak_share": ("rx_weak_msamples", "rx_msamples"),
    "tx_times_fft": ("fft_msamples", "tx_msamples"),
    "rx_times_fft": ("fft_msamples", "rx_msamples"),
    "tx_command_over_liquid": ("tx_command_mbit", "liquid_tx_mbit"),
    "rx_command_over_liquid": ("rx_command_msamples", "liquid_rx_msamples"),
}


class _EveryChannel(Monitor):
    """Reads what a site with clients on all channels would."""

    def on_slot(self, slot: ReceivedSlot) -> None:
        super().on_slot(slot)
        for channel in range(self.channel):
            self.log.receive(slot, channel)


def measure_files(profile: Profile, samples: int, rounds: int) -> dict[str, Any]:
    """Medians over the rounds. What needs liquid-dsp, or the default mode, may be left out."""
    slots = math.ceil(samples / profile.slot_samples)
    quiet = logging.Filter("nothing")
    log.addFilter(quiet)
    try:
        with tempfile.TemporaryDirectory(prefix="fpbs-") as name:
            taken = [_round(profile, slots, Path(name), seed) for seed in range(rounds)]
    finally:
        log.removeFilter(quiet)
    return {
        "slots": slots,
        "liquid": liquid_version(),
        "speeds": {key: median(speeds[key] for speeds in taken) for key in taken[0]},
        "ratios": {
            ratio: median(speeds[over] / speeds[under] for speeds in taken)
            for ratio, (over, under) in _RATIOS.items()
            if {over, under} <= taken[0].keys()
        },
    }


def _round(profile: Profile, slots: int, folder: Path, seed: int) -> dict[str, float]:
    msamples = slots * profile.slot_samples / 1e6
    mbit = msamples * profile.payload_bits_per_sample
    requests, data = write_requests(folder), folder / "air.sigmf-data"
    radio, channels = f"sigmf:{data.with_suffix('')}", profile.channels

    def transmit() -> None:
        with Station(radio, requests=requests, profile=profile, slots=slots) as station:
            station.wait()

    def receive(task: Monitor, packets: float) -> None:
        with Receiver(radio) as receiver:
            receiver.start(task)
            read = receiver.wait(task)["packets_ok"]
        if read < packets:
            raise RadioError(f"only {read} packets were decoded, so the speed would mean nothing")

    tx_command = _child_seconds("tx", "--radio", radio, *station_options(profile, requests, slots))
    rx_command = _child_seconds("rx", "--radio", radio, "--monitor", 1)
    data.unlink()
    tx = _seconds(transmit)
    every = _seconds(partial(receive, _EveryChannel(channels), slots * (channels + 1)))
    rx = _seconds(partial(receive, Monitor(1), slots))
    speeds = {
        "tx_msamples": msamples / tx,
        "tx_mbit": mbit / tx,
        "rx_msamples": msamples / rx,
        "rx_mbit": mbit / (channels + 1) / rx,
        "rx_all_msamples": msamples / every,
        "rx_all_mbit": mbit / every,
        "tx_command_mbit": mbit / tx_command,
        "rx_command_msamples": msamples / rx_command,
        "fft_msamples": msamples / _seconds(partial(_transform, profile, slots)),
    }
    if (profile.mode, profile.item_bytes) == (Profile.mode, Profile.item_bytes):
        _add_noise(data, profile, seed)
        speeds["rx_weak_msamples"] = msamples / _seconds(partial(receive, Monitor(1), 0.9 * slots))
    data.unlink()
    if liquid_version():
        peer = measure_liquid(math.ceil(mbit * 1e6 / 8 / PACKET_BYTES), folder / "liquid")
        speeds |= {f"liquid_{key}": speed for key, speed in peer._asdict().items()}
    return speeds


def _transform(profile: Profile, slots: int) -> None:
    symbols = np.ones((profile.slot_symbols, profile.fft_size), np.complex64)
    for _ in range(slots):
        transform_rows(symbols)


def _add_noise(path: Path, profile: Profile, seed: int) -> None:
    variance = SIGNAL_POWER / profile.payload_bits_per_sample / 10 ** (WEAK_EBN0_DB / 10)
    rng, samples = np.random.default_rng(seed), np.memmap(path, np.complex64, "r+")
    for slot in samples.reshape(-1, profile.slot_samples):
        noise = rng.standard_normal(2 * len(slot), np.float32).view(np.complex64)
        # Scaled down as a radio's gain would be, so that nothing counts as clipped.
        slot[:] = (slot + math.sqrt(variance / 2) * noise) / 4


def _seconds(work: Callable[[], None]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _child_seconds(name: str, *arguments: object) -> float:
    """A whole command, from the interpreter's start to its exit."""
    began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(command(name, arguments), capture_output=True, text=True)
    if done.returncode:
        raise RadioError(f"fpbs {name} failed: {''.join(done.stderr.splitlines()[-1:])}")
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - began
