"""What the code could do with perfect timing, carrier and channel knowledge."""

import math

import numpy as np

from flowgraphs.modem.element_coder import ElementCoder
from flowgraphs.modem.header import HEADER_ELEMENTS
from flowgraphs.modem.layout import data_positions
from flowgraphs.modem.modes import Mode
from flowgraphs.modem.sequences import random_bits
from flowgraphs.profile import CARRIERS, CRC_BYTES, Profile
from fpbs_testbed.measurements.rates import Rate, StoppingRule


def code_alone(profile: Profile, ebn0_db: float, rule: StoppingRule, seed: int = 0) -> Rate:
    """The textbook curve: energy is spent on the codeword only, and every bit in it is payload."""
    mode, bits = Mode.parse(profile.mode), 8 * (profile.packet_bytes + CRC_BYTES)
    elements = math.ceil(mode.code.coded_bits(bits) / mode.modulation.bits)
    return _measure(profile, elements, 10 ** (ebn0_db / 10) * bits / elements, rule, seed)


def ideal_receiver(profile: Profile, ebn0_db: float, rule: StoppingRule, seed: int = 0) -> Rate:
    """The same decoder, charged all-in for our sync symbols, pilots, headers and prefix."""
    elements = len(data_positions(profile.slot_symbols)) - HEADER_ELEMENTS
    spent = CARRIERS * profile.slot_samples / profile.fft_size
    cell_snr = 10 ** (ebn0_db / 10) * 8 * profile.item_bytes / spent
    return _measure(profile, elements, cell_snr, rule, seed)


def _measure(
    profile: Profile, elements: int, cell_snr: float, rule: StoppingRule, seed: int
) -> Rate:
    rng = np.random.default_rng(seed)
    size = profile.packet_bytes + CRC_BYTES
    coder = ElementCoder(Mode.parse(profile.mode), size, elements)
    scrambler = random_bits("ideal", coder.sent_bits)
    weights = np.full(elements, cell_snr, np.float32)
    deviation = np.float32(math.sqrt(0.5 / cell_snr))
    sent = lost = 0
    while sent < rule.packets and lost < rule.errors:
        data = rng.bytes(size)
        noise = (deviation * rng.standard_normal(2 * elements, np.float32)).view(np.complex64)
        lost += coder.decode(coder.encode(data, scrambler) + noise, weights, scrambler) != data
        sent += 1
    return Rate(sent, lost)
