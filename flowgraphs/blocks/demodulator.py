"""The demodulator as a GNU Radio sink."""

import numpy as np

from flowgraphs.blocks.spectrum import Glimpse
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.demodulator import Demodulator
from flowgraphs.modem.reception import Listener
from flowgraphs.profile import Profile
from flowgraphs.runtime.blocks import WORK_DONE, Buffers, GuardedBlock


class DemodulatorBlock(GuardedBlock):
    """Complex samples in, from any point of a transmission; slots out to `listener`.

    It ends when the listener is done. With `capture` it takes a capture of another width, and
    `tuning.retune` tells it where that is centred. `carrier_hz` sets how far it searches.
    """

    def __init__(
        self,
        profile: Profile,
        listener: Listener,
        capture: CaptureFormat | None = None,
        carrier_hz: float | None = None,
    ) -> None:
        super().__init__("receiver", [np.complex64], None)
        self._listener = listener
        self._demodulator = Demodulator(
            capture or CaptureFormat.wide(profile), listener, carrier_hz
        )
        self.tuning = self._demodulator.tuning
        self.samples = 0
        self.glimpse = Glimpse()

    @property
    def locked(self) -> bool:
        """Whether the signal has been found, at any time."""
        return self._demodulator.ever_locked

    @property
    def in_lock(self) -> bool:
        """Whether it is being followed now."""
        return self._demodulator.locked

    @property
    def lock_losses(self) -> int:
        return self._demodulator.lock_losses

    def diagnosis(self) -> str:
        """What the search has seen since the last lock, and what to do about it."""
        return self._demodulator.seen.diagnose()[1]

    def diagnosis_kind(self) -> str:
        """The same in a word: nothing, silence, clipping, noise, foreign, faint or newer."""
        return self._demodulator.seen.diagnose()[0]

    def conditions(self) -> list[str]:
        """A sentence for each fault of the band or the radio that it has had to work around."""
        return self._demodulator.conditions.sentences()

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        return [1]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        count = len(inputs[0])
        self._demodulator.push(inputs[0])
        self.samples += count
        self.glimpse.offer(inputs[0])
        self.consume(0, count)
        return WORK_DONE if self._listener.done else 0

    def stop(self) -> bool:
        """GNU Radio calls this on the block's thread, and gives no other sign of the end."""
        if not self.stopping:
            with self.guard():
                self._demodulator.finish()
        return True
