"""Two indexes that keep a route search linear in the size of its request.

Buckets find the entries near a slot. `heads` has the newest entry of each bucket, or NONE, and
`older` chains the rest. Far slots may share a bucket, so the caller still compares slots.

A tournament finds the item with the least key. Item i is the leaf `len(keys) + i` of `winners`,
node n has the better of nodes 2n and 2n + 1, and node 1 has the best.
"""

from numba import njit

from fpbs_core.arrays import Floats, Ints

NONE = -1


@njit(cache=True, nogil=True)
def bits_for(count: int) -> int:
    """The least n for which 2**n is at least `count`."""
    bits = 0
    while 1 << bits < count:
        bits += 1
    return bits


@njit(cache=True, nogil=True)
def replay(winners: Ints, keys: Floats, item: int) -> None:
    """Mend the tournament after a change to one key. Ties go to the lower item."""
    node = (len(keys) + item) >> 1
    while node:
        left, right = winners[2 * node], winners[2 * node + 1]
        winner = right if keys[right] < keys[left] else left
        if winner == winners[node] and winner != item:
            break
        winners[node], node = winner, node >> 1
