from dataclasses import replace

import pytest

from fpbs_core import InputError, Schedule
from fpbs_core.client.client import Client
from fpbs_core.client.site import Site
from fpbs_core.client.tuner import Tuner
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.identity import item_id, tag_of
from fpbs_core.packets.sizes import Layout
from fpbs_core.station.content import Content
from fpbs_core.station.cycle import map_cycle
from fpbs_core.station.timeline import Timeline


def cycle_of(*rows, delay=1, data=None):
    """Rows such as "a . b:1", where b:1 is part 1 of b. Parts have 4 bytes."""
    grid = tuple(tuple(None if cell == "." else cell for cell in row.split()) for row in rows)
    places = {c: (c.split(":")[0], int(f"{c}:0".split(":")[1])) for row in grid for c in row if c}
    contents = {n: Content(n, (data or {}).get(n, n.encode()[:4]), 4) for n, _ in places.values()}
    return map_cycle(Schedule(grid, delay), places, contents)


class Bench:
    """One client before a repeating cycle. `got` has slots counted from the cycle's start."""

    def __init__(self, cycle, wanted, delay=1):
        self.layout = Layout(cycle.schedule.channels, 4, delay)
        self.restart(cycle)
        self.client = Client(1, wanted, self.layout.channels, delay, 1)
        self.site = Site(self.layout.channels, delay, self)
        self.site.join(self.client)
        self.tick, self.got, self.data, self.asked = 0, [], {}, []

    def restart(self, cycle):
        self.timeline, self.lead_in = Timeline.repeating(cycle, self.layout)

    def play(self, until, lost=(), spoil=lambda frame: frame):
        while self.timeline.slot < self.lead_in + until:
            self.tick += 1
            frame = spoil(self.timeline.next_frame())

            def air(channel, frame=frame):
                cell = frame.slot - self.lead_in, channel
                self.asked.append(cell)
                return None if cell in lost else (frame.slot, frame.packets[channel])

            self.site.step(self.tick, air)
        return self.got

    def on_delivery(self, client, delivery):
        self.got.append((delivery.name, delivery.slot - self.lead_in, delivery.channel))
        self.data[delivery.name] = delivery.data

    def on_complete(self, client):
        pass


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_a_tuner_is_deaf_for_the_switch_delay(delay):
    tuner = Tuner(delay, 1)
    tuner.tune(0, 3)
    assert tuner.hears(4) == 0
    tuner.tune(2, 5)
    assert [tuner.hears(tick) for tick in range(6, 11)] == [None] * delay + [2] * (5 - delay)
    assert (tuner.switches, tuner.track) == (1, [(1, 0), (6 + delay, 2)])


def test_a_change_of_mind_starts_the_switch_again():
    tuner = Tuner(3, 1)
    tuner.tune(1, 1)
    tuner.tune(2, 3)
    assert [tuner.hears(tick) for tick in range(4, 8)] == [None, None, None, 2]


def test_an_item_in_the_next_slot_of_another_channel_is_missed_and_fetched_later():
    bench = Bench(cycle_of("a x x x x", "x b x x x"), "ab")
    assert bench.play(20) == [("b", 2, 2), ("a", 6, 1)]
    # It could not have had both, and it decoded nothing at all while it switched.
    assert [cell for cell in bench.asked if cell[0] > 0] == [(2, 2), (6, 1)]
    assert Bench(cycle_of("a x x", "x b x", delay=0), "ab", 0).play(9) == [("a", 1, 1), ("b", 2, 2)]
    assert Bench(cycle_of("a b x", "x x x"), "ab").play(9) == [("a", 1, 1), ("b", 2, 1)]


def test_a_lost_item_comes_from_a_later_copy_and_then_a_later_cycle():
    cycle = cycle_of("a x x x x x", "x x x a x x")
    assert Bench(cycle, "a").play(20, lost={(1, 1)}) == [("a", 4, 2)]
    assert Bench(cycle, "a").play(20, lost={(1, 1), (4, 2)}) == [("a", 7, 1)]


def test_a_client_that_never_hears_the_index_gets_nothing():
    bench = Bench(cycle_of("a a a"), "a")
    assert bench.play(9, lost={(slot, 0) for slot in range(-9, 10)}) == []


def test_fillers_and_nonsense_are_passed_over():
    def spoil(frame):
        if frame.slot == bench.lead_in + 1:
            return SlotFrame.filler(frame.slot, 1, 1, bench.layout.packet_bytes)
        is_nonsense = frame.slot == bench.lead_in + 4
        return replace(frame, packets=(b"\x09" * 70,) * 2) if is_nonsense else frame

    bench = Bench(cycle_of("a x x"), "a")
    assert bench.play(9, spoil=spoil) == [("a", 7, 1)]
    assert bench.site.malformed == 1


def test_an_item_whose_tag_belongs_to_another_is_tried_once():
    cycle = cycle_of("a x x x x x")
    names, tag = (f"n{n}" for n in range(9999)), tag_of(item_id("a"), cycle.tag_format)
    twin = next(name for name in names if tag_of(item_id(name), cycle.tag_format) == tag)
    bench = Bench(cycle, [twin])
    assert bench.play(30) == []
    assert bench.client.is_stranded
    assert bench.client.tuner.switches == 2


def test_a_restarted_station_with_another_cycle_is_followed():
    bench = Bench(cycle_of("x " * 30 + "a", "x " * 31), "a")
    bench.play(2)
    bench.restart(cycle_of("y y y y", "y y a y"))
    assert [(name, channel) for name, _, channel in bench.play(60)] == [("a", 2)]


def test_an_item_that_went_by_in_lost_samples_comes_in_the_next_lap():
    bench = Bench(cycle_of("x x x x x x a x x x x x"), "a")
    bench.play(2)
    for _ in range(7):
        bench.timeline.next_frame()
    assert bench.play(40) == [("a", 19, 1)]


def test_parts_come_in_any_order():
    bench = Bench(cycle_of("f:2 x f:0 x x", "x x x x f:1", data={"f": b"0123456789"}), "f")
    assert bench.play(9) == [("f", 5, 2)]
    assert bench.data == {"f": b"0123456789"}


def test_parts_of_two_versions_are_never_mixed():
    cycle = cycle_of("f:0 f:1 f:2 x", data={"f": b"old.old.old."})
    bench = Bench(cycle, "f")
    bench.play(3, lost={(2, 1)})
    bench.timeline.refill(cycle.refilled(cycle.contents | {"f": Content("f", b"new!" * 3, 4)}))
    assert bench.play(20) == [("f", 9, 1)]
    assert bench.data == {"f": b"new!new!new!"}
    assert bench.client.reassembler.rejected == 0


def test_a_cycle_that_gives_way_to_another_is_forgotten():
    bench = Bench(cycle_of("f:0 f:1 x x", data={"f": b"old.old."}), "f")
    bench.play(2, lost={(1, 1)})
    bench.timeline.append(cycle_of("x f:2 f:0 x f:1", data={"f": b"new!" * 3}), repeats=True)
    bench.play(40, lost={(5, 1), (9, 1)})
    assert bench.data == {"f": b"new!new!new!"}


def test_wrong_bytes_under_a_good_crc_are_not_delivered():
    def spoil(frame):
        packets = tuple(packet.replace(b"good", b"evil") for packet in frame.packets)
        return replace(frame, packets=packets) if frame.cycle == 1 else frame

    bench = Bench(cycle_of("good x x"), ["good"])
    assert bench.play(9, spoil=spoil) == [("good", 4, 1)]
    assert bench.client.reassembler.rejected == 1


def test_a_station_of_another_shape_is_named():
    bench = Bench(cycle_of("a", delay=2), "a", delay=2)
    bench.site = Site(1, 1, bench)
    bench.site.join(bench.client)
    with pytest.raises(InputError, match="add `channels` 1 `switch_delay` 2"):
        bench.play(1)
