"""A run of the sample stream, as it came or with interference taken out."""

from dataclasses import dataclass

from flowgraphs.arrays import Floats, Samples


@dataclass(frozen=True)
class Segment:
    """`samples[0]` is at position `first` of the stream. Cleaning never moves a sample.

    A cleaned segment says what is left of the signal: `sample_gains` has a gain from 0 to 1 for
    each sample, and `bin_gains` one for each subcarrier's width of the capture, in the FFT's order.
    """

    first: int
    samples: Samples
    sample_gains: Floats | None = None
    bin_gains: Floats | None = None

    def view(self, start: int, stop: int) -> Samples:
        end = self.first + len(self.samples)
        if not self.first <= start <= stop <= end:
            raise IndexError(f"samples {start} to {stop} are outside {self.first} to {end}")
        return self.samples[start - self.first : stop - self.first]
