import pytest

from fpbs_core import InputError
from fpbs_core.packets.data_packet import decode_data
from fpbs_core.packets.identity import item_id, tag_of
from fpbs_core.packets.index_packet import decode_index
from fpbs_core.packets.sizes import Layout
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.station.timeline import Timeline
from fpbs_core.traces.workload import generate_requests


def cycle_of(layout, seed=0, requests=150):
    drawn = generate_requests(items=120, requests=requests, max_items=6, seed=seed)
    return Scenario(drawn, layout).cycle


def check_announcements(frames, layout):
    """Every piece and look-ahead must tell the truth. Returns the slots that each index covers."""
    sent = {f.slot: [decode_data(p, layout.channels).part for p in f.packets[1:]] for f in frames}

    def check(rows, first):
        slots = [slot for slot in range(first, first + rows.slots) if slot in sent]
        assert {cell for cell in rows.cells() if first + cell[0] in sent} == {
            (slot - first, channel, tag_of(part.item_id, rows.tag_format), part.number)
            for slot in slots
            for channel, part in enumerate(sent[slot], 1)
            if part
        }
        return range(first, first + rows.slots)

    covered = {}
    for frame in frames:
        assert {len(packet) for packet in frame.packets} == {layout.packet_bytes}
        reach = frame.slot + layout.switch_delay + 1
        pieces = decode_index(frame.packets[0]).pieces
        covered[frame.slot] = {s for p in pieces for s in check(p.rows, frame.slot + p.lead)}
        assert reach in covered[frame.slot] or not any(sent.get(reach, ()))
        if lookahead := decode_data(frame.packets[1], layout.channels).lookahead:
            check(lookahead, reach)
    return covered


@pytest.mark.parametrize(
    "layout", [Layout(), Layout(1, 1, 0), Layout(2, 16, 3), Layout(20, 1, 1), Layout(6, 4096, 7)]
)
def test_the_index_announces_the_first_reachable_slot_across_the_end_of_a_cycle(layout):
    cycle = cycle_of(layout)
    timeline, lead_in = Timeline.repeating(cycle, layout)
    frames = [timeline.next_frame() for _ in range(lead_in + 2 * cycle.length + 9)]
    covered = check_announcements(frames, layout)

    in_time = set().union(*(covered[slot] for slot in range(1, lead_in + 1 - layout.switch_delay)))
    assert in_time >= set(range(lead_in + 1, lead_in + cycle.length + 1))
    for position, frame in enumerate(frames[lead_in:]):
        assert frame.cycle == position // cycle.length + 1
        parts = [decode_data(packet, layout.channels).part for packet in frame.packets[1:]]
        names = [row[position % cycle.length] for row in cycle.schedule.grid]
        assert [p and p.item_id for p in parts] == [name and item_id(name) for name in names]


def test_the_whole_map_keeps_coming_round():
    layout = Layout()
    cycle = Scenario(generate_requests(requests=600), layout).cycle
    timeline, lead_in = Timeline.repeating(cycle, layout)
    frames = [timeline.next_frame() for _ in range(lead_in + 2 * cycle.length)]
    covered, window = check_announcements(frames, layout), cycle.length // 6
    for first in range(lead_in, len(frames) - window):
        heard = {s % cycle.length for slot in range(first, first + window) for s in covered[slot]}
        assert len(heard) == cycle.length


def test_the_next_cycle_is_announced_whole_and_follows_without_a_gap():
    layout = Layout()
    timeline, second = Timeline(layout), cycle_of(layout, seed=1)
    first = timeline.append(cycle_of(layout))
    frames = [timeline.next_frame() for _ in range(first.stop - 1 - timeline.lead_slots(second))]
    following = timeline.append(second)
    frames += [timeline.next_frame() for _ in range(following.stop + 3 - timeline.slot)]

    assert (following.start, frames[following.start - 1].cycle) == (first.stop, 2)
    covered = check_announcements(frames, layout)
    in_time = set().union(*(covered[slot] for slot in range(1, following.start - 1)))
    assert in_time >= set(range(following.start, following.stop))


def test_an_item_of_too_many_parts_is_refused():
    with pytest.raises(InputError, match=r"'big' is too large.*`item_bytes`"):
        _ = Scenario([["big"]], Layout(item_bytes=2), read=lambda name: bytes(8193)).cycle
    with pytest.raises(InputError, match="request 2 is too large"):
        _ = Scenario([["a"], ["a", "b"]], Layout(item_bytes=2), read=lambda name: bytes(5000)).cycle
