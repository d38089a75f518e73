"""Cheapest perfect matchings in any graph, with the dual that proves them.

Edmonds, "Maximum matching and a polyhedron with 0,1-vertices" (1965), with all trees growing at
once on lazily updated duals as in Galil, Micali and Gabow (1986). Edges can be added after a
solve and the work is kept, which pricing needs (Cook and Rohe, 1999).
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.csr import adjacency
from solvers.core.matching import blossom_kernels
from solvers.core.structures.heap import new_heap
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline


class BlossomDuals(NamedTuple):
    """Nested sets with values. Set v < n is node v; a set's parent comes after it, or is -1."""

    parent: Ints
    dual: Floats

    def certificate(self) -> Certificate:
        return Certificate("moats", {"parent": self.parent, "dual": self.dual})


class Blossoms:
    """Costs may be negative. Where edges tie, the greedy start takes the earlier one."""

    def __init__(self, size: int, source: Ints, target: Ints, cost: Floats) -> None:
        self.size = size
        self.source, self.target, self.cost = ints(source), ints(target), floats(cost)
        vertex, node = (
            np.zeros(size, blossom_kernels.VERTEX),
            np.zeros(2 * size, blossom_kernels.NODE),
        )
        vertex["group"] = vertex["top"] = np.arange(size)
        node["group"] = node["first"] = node["last"] = np.arange(2 * size)
        node["child"] = node["first"] + 1  # This chains the unused blossoms.
        node["parent"] = node["mate"] = -1
        node["size"][:size] = 1
        state = np.zeros(1, blossom_kernels.STATE)
        state["spare"] = size
        queue = np.empty(size, np.int64)
        self._trees = blossom_kernels.AlternatingTrees(
            vertex, node, state, ints([]), queue, new_heap(2 * size)
        )
        self._index_edges()
        blossom_kernels.start_greedily(self._trees, self._arcs, self.cost)

    def solve(self, deadline: Deadline) -> bool:
        """Whether the matching is perfect. If not, it is a largest one unless time ran out."""
        blossom_kernels.augment_all(self._trees, self._arcs, deadline.alarm)
        return not self._trees.state[0]["exposed"]

    def add_edges(self, source: Ints, target: Ints, cost: Floats) -> None:
        """The duals give way at each `source`. Solve again afterwards."""
        self.source, self.target = np.append(self.source, source), np.append(self.target, target)
        self.cost = np.append(self.cost, cost)
        self._index_edges()
        blossom_kernels.restore_feasibility(self._trees, self._arcs, np.unique(source))

    def edges(self) -> Ints:
        return np.sort(blossom_kernels.matched_edges(self._trees))

    def pairs(self) -> Ints:
        return self._trees.tail.reshape(-1, 2)[self.edges()]

    def duals(self) -> BlossomDuals:
        """Feasible for the edges so far, whether or not the solve finished. All sets are odd."""
        node = self._trees.node
        used = np.flatnonzero(node["size"])
        used = used[np.argsort(node["size"][used], kind="stable")]
        position = np.full(node.size + 1, -1)
        position[used] = np.arange(used.size)
        dual = node["dual"][used]
        dual[self.size :] = np.maximum(dual[self.size :], 0)
        return BlossomDuals(position[node["parent"][used]], dual)

    def _index_edges(self) -> None:
        graph = adjacency(self.size, self.source, self.target)
        arc = 2 * graph.edge + (self.source[graph.edge] == graph.head)
        self._arcs = blossom_kernels.Arcs(graph.first, graph.head, arc, self.cost[graph.edge])
        self._trees = self._trees._replace(tail=np.column_stack([self.source, self.target]).ravel())


def cheapest_matching(
    source: Ints, target: Ints, cost: Floats, alone: Floats, deadline: Deadline
) -> Ints:
    """The edges of a cheapest matching in which an unmatched node v costs `alone[v]`.

    Each node may be matched to its image in a mirror copy of the graph. If time runs out, the
    result is still a matching.
    """
    size, nodes = alone.size, np.arange(alone.size)
    useful = np.flatnonzero(cost < alone[source] + alone[target])
    source, target, cost = source[useful], target[useful], cost[useful]
    blossoms = Blossoms(
        2 * size,
        np.concatenate([source, source + size, nodes]),
        np.concatenate([target, target + size, nodes + size]),
        np.concatenate([cost, cost, 2 * alone]),
    )
    blossoms.solve(deadline)
    edges = blossoms.edges()
    return useful[edges[edges < useful.size]]
