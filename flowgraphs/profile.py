"""The numerology: one frozen object, from which both ends derive all else."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

from flowgraphs.modem.modes import Mode
from fpbs_core.errors import InputError
from fpbs_core.packets.sizes import INDEX_CHANNEL, Layout, check_item_bytes, packet_bytes
from fpbs_core.schedule import check_system

BAND_BINS = 56
CARRIERS = 49
GUARD_BINS = 4  # from a band's lower edge to its first subcarrier
SYNC_SYMBOLS = 2
PILOT_SPACING = 4  # in time and in frequency
PILOT_COLUMNS = 13
BLOCK_ELEMENTS = PILOT_SPACING * CARRIERS - PILOT_COLUMNS  # four symbols, less their pilots
# The header is read before the slot's length is known, with the pilots of the shortest slot.
MIN_BLOCKS = 4
CRC_BYTES = 4

# Peaks are held 8.5 dB above the mean power, which leaves |x| at most 0.84 of full scale.
SIGNAL_POWER = 0.1
PEAK_LIMIT = math.sqrt(SIGNAL_POWER * 10**0.85)

MIN_SAMPLE_RATE = 1e5
MAX_SAMPLE_RATE = 1e8


@lru_cache(maxsize=64)
def slot_symbols(mode: Mode, packet_bytes: int) -> int:
    """Two for synchronisation, a block of four for the header, and blocks for the packet."""
    bits = mode.code.coded_bits(8 * (packet_bytes + CRC_BYTES))
    blocks = 1 + math.ceil(bits / (mode.modulation.bits * BLOCK_ELEMENTS))
    return SYNC_SYMBOLS + PILOT_SPACING * max(blocks, MIN_BLOCKS)


def channel_name(channel: int) -> str:
    """`index`, or the data channel's number."""
    return "index" if channel == INDEX_CHANNEL else str(channel)


@dataclass(frozen=True)
class Profile:
    """What station and receiver agree on. Channel 0 is the index; data channels count from 1.

    A receiver reads `mode` and `item_bytes` from the air, so only the station needs those.
    """

    channels: int = 6
    sample_rate: float = 2e6
    item_bytes: int = 256
    mode: str = "qpsk-1/2"
    switch_delay: int = 1

    def __post_init__(self) -> None:
        check_system(self.channels, self.switch_delay)
        if not MIN_SAMPLE_RATE <= self.sample_rate <= MAX_SAMPLE_RATE:
            raise InputError(
                f"a sample rate of {self.sample_rate:g} Hz is impossible: use 100k to 100M"
            )
        check_item_bytes(self.item_bytes)
        object.__setattr__(self, "mode", str(Mode.parse(self.mode)))

    @cached_property
    def _bands_below_dc(self) -> int:
        return (self.channels + 2) // 2

    @cached_property
    def fft_size(self) -> int:
        """Grows with |C|, so that the signal stays inside 7/8 of the sampled band."""
        return 128 * self._bands_below_dc

    @cached_property
    def prefix_samples(self) -> int:
        """The cyclic prefix that is clear of the taper: the longest harmless echo."""
        return self.fft_size // 16

    @cached_property
    def taper_samples(self) -> int:
        """The raised-cosine overlap of neighbouring symbols, ahead of the cyclic prefix."""
        return self.fft_size // 32

    @cached_property
    def symbol_samples(self) -> int:
        return self.taper_samples + self.prefix_samples + self.fft_size

    @cached_property
    def subcarrier_hz(self) -> float:
        return self.sample_rate / self.fft_size

    @cached_property
    def packet_bytes(self) -> int:
        """An item with its identity and look-ahead, without the modem's header and CRC."""
        return packet_bytes(self.channels, self.item_bytes)

    @cached_property
    def slot_symbols(self) -> int:
        return slot_symbols(Mode.parse(self.mode), self.packet_bytes)

    @cached_property
    def slot_samples(self) -> int:
        return self.slot_symbols * self.symbol_samples

    @cached_property
    def slot_seconds(self) -> float:
        return self.slot_samples / self.sample_rate

    @cached_property
    def payload_bits_per_sample(self) -> float:
        """Item bits over samples, with the index counted as one item a slot."""
        return (self.channels + 1) * self.item_bytes * 8 / self.slot_samples

    def first_bin(self, channel: int) -> int:
        """The channel's lowest subcarrier, counted from DC."""
        return (channel - self._bands_below_dc) * BAND_BINS + GUARD_BINS

    def band_hz(self, channel: int) -> tuple[float, float]:
        """The channel's edges, guards included, relative to the carrier."""
        low = self.first_bin(channel) - GUARD_BINS
        return low * self.subcarrier_hz, (low + BAND_BINS) * self.subcarrier_hz


def layout_of(profile: Profile, repair: bool = False, adapt: bool = False) -> Layout:
    system = profile.channels, profile.item_bytes, profile.switch_delay
    return Layout(*system, repair=repair, adapt=adapt, mode=profile.mode)
