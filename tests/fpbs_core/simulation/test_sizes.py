from dataclasses import replace

import pytest

from fpbs_core import InputError, Trace, run_slot_model
from fpbs_core.client.reassembler import Reassembler
from fpbs_core.simulation.scenario import Scenario

SIZES = {"/": 1000, "/empty": 0, "/a.gif": 257}
TRACE = Trace((("/",), ("/empty",), ("/a.gif",)), None, "weblog", 0, sizes=SIZES)


def test_a_run_generates_items_in_the_sizes_of_its_trace():
    assert {name: len(item.data) for name, item in Scenario(TRACE).contents.items()} == SIZES
    for size, cells in (1000, 4), (0, 1), (257, 2):
        alone = replace(TRACE, requests=(("/",),), sizes={"/": size})
        assert run_slot_model(alone).access_slots.max == cells
        assert run_slot_model(alone.requests).access_slots.max == 1
        assert run_slot_model(alone, contents={"/": b"own"}).access_slots.max == 1


def test_a_receiver_checks_generated_items_against_their_names():
    true = Scenario(TRACE).contents["/"]
    for content, rejected in (true, 0), (replace(true, data=true.data[::-1]), 1):
        receiver = Reassembler(["/"])
        for number in range(content.parts):
            receiver.add(content.part(number))
        assert (receiver.rejected, len(receiver.open)) == (rejected, rejected)


@pytest.mark.parametrize(("count", "size", "limit"), [(1, 10**15, "16 MiB"), (200, 2**24, "2 GiB")])
def test_sizes_past_the_limits_are_refused_before_anything_is_generated(count, size, limit):
    sizes = {f"/{n}": size for n in range(count)}
    with pytest.raises(InputError, match=limit):
        Scenario(replace(TRACE, requests=(tuple(sizes),), sizes=sizes))
