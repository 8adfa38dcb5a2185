"""Does this computer keep up with a sample rate?"""

import os
import time
from typing import Any

from gnuradio import blocks, gr

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.warm_up import warm_up
from flowgraphs.profile import Profile
from flowgraphs.radios.conversion import from_device, to_device
from flowgraphs.radios.passband import Passband
from flowgraphs.radios.radio import BUFFER_SAMPLES
from flowgraphs.radios.settings import rate
from flowgraphs.runtime.graph import Flowgraph
from fpbs_testbed.doctor.check import Check
from fpbs_testbed.measurements.speed import receiver_speed, transmitter_speed
from fpbs_testbed.measurements.traffic import run_whole

_SAMPLES = 4_000_000
# The rest is for the driver, the scheduler or the client, and for hiccups.
_MAX_LOAD = 0.7


def check_speed(profile: Profile, device_rate: float | None) -> list[Check]:
    """Each stage has a thread of its own, so each must fit one core, and all of them the cores."""
    warm_up(profile)
    passband, other_rate = (
        Passband.of(CaptureFormat.wide(profile)),
        device_rate or profile.sample_rate,
    )
    ends = {
        "Transmit": (transmitter_speed, to_device(passband, other_rate, 0), profile.sample_rate),
        "Receive": (receiver_speed, from_device(passband, other_rate, 0), other_rate),
    }
    checks = []
    for name, (modem_speed, resampler, input_rate) in ends.items():
        loads = {"modem": profile.sample_rate / (modem_speed(profile, _SAMPLES) * 1e6)}
        if resampler:
            loads["resampler"] = _cpu_seconds_a_sample(resampler) * input_rate
        checks.append(judge(name, loads, profile.sample_rate, os.cpu_count() or 1))
    return checks


def judge(name: str, loads: dict[str, float], sample_rate: float, cores: int) -> Check:
    """`loads` are the stages' shares of one core."""
    shares = " and ".join(f"the {stage} takes {load:.0%}" for stage, load in loads.items())
    found = f"at {rate(sample_rate)} {shares} of a core"
    worst = max(*loads.values(), sum(loads.values()) / cores)
    if worst <= _MAX_LOAD:
        return Check(name, "ok", found)
    safe = sample_rate * _MAX_LOAD / worst / 1e6
    cure = f"use a --sample-rate under {safe:.2g}M at both ends, or a faster computer"
    return Check(name, "slow", found, cure)


def _cpu_seconds_a_sample(chain: list[Any]) -> float:
    size = gr.sizeof_gr_complex
    graph, chain = (
        Flowgraph("doctor"),
        [blocks.null_source(size), blocks.head(size, _SAMPLES), *chain],
    )
    for block in chain:
        block.set_min_output_buffer(0, BUFFER_SAMPLES)
    graph.connect(*chain, blocks.null_sink(size))
    began = time.process_time()
    run_whole(graph)
    return (time.process_time() - began) / _SAMPLES
