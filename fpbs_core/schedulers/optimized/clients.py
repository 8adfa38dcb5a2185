"""Keeps each client's route good while the cycle changes under it.

A repair moves one item and at most one other that is in its way. That is far quicker than the exact
search and nearly always as good, and the route is always real, so a gain is never an illusion.
"""

import numpy as np

from fpbs_core.schedulers.optimized import state as s
from fpbs_core.schedulers.optimized.state import KEY, NEVER, SHIFT, UNSET, State, inlined, kernel

_FREE, _CROWDED = -1, -2


@inlined
def _rival(state: State, client: int, key: int) -> int:
    """The one want whose copy conflicts with `key`, or else _FREE or _CROWDED."""
    count, rival = 0, _FREE
    for want in range(state.clients[client, s.LOW], state.clients[client, s.HIGH]):
        other = state.wants[want, KEY]
        gap = abs((other >> SHIFT) - (key >> SHIFT))
        clash = (gap <= state.delay) & ((gap == 0) | ((other ^ key) & s.CHANNEL_MASK != 0))
        count += clash
        rival = want if clash else rival
    return rival if count < 2 else _CROWDED


@inlined
def _next_copy(state: State, item: int, copy: int, offset: int) -> tuple[int, int]:
    """The next position in `copies`, and what turns its key into the client's."""
    if copy + 1 < state.items[item, s.END]:
        return copy + 1, offset
    return state.items[item, s.FIRST], offset + (state.length << SHIFT)


@inlined
def _first_copy(state: State, client: int, item: int) -> tuple[int, int]:
    start = state.clients[client, s.START] << SHIFT
    low, high = state.items[item, s.FIRST], state.items[item, s.END]
    while start and low < high:
        middle = (low + high) >> 1
        if state.copies[middle] < start:
            low = middle + 1
        else:
            high = middle
    return _next_copy(state, item, low - 1, -start)


@inlined
def _latest(state: State, client: int) -> tuple[int, int]:
    """The want that is served last, and its slot. That is 0 for an empty route."""
    last, latest = state.clients[client, s.LOW], 0
    for want in range(state.clients[client, s.LOW], state.clients[client, s.HIGH]):
        key = state.wants[want, KEY]
        last, latest = want if key > latest else last, max(key, latest)
    return last, latest >> SHIFT


@kernel
def _place(state: State, want: int, limit: int, banned: int) -> int:
    """The client's last slot if it takes the best copy for `want` that is before `limit`.

    If there is none, the result is `limit`. With -1 for `banned` the route is changed. Otherwise
    this only asks what would happen without that entry of `copies`.
    """
    wants = state.wants
    client, item, key = wants[want, s.CLIENT], wants[want, s.ITEM], wants[want, KEY]
    copy, offset = _first_copy(state, client, item)
    if (state.copies[copy] + offset) >> SHIFT >= limit:
        return limit
    wants[want, KEY] = UNSET
    floor = _latest(state, client)[1]
    best, best_key, moved, moved_key = limit, key, want, key
    while best > floor and (state.copies[copy] + offset) >> SHIFT < best:
        trial = state.copies[copy] + offset
        rival = _CROWDED if state.copies[copy] == banned else _rival(state, client, trial)
        if rival == _FREE:
            best, best_key, moved = trial >> SHIFT, trial, want
        elif rival != _CROWDED:
            held = wants[rival, KEY]
            wants[want, KEY], wants[rival, KEY] = trial, UNSET
            spot, shift = _first_copy(state, client, wants[rival, s.ITEM])
            while (state.copies[spot] + shift) >> SHIFT < best:
                other = state.copies[spot] + shift
                if other != held and _rival(state, client, other) == _FREE:
                    best, best_key = max(trial, other) >> SHIFT, trial
                    moved, moved_key = rival, other
                    break
                spot, shift = _next_copy(state, wants[rival, s.ITEM], spot, shift)
            wants[want, KEY], wants[rival, KEY] = UNSET, held
        copy, offset = _next_copy(state, item, copy, offset)
    if banned < 0:
        wants[moved, KEY], key = moved_key, best_key
    wants[want, KEY] = key
    return max(best, floor)


@kernel
def reroute(state: State, client: int) -> int:
    """Fill the gaps in the client's route, bring its end forward, and return its last slot."""
    for want in range(state.clients[client, s.LOW], state.clients[client, s.HIGH]):
        if state.wants[want, KEY] == UNSET:
            _place(state, want, np.int64(NEVER), np.int64(-1))
    while True:
        last, finish = _latest(state, client)
        if _place(state, last, finish, np.int64(-1)) >= finish:
            return finish


@inlined
def _cell(state: State, client: int, key: int) -> int:
    slot = (key >> SHIFT) + state.clients[client, s.START]
    while slot >= state.length:
        slot -= state.length
    return slot * state.channels + (key & s.CHANNEL_MASK)


@inlined
def note_spare(state: State, want: int) -> None:
    """Bring SPARE up to date. For an item with no other copy it is two cycles late."""
    row = state.wants[want]
    row[s.SPARE] = state.clients[row[s.CLIENT], s.FINISH] + 2 * (state.length + state.delay)
    if state.items[row[s.ITEM], s.END] - state.items[row[s.ITEM], s.FIRST] > 1:
        banned = (row[s.CELL] // state.channels << SHIFT) + row[s.CELL] % state.channels
        row[s.SPARE] = _place(state, want, row[s.SPARE], banned)


@kernel
def note_route(state: State, client: int) -> None:
    """Bring all that is derived from the client's route up to date."""
    wants = state.wants
    last, finish = _latest(state, client)
    state.clients[client, s.FINISH] = finish
    for want in range(state.clients[client, s.LOW], state.clients[client, s.HIGH]):
        wants[want, s.CELL] = _cell(state, client, wants[want, KEY])
        wants[want, s.WITHOUT], wants[want, s.FREED] = finish, -1
        note_spare(state, want)
    key, wants[last, KEY] = wants[last, KEY], UNSET
    wants[last, s.WITHOUT] = floor = _latest(state, client)[1]
    copy, offset = _first_copy(state, client, wants[last, s.ITEM])
    while (state.copies[copy] + offset) >> SHIFT < finish:
        earlier = state.copies[copy] + offset
        rival = _rival(state, client, earlier)
        if rival >= 0 and wants[rival, s.FREED] < 0:
            wants[rival, s.WITHOUT] = max(floor, earlier >> SHIFT)
            wants[rival, s.FREED] = _cell(state, client, earlier)
        copy, offset = _next_copy(state, wants[last, s.ITEM], copy, offset)
    wants[last, KEY] = key


@kernel
def route_all(state: State) -> None:
    """Complete and note every client's route."""
    for client in range(len(state.clients)):
        reroute(state, client)
        note_route(state, client)
