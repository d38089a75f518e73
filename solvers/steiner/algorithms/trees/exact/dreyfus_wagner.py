"""Dynamic programming over the subsets of a few terminals.

Dreyfus and Wagner, "The Steiner problem in graphs" (1971), in the form of Erickson, Monma and
Veinott (1987): O(3^k n + 2^k m log n) time and O(2^k n) space for k terminals.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.core.graph.csr import Graph
from solvers.core.graph.shortest_paths import edges_to, paths_from
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel

# The table then takes 128 MiB.
MOST_CELLS = 2**24


def work_for(terminals: int, size: int, edges: int) -> float:
    """In units of effort; inf if the table would be too large."""
    if terminals > 24 or 2**terminals * size > MOST_CELLS:
        return np.inf
    return 3.0**terminals * (size + 16) / 500 + 2.0**terminals * (size + edges / 4)


class DreyfusWagner:
    """`table[s, v]` is the least cost of a tree on node v and the terminals in bit set s."""

    def __init__(self, graph: Graph, cost: Floats, terminals: Ints, alarm: Alarm) -> None:
        self._graph, self._cost, self._terminals = graph, cost, terminals
        self.table = np.empty((2**terminals.size, graph.first.size - 1))
        self.complete = _fill(graph, cost, terminals, self.table, alarm)

    def edges(self, subset: int, node: int) -> Ints:
        found, pending = [ints([])], [(subset, node)] if subset else []
        start = np.empty(self.table.shape[1])
        while pending:
            subset, node = pending.pop()
            _join_halves(self.table, self._terminals, subset, start)
            paths = paths_from(self._graph, self._cost, start)
            found.append(edges_to(paths, node))
            if subset & (subset - 1):
                fork, halves = int(paths.origin[node]), np.arange(1, subset)
                halves = halves[halves & subset == halves]
                sums = self.table[halves, fork] + self.table[subset - halves, fork]
                half = int(halves[sums.argmin()])
                pending += [(half, fork), (subset - half, fork)]
        return np.unique(np.concatenate(found))


def subset_sums(values: NDArray[Any]) -> NDArray[Any]:
    sums = np.zeros(1, values.dtype)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


@kernel
def _fill(graph: Graph, cost: Floats, terminals: Ints, table: Floats, alarm: Alarm) -> bool:
    start = np.empty(table.shape[1])
    for v in range(start.size):
        table[0, v] = 0.0
    for subset in range(1, table.shape[0]):
        if expired(alarm):
            return False
        _join_halves(table, terminals, subset, start)
        distance = paths_from(graph, cost, start).distance
        for v in range(start.size):
            table[subset, v] = distance[v]
    return True


@leaf_kernel
def _join_halves(table: Floats, terminals: Ints, subset: int, joined: Floats) -> None:
    """For each node, the best tree on the subset that forks there."""
    for v in range(joined.size):
        joined[v] = np.inf
    for bit in range(terminals.size):
        if subset == 1 << bit:
            joined[terminals[bit]] = 0.0
    half = rest = subset & (subset - 1)
    while half:
        one, other = table[half], table[subset - half]
        for v in range(joined.size):
            total = one[v] + other[v]
            joined[v] = total if total < joined[v] else joined[v]
        half = (half - 1) & rest
