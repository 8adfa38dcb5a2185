"""A second terminal, written from docs/uplink.md with nothing of ours."""

import zlib
from hashlib import blake2b, shake_128

import numpy as np

from flowgraphs.uplink.burst import modulate
from fpbs_core.packets.air_request import encode_body, encode_bursts
from fpbs_core.packets.wants import whole_items


def sequence(label, count):
    return np.unpackbits(np.frombuffer(shake_128(b"fpbs/" + label).digest(count), np.uint8))[:count]


def signs(bits):
    return 1 - 2 * np.asarray(bits, float)


def burst(payload):
    bits = np.unpackbits(np.frombuffer(payload + zlib.crc32(payload).to_bytes(4), np.uint8))
    generators = [[int(tap) for tap in f"{octal:07b}"] for octal in (0o133, 0o171)]
    coded = np.stack([np.convolve(bits, taps) % 2 for taps in generators], axis=1).ravel()
    words = np.frombuffer(shake_128(b"fpbs/interleaver").digest(4 * len(coded)), ">u4")
    sent = coded[np.argsort(words, kind="stable")] ^ sequence(b"uplink/scrambler", len(coded))
    data = (signs(sent[::2]) + 1j * signs(sent[1::2])) / 2**0.5
    pilots = signs(sequence(b"uplink/pilots", len(data) // 15))
    walsh = signs([(len(payload) // 4 - 2 & j).bit_count() % 2 for j in range(16)])
    head = [*signs(sequence(b"uplink/preamble", 64)), *walsh * signs(sequence(b"uplink/size", 16))]
    symbols = np.concatenate((head, np.insert(data, 15 * np.arange(1, len(pilots) + 1), pilots)))
    t = np.arange(-12, 13) / 2 + 1e-9
    pulse = (np.sin(0.65 * np.pi * t) + 1.4 * t * np.cos(1.35 * np.pi * t)) / t / (1 - 1.96 * t**2)
    return np.convolve(np.kron(symbols, [1, 0]), pulse / np.linalg.norm(pulse)) * 0.2**0.5


def test_the_manuals_example_is_our_request():
    keys = b"".join(blake2b(name, digest_size=8).digest()[:4] for name in (b"GLIM", b"HOPS"))
    payload = bytes.fromhex("20 0a0b0c0d 00 01 02") + keys
    assert encode_bursts(0x0A0B0C0D, 0, encode_body(whole_items(["GLIM", "HOPS"]))) == [payload]


def test_its_samples_are_ours_at_every_size():
    for size in range(8, 72, 4):
        payload = np.random.default_rng(size).bytes(size)
        np.testing.assert_allclose(burst(payload), modulate(payload), atol=1e-5)
