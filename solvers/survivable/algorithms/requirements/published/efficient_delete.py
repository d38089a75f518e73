"""Williamson's efficient delete rule, which needs only the history of a phase.

"On the design of approximation algorithms for a class of graph problems" (1993). It keeps the
guarantee of the reverse delete and computes no flows, but may leave spare links. The thesis has a
version in O(n) time; this one is simpler, and not linear.
"""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Floats, Ints


class Growth(NamedTuple):
    """The offers of one phase in order of purchase, and its moats.

    Moats below `size` are the nodes, which are never active. `died` is the position of the
    purchase that ended a moat, or -1 for a node.
    """

    size: int
    bought: Ints
    parent: Ints
    dual: Floats
    died: Ints


def efficiently_deleted(growth: Growth, source: Ints, target: Ints) -> Ints:
    """The purchases that the rule deletes: at most one special link inside each moat.

    The thesis counts among a link's sibling moats only those active when it is bought. Its
    proof needs the later ones too, so here they are those that die with it or after.
    """
    tree = _MoatTree(growth)
    ends = np.array([source[growth.bought], target[growth.bought]])
    children = np.array([tree.highest_without(*ends), tree.highest_without(*ends[::-1])])
    around = tree.parent[children[0]]
    ended = np.bincount(growth.died[growth.size :], minlength=around.size)
    kept = np.ones(around.size, np.bool_)
    closed = {tree.root}
    later: dict[int, tuple[int, int]] = {}
    for position in range(around.size - 1, -1, -1):
        moat = int(around[position])
        links, earliest = later.get(moat, (0, around.size))
        later[moat] = links + 1, min(earliest, growth.died[children[:, position]].min())
        if moat in closed or ended[position] != 1 or earliest < position:
            continue
        siblings = tree.children(moat)
        siblings = siblings[growth.died[siblings] >= position]
        # Each link ends a moat that no earlier one touches, so enough of them form a tree.
        if links == siblings.size - 1:
            inside = tree.holds(moat, ends)
            leaving = ends[inside & ~inside[::-1] & kept]
            if tree.holds(siblings[:, None], leaving).any(axis=0).all():
                kept[position] = False
                closed.add(moat)
    return growth.bought[~kept]


class _MoatTree:
    """Numbers the nodes so that each moat is a range. The root stands for all nodes."""

    def __init__(self, growth: Growth) -> None:
        self.root = growth.parent.size
        self.parent = np.append(np.where(growth.parent < 0, self.root, growth.parent), self.root)
        parent = self.parent.tolist()
        width = [1] * growth.size + [0] * (self.root + 1 - growth.size)
        start = [0] * len(parent)
        for moat in range(self.root):
            start[moat] = width[parent[moat]]
            width[parent[moat]] += width[moat]
        for moat in range(self.root - 1, -1, -1):
            start[moat] += start[parent[moat]]
        self._start, self._end = np.array(start), np.add(start, width)
        self._by_parent = np.argsort(self.parent[:-1], kind="stable")
        self._first_child = np.searchsorted(self.parent[self._by_parent], np.arange(self.root + 2))

    def children(self, moat: int) -> Ints:
        return self._by_parent[self._first_child[moat] : self._first_child[moat + 1]]

    def holds(self, moat: Ints | int, node: Ints) -> np.ndarray:
        return (self._start[moat] <= self._start[node]) & (self._start[node] < self._end[moat])

    def highest_without(self, moat: Ints, node: Ints) -> Ints:
        jumps = [self.parent]
        for _ in range(self.root.bit_length()):
            jumps.append(jumps[-1][jumps[-1]])
        for jump in reversed(jumps):
            moat = np.where(self.holds(jump[moat], node), moat, jump[moat])
        return moat
