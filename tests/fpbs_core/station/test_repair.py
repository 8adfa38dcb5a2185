import random
from contextlib import suppress
from statistics import fmean

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fpbs_core import InputError, Online, generate_requests, run_slot_model
from fpbs_core.client.reassembler import Reassembler
from fpbs_core.errors import FormatError
from fpbs_core.packets.data_packet import decode_data, encode_data, encode_lookahead
from fpbs_core.packets.erasure import ErasureCode
from fpbs_core.packets.sizes import Layout
from fpbs_core.simulation.arrivals import poisson_arrivals
from fpbs_core.station.content import Content
from fpbs_core.station.fountain import Fountain

pytest.importorskip("reed_solomon_leopard")

STATIONS = {
    "repeating": {},
    "rolling": {"scheduler": "rolling", "online": Online([1])},
}


def packets_of(data, layout, count, name="a"):
    content, fountain = Content.load(name, lambda _: data, layout), Fountain()
    field = encode_lookahead(None, layout.channels)
    return [encode_data(fountain.draw(content, 0), field, layout) for _ in range(count)]


def gather(packets, channels=6):
    reassembler = Reassembler(["a"])
    for used, packet in enumerate(packets, 1):
        if item := reassembler.add(decode_data(packet, channels).part)[1]:
            return used, item[1]
    return None


@settings(max_examples=30)
@given(
    st.integers(1, 20),
    st.integers(1, 600),
    st.integers(1, 9000),
    st.randoms(note_method_calls=False, use_true_random=True),
)
def test_any_k_packets_give_the_item(channels, item_bytes, more, rng):
    layout, data = Layout(channels, item_bytes, repair=True), rng.randbytes(item_bytes + more)
    code = Content.load("a", lambda _: data, layout).code
    packets = packets_of(data, layout, code.packets)
    assert {len(packet) for packet in packets} == {layout.packet_bytes}
    assert len(set(packets)) == code.packets >= 7 * code.parts
    assert gather(rng.sample(packets, code.parts), channels) == (code.parts, data)


def test_an_item_of_several_blocks_needs_little_more_than_k_from_any_one_channel():
    layout, data = Layout(1, 1, repair=True), random.Random(1).randbytes(38 * 33_000)
    used, got = gather(packets_of(data, layout, 130_000)[1::2], 1)
    assert (got, ErasureCode(len(data), 38).blocks) == (data, 2)
    assert 33_000 <= used < 33_200


def test_the_code_is_the_one_that_the_manual_gives():
    code = ErasureCode(6, 2)
    shards = code.repair_shards(b"abcdef")
    assert (code.parts, code.packets) == (3, 257)
    assert [code.payload(b"abcdef", shards, n).hex() for n in range(2, 6)] == [
        "6566",
        "eef1",
        "627d",
        "42ca",
    ]


def test_versions_are_never_mixed():
    old, new = (packets_of(bytes([n]) * 2560, Layout(repair=True), 30) for n in (1, 2))
    assert gather(old[:9] + new[9:]) == (19, b"\2" * 2560)


@given(st.sampled_from([5, 6, 0x15]), st.lists(st.binary(min_size=18, max_size=70), max_size=6))
def test_any_coded_packet_is_kept_or_refused(kind, bodies):
    reassembler = Reassembler(["a"])
    for body in bodies:
        with suppress(FormatError):
            part = decode_data(bytes([kind]) + body, 1).part
            assert reassembler.add(part._replace(item_id=next(iter(reassembler.open))))[1] is None


@pytest.mark.parametrize("station", STATIONS)
@pytest.mark.parametrize("loss_rate", [0, 0.05, 0.2])
@pytest.mark.parametrize(("size", "seeds"), [(10_240, 20), (307_200, 2)])
def test_an_item_takes_little_more_than_the_loss_costs(station, loss_rate, size, seeds):
    contents, parts = {"a": random.Random(1).randbytes(size)}, size // 256
    run = STATIONS[station] | {"contents": contents, "loss_rate": loss_rate, "repair": True}
    results = [run_slot_model([["a"]], seed=seed, **run) for seed in range(seeds)]
    assert not any(result.corrupt for result in results)
    mean = fmean(result.access_slots.mean for result in results)
    assert parts <= mean <= 1.1 * parts / (1 - loss_rate) + 5


def test_two_clients_from_different_moments_share_every_packet():
    run = {"scheduler": "rolling", "channels": 1, "contents": {"a": bytes(25_600)}, "repair": True}
    result = run_slot_model([["a"], ["a"]], online=Online([1, 60]), **run)
    assert [outcome.access_slots for outcome in result.outcomes] == [103, 102]


@settings(max_examples=25)
@given(
    scheduler=st.sampled_from(["fpbs", "carousel", "upf", "rolling"]),
    is_online=st.booleans(),
    channels=st.integers(1, 6),
    switch_delay=st.integers(0, 3),
    loss_rate=st.sampled_from([0, 0.2]),
    seed=st.integers(0, 999),
)
def test_requests_for_items_of_mixed_sizes_all_complete(
    scheduler, is_online, channels, switch_delay, loss_rate, seed
):
    rng = random.Random(seed)
    contents = {f"d{n}": rng.randbytes(rng.choice([9, 300, 3000, 30_000])) for n in range(1, 7)}
    requests = generate_requests(items=6, requests=6, max_items=3, seed=seed)
    online = Online(poisson_arrivals(6, 0.05)) if is_online or scheduler == "rolling" else None
    system = {"channels": channels, "switch_delay": switch_delay, "scheduler": scheduler}
    run = {"contents": contents, "online": online, "loss_rate": loss_rate, "seed": seed}
    result = run_slot_model(requests, repair=True, **system, **run)
    assert (result.completed, result.corrupt) == (6, 0)


def test_items_of_one_part_go_as_without_it():
    requests = generate_requests(items=40, requests=50)
    assert run_slot_model(requests, repair=True) == run_slot_model(requests)


@pytest.mark.parametrize("station", STATIONS)
def test_a_request_may_have_16_mib_and_no_more(station):
    contents = {"a": bytes(2**23), "b": bytes(2**23 + 1)}
    with pytest.raises(InputError, match=r"request 1 is too large.*16 MiB"):
        run_slot_model([["a", "b"]], contents=contents, repair=True, **STATIONS[station])
    with pytest.raises(InputError, match="add `repair`"):
        run_slot_model([["a"]], contents=contents, **STATIONS[station])


@pytest.mark.parametrize("seed", range(6))
def test_every_client_finishes_whenever_it_tunes_in_to_a_long_coded_cycle(seed):
    rng = random.Random(seed)
    requests = generate_requests(items=20, requests=150, max_items=3, seed=seed)
    contents = {f"d{n}": bytes(rng.choice([100, 3000, 3000, 12_000])) for n in range(1, 21)}
    link = {"channels": rng.choice([2, 6]), "loss_rate": rng.choice([0, 0.05]), "seed": seed}
    result = run_slot_model(requests, contents=contents, repair=True, tune_in="random", **link)
    assert (result.completed, result.corrupt) == (len(requests), 0)
