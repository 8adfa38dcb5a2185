"""Tries a change of a few cells on the clients' real routes, and keeps it or takes it back."""

from fpbs_core.arrays import Ints
from fpbs_core.routes.table import EMPTY
from fpbs_core.schedulers.optimized import state as s
from fpbs_core.schedulers.optimized.clients import note_route, note_spare, reroute
from fpbs_core.schedulers.optimized.state import KEY, State, inlined, kernel, put

# The columns of a move, which has a row for each cell.
TARGET, NEW, OLD = range(3)


@kernel
def try_move(
    state: State, move: Ints, allowance: float, touched: Ints, saved_keys: Ints
) -> tuple[bool, int]:
    """Make the move if it adds no more than `allowance` to the total access time.

    `touched` and `saved_keys` are room to work in. Returns whether it was made, and the work done.
    """
    wants, clients, items = state.wants, state.clients, state.items
    for row in range(len(move)):
        move[row, OLD] = state.cells[move[row, TARGET]]
    _fill(state, move, move[:, NEW])
    for row in range(len(move)):
        if (
            move[row, OLD] != EMPTY
            and items[move[row, OLD], s.FIRST] == items[move[row, OLD], s.END]
        ):
            _fill(state, move, move[:, OLD])
            return False, 1

    change = count = work = 0
    for row in range(len(move) + 1):
        item = _involved(move, row)
        if item == EMPTY:
            continue
        work += items[item, s.TO] - items[item, s.FROM]
        for want in state.wanted[items[item, s.FROM] : items[item, s.TO]]:
            number = wants[want, s.CLIENT]
            client = clients[number]
            if client[s.IS_TOUCHED] or (
                state.cells[wants[want, s.CELL]] == item
                and wants[want, s.WITHOUT] == client[s.FINISH]
            ):
                continue
            client[s.IS_TOUCHED], touched[count] = 1, number
            count += 1
            for other in range(client[s.LOW], client[s.HIGH]):
                saved_keys[other] = wants[other, KEY]
                if state.cells[wants[other, s.CELL]] != wants[other, s.ITEM]:
                    wants[other, KEY] = s.UNSET
            change += client[s.WEIGHT] * (reroute(state, number) - client[s.FINISH])
            work += 20 + 6 * (client[s.HIGH] - client[s.LOW])

    if change > allowance:
        for number in touched[:count]:
            clients[number, s.IS_TOUCHED] = 0
            for want in range(clients[number, s.LOW], clients[number, s.HIGH]):
                wants[want, KEY] = saved_keys[want]
        _fill(state, move, move[:, OLD])
        return False, work
    for number in touched[:count]:
        note_route(state, number)
        size = clients[number, s.HIGH] - clients[number, s.LOW]
        work += 20 + size * (12 + size)
    for row in range(len(move) + 1):
        item = _involved(move, row)
        if item != EMPTY:
            for want in state.wanted[items[item, s.FROM] : items[item, s.TO]]:
                if not clients[wants[want, s.CLIENT], s.IS_TOUCHED]:
                    note_spare(state, want)
                    work += 30
    for number in touched[:count]:
        clients[number, s.IS_TOUCHED] = 0
    return True, work


@inlined
def _involved(move: Ints, row: int) -> int:
    """Each item of a move once: the new ones, then the one that is pushed out, if there is one."""
    if row < len(move):
        return move[row, NEW]
    return move[row - 1, OLD] if move[row - 1, OLD] != move[0, NEW] else EMPTY


@kernel
def _fill(state: State, move: Ints, items: Ints) -> None:
    # Emptying them all first means that no item ever needs more room than it ends with.
    for row in range(len(move)):
        put(state, move[row, TARGET], EMPTY)
    for row in range(len(move)):
        put(state, move[row, TARGET], items[row])
