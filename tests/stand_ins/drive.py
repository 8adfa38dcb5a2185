"""Opens a radio with no modem attached, and prints what happened as JSON.

Usage: drive.py tx|rx CASES, where each case has `settings` and `profile`, and optionally:
  seconds   how much to send or receive; with none, the radio is only opened
  level     the amplitude of the tone that is sent, at a tenth of the sample rate
  pause     seconds for which the sender or the reader stops, part way
  save      a file for the samples received
"""

import json
import sys
import time

import numpy as np
from gnuradio import blocks, gr

from flowgraphs.profile import Profile
from flowgraphs.radios.opening import open_sink, open_source
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.graph import Flowgraph
from fpbs_core.errors import FpbsError


class Tone(gr.sync_block):
    def __init__(self, samples, level, pause):
        super().__init__("tone", None, [np.complex64])
        self.set_min_output_buffer(0, 2**16)
        self.wave = (level * np.exp(0.2j * np.pi * np.arange(2**16 + 10))).astype(np.complex64)
        self.samples, self.pause = samples, pause

    def work(self, _, outputs):
        sent = self.nitems_written(0)
        if self.pause and sent >= self.samples / 2:
            time.sleep(self.pause)
            self.pause = 0
        count = min(len(outputs[0]), 2**16, self.samples - sent)
        outputs[0][:count] = self.wave[sent % 10 :][:count]
        return count or -1


class Reader(gr.sync_block):
    def __init__(self, samples, pause):
        super().__init__("reader", [np.complex64], None)
        self.samples, self.pause = samples, pause

    def work(self, inputs, _):
        if self.pause and self.nitems_read(0) >= self.samples / 4:
            time.sleep(self.pause)
            self.pause = 0
        return len(inputs[0])


def run(end, settings, profile=None, seconds=0, level=0.5, pause=0, save="/dev/null"):
    profile = Profile(**profile or {})
    settings.setdefault("stall_seconds", 100)
    settings["gain"] = tuple(settings.get("gain", {}).items())
    samples = round(seconds * profile.sample_rate)
    with (open_sink if end == "tx" else open_source)(RadioSettings(**settings), profile) as radio:
        graph = Flowgraph()
        if end == "tx":
            graph.connect(Tone(samples, level, pause), radio.block)
        else:
            sink = blocks.file_sink(gr.sizeof_gr_complex, save)
            sink.set_unbuffered(True)
            graph.connect(radio.block, head := blocks.head(gr.sizeof_gr_complex, samples), sink)
            if pause:
                graph.connect(head, Reader(samples, pause))
        if seconds:
            radio.run(graph, lambda: False)
    return radio.report() | {
        "notes": radio.notes,
        "losses": [loss[:2] for loss in radio.losses],
        "causes": [loss.cause for loss in radio.losses],
        "caveats": radio.caveats(),
    }


def outcome(end, case):
    try:
        return run(end, **case)
    except FpbsError as error:
        return {"error": str(error)}


print(json.dumps([outcome(sys.argv[1], case) for case in json.loads(sys.argv[2])]))
