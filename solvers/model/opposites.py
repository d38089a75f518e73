"""One-way links that are the two directions of one street."""

import numpy as np

from solvers.runtime.arrays import Floats, Ints


def opposites(source: Ints, target: Ints, cost: Floats | None) -> Ints:
    """For each link, the one that runs back at the same cost, or -1. No link is used twice."""
    count = source.size
    # A street's length is a sum, which rounds differently when it is added up from the other end.
    fraction, power = np.frexp(np.zeros(count) if cost is None else cost)
    price = np.ldexp(np.round(fraction * 2**32), power - 32)
    low, high, backward = np.minimum(source, target), np.maximum(source, target), source > target
    order = np.lexsort((backward, price, high, low))
    fresh = np.zeros(count, np.bool_)
    fresh[:1] = True
    for key in (low[order], high[order], price[order]):
        fresh[1:] |= key[1:] != key[:-1]
    # Within a group of equal links the forward ones come first, and the i-th of each kind pair up.
    group = np.cumsum(fresh) - 1
    sizes = np.bincount(group)
    forwards = sizes - np.bincount(group[backward[order]], minlength=sizes.size)
    rank = np.arange(count) - np.flatnonzero(fresh)[group]
    paired = np.flatnonzero(rank < np.minimum(forwards, sizes - forwards)[group])
    there, back = order[paired], order[paired + forwards[group[paired]]]
    partner = np.full(count, -1, np.int64)
    partner[there], partner[back] = back, there
    return partner
