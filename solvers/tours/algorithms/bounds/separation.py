"""Finding the sets that a fractional route visits more than it enters, by minimum cuts."""

import numpy as np

from solvers.core.graph.separation import VIOLATION, violated_minimum_cuts
from solvers.runtime.arrays import Flags, Floats, Ints, ints


def violated_cuts(visit: Floats, tail: Ints, head: Ints, taken: Floats) -> tuple[Flags, Ints]:
    """Sets, a row each, and their anchors.

    A route crosses a set without an end twice if it stops at the anchor. It crosses a set with
    one end once, and then that end is the anchor.
    """
    used = taken > 1e-7
    tail, head, taken = tail[used], head[used], taken[used]
    size = visit.size
    # A leg from the end back to the start closes the route, so every set is crossed twice.
    closed = np.append(tail, 0), np.append(head, 1), np.append(taken, 1.0)
    cuts = violated_minimum_cuts(*closed, 0, 2 * visit, thorough=True)
    # The smallest and the largest side together converge far sooner than either.
    inside = np.stack([cuts.smallest, cuts.largest], axis=1).reshape(-1, size)
    anchor = np.repeat(cuts.anchor, 2)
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
