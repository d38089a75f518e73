"""The cheapest of the arcs between each two sites, to look up or to search along."""

from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.runtime.arrays import Floats, Ints, ints


class CheapestArcs:
    """Of equally cheap arcs it keeps the first. Zero is a cost, also in `graph`."""

    def __init__(self, size: int, tail: Ints, head: Ints, cost: Floats) -> None:
        keys = tail * size + head
        # Sorting by pair alone is several times quicker than by pair and cost.
        order = np.argsort(keys)
        fresh = np.diff(keys[order], prepend=-1) > 0
        first, price = np.flatnonzero(fresh), cost[order]
        cheapest = price == np.minimum.reduceat(price, first)[np.cumsum(fresh) - 1]
        kept = np.minimum.reduceat(np.where(cheapest, order, keys.size), first)
        self._size = size
        # One more entry stands for every pair that has no arc.
        self._keys = ints(np.append(keys[kept], size * size))
        self._arc, self._cost = ints(np.append(kept, -1)), np.append(cost[kept], np.inf)

    def arcs(self, tails: Ints, heads: Ints) -> Ints:
        """The position of each pair's arc among those given, or -1."""
        return self._arc[self._find(tails, heads)]

    def costs(self, tails: Ints, heads: Ints) -> Floats:
        return self._cost[self._find(tails, heads)]

    @cached_property
    def graph(self) -> sparse.csr_array:
        """For SciPy's searches, which would add up parallel arcs."""
        tail, head = np.divmod(self._keys[:-1], self._size)
        first = np.searchsorted(tail, np.arange(self._size + 1))
        return sparse.csr_array((self._cost[:-1], head, first), shape=(self._size, self._size))

    def _find(self, tails: Ints, heads: Ints) -> Ints:
        wanted = tails * self._size + heads
        at = np.searchsorted(self._keys, wanted)
        return np.where(self._keys[at] == wanted, at, -1)
