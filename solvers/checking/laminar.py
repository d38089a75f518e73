"""Reading a laminar dual: nested sets of nodes, called moats, each with a value."""

import numpy as np

from solvers.checking.bounds import EPSILON, exactly_summable
from solvers.checking.reading import certificate_indices, certificate_numbers, require_kind
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.jit import kernel, leaf_kernel


class Laminar:
    """Moat v < size is node v alone. Each moat's parent is a later moat that is no node, or -1."""

    def __init__(self, size: int, parent: Ints, dual: Floats) -> None:
        nested = (parent == -1) | (parent > np.maximum(np.arange(parent.size), size - 1))
        if parent.size < size or not nested.all():
            raise CheckError("The moats of the certificate are not nested.")
        self.size, self.parent, self.dual = size, parent, dual
        self._chain = _heavy_chains(parent)

    @classmethod
    def read(cls, certificate: Certificate, size: int) -> "Laminar":
        require_kind(certificate, "moats")
        count = np.size(certificate.arrays.get("parent", ()))
        parent = certificate_indices(certificate, "parent", count, lowest=-1)
        return cls(size, parent, exactly_summable(certificate_numbers(certificate, "dual", count)))

    def inside(self, per_node: Floats) -> Floats:
        """For each moat, the sum of its nodes' values."""
        values = np.zeros(self.parent.size)
        values[: self.size] = per_node
        return _sum_upwards(self.parent, values)

    def around(self, dual: Floats) -> Floats:
        """For each moat, the sum of `dual` over it and all that contain it."""
        return _sum_downwards(self.parent, dual.copy())

    def splits(self, members: Ints, group: Ints) -> Flags:
        """For each moat, whether it holds part of some group. `group` ascends."""
        return _splits(self.parent, self._chain, members, group)

    def meetings(self, one: Ints, other: Ints) -> Ints:
        """For each two moats, the smallest that contains both. -1 stands for none, in and out."""
        return _meetings(self.parent, self._chain, one, other)

    def loads(self, dual: Floats, source: Ints, target: Ints) -> Floats:
        """For each edge, the sum of `dual` over the moats that it leaves, never understated."""
        return _loads(self.parent, self._chain, self.around(dual), source, target)

    def overload(self, dual: Floats, source: Ints, target: Ints, cost: Floats) -> float:
        """By how much, in all, the edges' loads exceed their costs."""
        total = _overload(self.parent, self._chain, self.around(dual), source, target, cost)
        return total * (1 + EPSILON * cost.size)

    def prize_excess(self, dual: Floats, prize: Floats) -> float:
        """The least dual to give up so that no moat holds more dual than prize."""
        return _prize_excess(self.parent, dual, self.inside(prize)) * (1 + EPSILON * dual.size)


@kernel
def _sum_upwards(parent: Ints, values: Floats) -> Floats:
    for moat in range(parent.size):
        if parent[moat] >= 0:
            values[parent[moat]] += values[moat]
    return values


@kernel
def _sum_downwards(parent: Ints, values: Floats) -> Floats:
    for moat in range(parent.size - 1, -1, -1):
        if parent[moat] >= 0:
            values[moat] += values[parent[moat]]
    return values


@kernel
def _heavy_chains(parent: Ints) -> Ints:
    """The top of each moat's heavy chain. A way up meets O(log n) chains."""
    weight = _sum_upwards(parent, np.ones(parent.size))
    top = np.arange(parent.size)
    for moat in range(parent.size - 1, -1, -1):
        if parent[moat] >= 0 and 2 * weight[moat] > weight[parent[moat]]:
            top[moat] = top[parent[moat]]
    return top


@leaf_kernel
def _meet(parent: Ints, chain: Ints, a: int, b: int) -> int:
    """The smallest moat that contains both, or -1. The chain with the lower top cannot hold it."""
    while a >= 0 and b >= 0:
        if chain[a] == chain[b]:
            return max(a, b)
        if chain[a] < chain[b]:
            a = parent[chain[a]]
        else:
            b = parent[chain[b]]
    return -1


@kernel
def _meetings(parent: Ints, chain: Ints, one: Ints, other: Ints) -> Ints:
    meetings = np.empty(one.size, np.int64)
    for at in range(one.size):
        meetings[at] = _meet(parent, chain, one[at], other[at])
    return meetings


@kernel
def _splits(parent: Ints, chain: Ints, members: Ints, group: Ints) -> Flags:
    # Neighbours in a group's list are separated by the moats below where they meet.
    separated = np.zeros(parent.size)
    for at in range(1, members.size):
        if group[at] == group[at - 1]:
            separated[members[at]] += 1
            separated[members[at - 1]] += 1
            meeting = _meet(parent, chain, members[at], members[at - 1])
            if meeting >= 0:
                separated[meeting] -= 2
    return _sum_upwards(parent, separated) > 0


@leaf_kernel
def _load(parent: Ints, chain: Ints, around: Floats, u: int, v: int) -> float:
    meeting = _meet(parent, chain, u, v)
    shared = around[meeting] if meeting >= 0 else 0.0
    return (around[u] - shared) + (around[v] - shared) + 1e-15 * shared


@kernel
def _loads(parent: Ints, chain: Ints, around: Floats, source: Ints, target: Ints) -> Floats:
    loads = np.empty(source.size)
    for e in range(source.size):
        loads[e] = _load(parent, chain, around, source[e], target[e])
    return loads


@kernel
def _overload(
    parent: Ints, chain: Ints, around: Floats, source: Ints, target: Ints, cost: Floats
) -> float:
    total = 0.0
    for e in range(source.size):
        if around[source[e]] + around[target[e]] > cost[e]:
            total += max(0.0, _load(parent, chain, around, source[e], target[e]) - cost[e])
    return total


@kernel
def _prize_excess(parent: Ints, dual: Floats, prize_inside: Floats) -> float:
    held = dual.copy()
    excess = 0.0
    for moat in range(parent.size):
        over = max(0.0, held[moat] - prize_inside[moat])
        excess += over
        if parent[moat] >= 0:
            held[parent[moat]] += held[moat] - over
    return excess
