"""Finding the sets that a fractional route visits more than it enters."""

import numpy as np

from solvers.core.graph.flows import (
    FlowNetwork,
    flow_network,
    max_flow,
    residual_side,
    set_capacities,
)
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.jit import kernel, widen

VIOLATION = 1e-4


def violated_cuts(visit: Floats, tail: Ints, head: Ints, taken: Floats) -> tuple[Flags, Ints]:
    """Sets, a row each, and their anchors.

    A route crosses a set without an end twice if it stops at the anchor. It crosses a set with
    one end once, and then that end is the anchor.
    """
    used = taken > 1e-7
    tail, head, taken = tail[used], head[used], taken[used]
    size = visit.size
    # A leg from the end back to the start closes the route, so every set is crossed twice.
    network = flow_network(size, np.append(tail, 0), np.append(head, 1))
    order = ints(np.argsort(-visit, kind="stable"))
    inside, anchor = _minimum_cuts(network, floats(np.append(taken, 1.0)), visit, order)
    anchor[inside[:, 1]] = 1
    # Pairs: a leg is taken no more than either of its stops is visited.
    low, high = np.minimum(tail, head), np.maximum(tail, head)
    codes, pair = np.unique(low * size + high, return_inverse=True)
    low, high = np.divmod(codes, size)
    over = (np.bincount(pair, taken) > np.minimum(visit[low], visit[high]) + VIOLATION) & (high > 1)
    low, high = low[over], high[over]
    pairs = np.zeros((low.size, size), np.bool_)
    pairs[np.arange(low.size), low] = pairs[np.arange(low.size), high] = True
    stronger = np.where((low < 2) | (visit[low] >= visit[high]), low, high)
    keys = [(row.tobytes(), own) for row, own in zip(np.packbits(inside, axis=1), anchor.tolist())]
    larger = ints(list({key: at for at, key in enumerate(keys)}.values()))
    larger = larger[inside[larger].sum(axis=1) > 2]
    return np.vstack([inside[larger], pairs]), np.append(anchor[larger], stronger)


@kernel
def _minimum_cuts(
    network: FlowNetwork, capacity: Floats, visit: Floats, order: Ints
) -> tuple[Flags, Ints]:
    """Each short cut gives its smallest set and its largest: together they converge far sooner."""
    size = visit.size
    inside, anchor = np.zeros((2 * size, size), np.bool_), np.zeros(2 * size, np.int64)
    covered, found = np.zeros(size, np.bool_), 0
    start = widen(0)
    for v in order:
        if v == start or covered[v] or visit[v] < VIOLATION:
            continue
        set_capacities(network, capacity, capacity)
        if max_flow(network, v, start, 2 * visit[v]) >= 2 * visit[v] - VIOLATION:
            continue
        near, far = residual_side(network, v, v < 0), residual_side(network, start, v > 0)
        for w in range(size):
            inside[found, w], inside[found + 1, w] = near[w], not far[w]
            covered[w] |= near[w] and visit[w] == visit[v]
        anchor[found] = anchor[found + 1] = v
        found += 2
    return inside[:found], anchor[:found]
