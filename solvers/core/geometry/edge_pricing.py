"""Work on a few candidate pairs of a point set, and find the pairs that a dual overloads.

A pair's load is the sum of the duals of the moats that it leaves. A cell of a k-d tree is skipped
when even its largest sum of duals, less the moats that hold the whole cell together with the
asking point, cannot pay for the distance. Without those moats, clusters would be quadratic.

One round takes O(n log² n) time to prepare, and O(n²) at worst to search.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from solvers.core.geometry.metric import COMPILED_METRICS, Metric, metric_length
from solvers.model.distances.candidates import candidate_pairs
from solvers.model.sites import Sites
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.jit import kernel, leaf_kernel

# Points per leaf of the k-d tree, at most. Empirical.
_LEAF_SIZE = 8
# Overload below this share of the duals involved is rounding error.
_NOISE = 1e-13
# The search keeps one cell per level waiting, and the tree has fewer than 64 levels.
_STACK_SIZE = 128


class LaminarDual(Protocol):
    @property
    def parent(self) -> Ints: ...
    @property
    def dual(self) -> Floats: ...


Grown = TypeVar("Grown", bound=LaminarDual)


class ViolatedPairs(NamedTuple):
    """Each node's most overloaded pair, where that is no candidate yet."""

    source: Ints
    target: Ints
    cost: Floats
    excess: Floats


class CandidateEdges:
    """A network's own links, or pairs of a point set that grow in number as they are needed."""

    def __init__(self, sites: Sites) -> None:
        self.sites, self.size = sites, sites.size
        if (network := sites.network) is not None:
            self.source, self.target, self.cost = network.source, network.target, network.cost
        else:
            self.source, self.target = map(ints, candidate_pairs(sites.instance).T)
            self.cost = sites.direct_costs(self.source, self.target)

    def add(self, source: Ints, target: Ints) -> None:
        """Append pairs of a point set."""
        self.source, self.target = np.append(self.source, source), np.append(self.target, target)
        self.cost = np.append(self.cost, self.sites.direct_costs(source, target))

    def price(self, moats: LaminarDual) -> ViolatedPairs:
        """Find overloaded pairs and make them candidates."""
        if self.sites.network is not None or self.size < 2:
            return ViolatedPairs(ints([]), ints([]), floats([]), floats([]))
        partner, load = self._tree.worst_partners(moats)
        source = np.flatnonzero(partner >= 0)
        target, cost = partner[source], self.sites.direct_costs(source, partner[source])
        excess = load[source] - cost
        touched = (partner[self.source] == self.target) | (partner[self.target] == self.source)
        known = self._keys(self.source[touched], self.target[touched])
        new = (excess > 0) & ~np.isin(self._keys(source, target), known)
        self.add(source[new], target[new])
        return ViolatedPairs(source[new], target[new], cost[new], excess[new])

    def grow_until_feasible(
        self, grow: Callable[[], Grown], deadline: Deadline
    ) -> tuple[Grown, ViolatedPairs]:
        """Grow afresh until no pair is overloaded, as if on all pairs, or until time runs out."""
        while True:
            moats = grow()
            overloads = self.price(moats)
            if overloads.source.size == 0 or deadline.expired():
                return moats, overloads

    def _keys(self, source: Ints, target: Ints) -> Ints:
        return np.minimum(source, target) * self.size + np.maximum(source, target)

    @cached_property
    def _tree(self) -> "_KdTree":
        return _KdTree(self.sites)


def in_space(points: Floats) -> Floats:
    """With three coordinates each."""
    return floats(np.pad(points, ((0, 0), (0, 3 - points.shape[1]))))


def _kd_order(points: Floats, depth: int) -> tuple[Ints, Ints]:
    """Cut at the median of the widest axis, `depth` times over: an order and its cells' limits."""
    order = np.arange(len(points))
    rank = np.argsort(np.argsort(points, axis=0), axis=0)
    for level in range(depth):
        limits = (np.arange(2**level + 1) * len(points)) >> level
        placed = points[order]
        extent = np.maximum.reduceat(placed, limits[:-1]) - np.minimum.reduceat(placed, limits[:-1])
        cell = np.repeat(np.arange(2**level), np.diff(limits))
        order = order[np.argsort(cell * len(points) + rank[order, extent.argmax(axis=1)[cell]])]
    return order, (np.arange(2**depth + 1) * len(points)) >> depth


class _Cells(NamedTuple):
    """Cell c has the children 2c and 2c + 1. Points are numbered in the order of the leaves.

    `place` lists the points moat by moat; a cell's points lie from `early` to `late` in it.
    `shared[j, p]` is the dual around all of the places p to p + 2^j.
    """

    points: Floats
    limits: Ints
    low: Floats
    high: Floats
    dual_sum: Floats
    largest_sum: Floats
    place: Ints
    early: Ints
    late: Ints
    shared: Floats
    log2: Ints


class _KdTree:
    def __init__(self, sites: Sites) -> None:
        self.metric = COMPILED_METRICS[str(sites.instance.metric)]
        self.order, self.limits = _kd_order(sites.points, (sites.size // _LEAF_SIZE).bit_length())
        self.points = in_space(sites.points[self.order])
        self.low = self._per_cell(np.minimum, self.points)
        self.high = self._per_cell(np.maximum, self.points)
        self.log2 = ints(np.frexp(np.arange(sites.size))[1] - 1)

    def worst_partners(self, moats: LaminarDual) -> tuple[Ints, Floats]:
        """For each point, the other end of its most overloaded pair or -1, and that pair's load."""
        size = self.order.size
        around, place, neighbours = _order_by_moat(moats.parent, moats.dual, size)
        shared = np.tile(neighbours, (size.bit_length(), 1))
        for level in range(1, len(shared)):
            half = 2 ** (level - 1)
            shared[level, :-half] = np.minimum(shared[level - 1, :-half], shared[level - 1, half:])
        dual_sum, place = around[self.order], place[self.order]
        largest_sum = self._per_cell(np.maximum, dual_sum)
        early, late = self._per_cell(np.minimum, place), self._per_cell(np.maximum, place)
        boxes = self.points, self.limits, self.low, self.high
        cells = _Cells(*boxes, dual_sum, largest_sum, place, early, late, shared, self.log2)
        found, load = _worst_partners(cells, self.metric)
        back = np.argsort(self.order)
        return np.where(found >= 0, self.order[found], -1)[back], load[back]

    def _per_cell(self, combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        levels = [combine.reduceat(values, self.limits[:-1])]
        while len(levels[-1]) > 1:
            levels.append(combine(levels[-1][::2], levels[-1][1::2]))
        return np.concatenate([levels[-1], *levels[::-1]])


@kernel
def _order_by_moat(parent: Ints, dual: Floats, size: int) -> tuple[Floats, Ints, Floats]:
    """The dual around each moat, its first place, and the dual around each two adjacent places."""
    count = np.zeros(parent.size, np.int64)
    for moat in range(parent.size):
        count[moat] += moat < size
        if parent[moat] >= 0:
            count[parent[moat]] += count[moat]
    around, shared = np.zeros(parent.size + 1), np.zeros(size)
    place, free = np.zeros(parent.size + 1, np.int64), np.zeros(parent.size + 1, np.int64)
    for moat in range(parent.size - 1, -1, -1):
        above = parent[moat]  # The spare last entry stands for -1.
        around[moat] = around[above] + dual[moat]
        place[moat] = free[moat] = free[above]
        free[above] += count[moat]
        if place[moat] > place[above]:
            shared[place[moat] - 1] = around[above]
    return around, place, shared


@kernel
def _worst_partners(cells: _Cells, metric: Metric) -> tuple[Ints, Floats]:
    size, leaves = cells.dual_sum.size, cells.limits.size - 1
    partner, load = np.full(size, -1, np.int64), np.zeros(size)
    stack = np.empty(_STACK_SIZE, np.int64)
    points, low, high = cells.points, cells.low, cells.high
    for u in range(size):
        x, y, z, place = points[u, 0], points[u, 1], points[u, 2], cells.place[u]
        worst, pending, stack[0] = _NOISE * abs(cells.dual_sum[u]), 1, 1
        while pending:
            pending -= 1
            c = stack[pending]
            dx = max(0.0, max(low[c, 0] - x, x - high[c, 0]))
            dy = max(0.0, max(low[c, 1] - y, y - high[c, 1]))
            dz = max(0.0, max(low[c, 2] - z, z - high[c, 2]))
            over = (
                cells.dual_sum[u] + cells.largest_sum[c] - metric_length(metric, dx, dy, dz) - worst
            )
            early, late = min(place, cells.early[c]), max(place, cells.late[c])
            if over <= 0 or early == late or over <= 2 * _common_dual(cells, early, late):
                continue
            if c < leaves:
                stack[pending], stack[pending + 1] = 2 * c, 2 * c + 1
                pending += 2
                continue
            for v in range(cells.limits[c - leaves], cells.limits[c - leaves + 1]):
                cost = metric_length(metric, points[v, 0] - x, points[v, 1] - y, points[v, 2] - z)
                both = cells.dual_sum[u] + cells.dual_sum[v]
                if v != u and both - cost > worst:
                    both -= 2 * _common_dual(
                        cells, min(place, cells.place[v]), max(place, cells.place[v])
                    )
                    if both - cost > worst:
                        worst, partner[u], load[u] = both - cost, v, both
    return partner, load


@leaf_kernel
def _common_dual(cells: _Cells, early: int, late: int) -> float:
    level = cells.log2[late - early]
    return min(cells.shared[level, early], cells.shared[level, late - (1 << level)])
