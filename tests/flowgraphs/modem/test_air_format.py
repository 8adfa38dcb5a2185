"""A second transmitter, written from docs/air-format.md with none of the modem's code."""

import hashlib
import math
import zlib
from fractions import Fraction

import numpy as np
import pytest

from flowgraphs.modem.coding.ldpc_tables import BASE_ROWS
from flowgraphs.modem.mapper import Mapper
from flowgraphs.profile import Profile
from fpbs_core.packets.frame import SlotFrame


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8)).astype(int)


def sequence(label, count):
    return bits_of(hashlib.shake_128(f"fpbs/{label}".encode()).digest(count // 8 + 1))[:count]


def modulate(bits, b):
    s = (1 - 2 * bits).reshape(-1, b).T
    if b == 1:
        return s[0] + 0j
    if b == 2:
        return (s[0] + 1j * s[1]) / 2**0.5
    if b == 4:
        return (s[0] * (2 - s[2]) + 1j * s[1] * (2 - s[3])) / 10**0.5
    return (s[0] * (4 - s[2] * (2 - s[4])) + 1j * s[1] * (4 - s[3] * (2 - s[5]))) / 42**0.5


def convolutional(bits, punctured):
    taps = [[int(tap) for tap in f"{generator:07b}"] for generator in (0o133, 0o171)]
    coded = np.column_stack([np.convolve(bits, tap) % 2 for tap in taps]).ravel()
    return coded[np.isin(np.arange(len(coded)) % 6, (0, 1, 2, 5))] if punctured else coded


def ldpc(bits, rate):
    """Solves the checks by elimination, with a Python integer for each."""
    rows = BASE_ROWS[rate]
    z = math.ceil(len(bits) / (24 - len(rows)))
    first_parity = (24 - len(rows)) * z
    word = sum(int(bit) << n for n, bit in enumerate(bits))
    pivots = {}
    for row in rows:
        edges = [tuple(map(int, edge.split(":"))) for edge in row.split()]
        for n in range(z):
            check = sum(1 << column * z + (n + shift * z // 96) % z for column, shift in edges)
            while check.bit_length() - 1 in pivots:
                check ^= pivots[check.bit_length() - 1]
            pivots[check.bit_length() - 1] = check
    assert sorted(pivots) == list(range(first_parity, 24 * z))
    for position in sorted(pivots):
        word |= (word & pivots[position]).bit_count() % 2 << position
    return np.array([*bits, *(word >> n & 1 for n in range(first_parity, 24 * z))])


def encode(data, code):
    if code < 2:
        return convolutional(bits_of(data), punctured=code == 1)
    return ldpc(bits_of(data), Fraction(1, 2) if code == 2 else Fraction(3, 4))


def fill(coded, elements, b, label, skip=0):
    n = elements * b
    numbers = np.packbits(sequence("interleaver", 32 * n)).view(">u4")
    order = sorted(range(n), key=lambda position: (numbers[position], position))
    return modulate(coded[np.array(order) % len(coded)] ^ sequence(label, skip + n)[skip:], b)


def crc16(data):
    register = 0xFFFF
    for bit in bits_of(data):
        register = (register << 1 & 0xFFFF) ^ (0x1021 if register >> 15 != bit else 0)
    return register.to_bytes(2, "big")


def channel_grid(c, b, code, cycle, slot, packet, version=1):
    fields = f"{version:04b}{b:04b}{code:04b}{len(packet):013b}{c:05b}00{cycle:016b}{slot:032b}"
    header = int(fields, 2).to_bytes(10, "big")
    coded = encode(packet + zlib.crc32(header + packet).to_bytes(4, "big"), code % 4)
    blocks = max(4, 1 + math.ceil(len(coded) / (183 * b)))
    grid = np.zeros((2 + 4 * blocks, 49), complex)
    grid[:2] = modulate(sequence(f"sync/{c}", 98), 2)
    grid[5::4, ::4] = modulate(sequence(f"pilots/{c}", 26 * blocks), 2).reshape(blocks, 13)
    grid[grid == 0] = [
        *fill(encode(header + crc16(header), 0), 183, 2, f"header/{c}"),
        *fill(coded, 183 * (blocks - 1), b, f"payload/{c}", slot % 4096),
    ]
    return grid


def samples_of(grids):
    below = (len(grids) + 1) // 2
    size = 128 * below
    taper, prefix = size // 32, size // 16
    step = taper + prefix + size
    elements = np.zeros((len(grids[0]), size), complex)
    for c, grid in enumerate(grids):
        elements[:, 56 * (c - below) + 4 + np.arange(49)] = grid
    rise = (1 - np.cos(np.pi * np.arange(1, taper + 1) / (taper + 1))) / 2
    window = np.concatenate([rise, np.ones(prefix + size), 1 - rise])
    samples = np.zeros(len(elements) * step + taper, complex)
    for n, symbol in enumerate(np.fft.ifft(elements)):
        extended = symbol[np.arange(-taper - prefix, size + taper) % size]
        samples[n * step : (n + 1) * step + taper] += window * extended
    return samples[:-taper] * (0.1 / np.mean(np.abs(samples) ** 2)) ** 0.5


@pytest.mark.parametrize(
    ("channels", "mode", "b", "code"),
    [
        (6, "qpsk-1/2", 2, 2),
        (1, "bpsk-1/2-conv", 1, 0),
        (2, "16qam-3/4", 4, 3),
        (3, "64qam-3/4-conv", 6, 1),
    ],
)
def test_the_modem_sends_and_reads_what_the_page_says(air, channels, mode, b, code):
    profile, slot = Profile(channels, mode=mode), 70001
    packets = tuple(air.packet(profile.packet_bytes, slot, c) for c in range(channels + 1))
    grids = [channel_grid(c, b, code, slot // 5, slot, packet) for c, packet in enumerate(packets)]

    ours = Mapper(profile).map(SlotFrame(slot, slot // 5, packets))
    for c, grid in enumerate(grids):
        np.testing.assert_allclose(ours[:, profile.first_bin(c) + np.arange(49)], grid, atol=1e-6)
    expected, sent = samples_of(grids), air.send(1, profile, slot)
    # They differ by the cancelled peaks, and by this slot's own power.
    assert np.mean(np.abs(sent - expected) ** 2) < 0.1 * 1e-3
    assert air.hear(expected, channels, Profile(channels)).numbers == [slot]


@pytest.mark.parametrize(("version", "code", "named"), [(2, 2, "version 2"), (1, 6, "code 6")])
def test_a_newer_station_is_named_as_such(air, version, code, named):
    grids = [channel_grid(c, 2, code, 0, 1, bytes(305), version) for c in range(7)]
    demodulator = air.hear(samples_of(grids)).demodulator
    assert not demodulator.ever_locked
    kind, sentence = demodulator.seen.diagnose()
    assert kind == "newer"
    assert named in sentence


def test_the_ldpc_tables_are_those_of_version_1():
    """Recordings depend on them, and the test above would follow a change."""
    text = "|".join(row for rate in sorted(BASE_ROWS) for row in BASE_ROWS[rate])
    assert zlib.crc32(text.encode()) == 765974149
