"""Test a laminar dual against every pair of sites, without listing a point set's pairs.

The points are halved again and again into boxes. Two boxes are passed over together when their
largest loads, less the moats around both, are no more than the cost across the gap between them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.checking.laminar import Laminar
from solvers.model.distances.metrics import PointMetric
from solvers.model.sites import Sites
from solvers.runtime.arrays import Floats, Ints, ints

_BATCH = 50_000


class _Boxes(NamedTuple):
    """One level: corners, the most dual around any point, and the least moat with all points."""

    low: Floats
    high: Floats
    reach: Floats
    moat: Ints


def overload(sites: Sites, moats: Laminar, dual: Floats, enough: float) -> float:
    """By how much, in all, loads exceed costs. The count may stop once it is above `enough`."""
    if (network := sites.network) is not None:
        return moats.overload(dual, network.source, network.target, network.cost)
    total = 0.0
    for source, target, load in _suspects(sites, moats, dual):
        total += float(np.maximum(load - sites.direct_costs(source, target), 0).sum())
        if total > enough:
            break
    return total


def _suspects(sites: Sites, moats: Laminar, dual: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Batches of pairs with their loads. Every overloaded pair is among them."""
    around = np.append(moats.around(dual), 0.0)
    nodes, levels = _box_levels(sites, moats, around)
    pending = [(0, np.zeros(1, np.int64), np.zeros(1, np.int64))]
    while pending:
        depth, a, b = pending.pop()
        low, high, reach, moat = levels[depth]
        gap = np.maximum(np.maximum(low[a] - high[b], low[b] - high[a]), 0)
        spare = reach[a] + reach[b] - _least_cost(sites.point_set.metric, gap)
        a, b, spare = a[spare > 0], b[spare > 0], spare[spare > 0]
        shared = around[moats.meetings(moat[a], moat[b])]
        if depth + 1 == len(levels):
            a, b, shared = a[a != b], b[a != b], shared[a != b]
            yield nodes[a], nodes[b], (reach[a] - shared) + (reach[b] - shared)
            continue
        keep = spare > 2 * shared
        a, b = (
            (2 * a[keep, None] + ints([0, 0, 1, 1])).ravel(),
            (2 * b[keep, None] + ints([0, 1, 0, 1])).ravel(),
        )
        a, b = a[a <= b], b[a <= b]
        for at in range(0, a.size, _BATCH):
            pending.append((depth + 1, a[at : at + _BATCH], b[at : at + _BATCH]))


def _box_levels(sites: Sites, moats: Laminar, around: Floats) -> tuple[Ints, list[_Boxes]]:
    """The points in the order of the smallest boxes, and all levels from the largest box down."""
    depth = (sites.size - 1).bit_length()
    # Copies of the last point, which reach nowhere, fill the count up to a power of two.
    slots = np.arange(2**depth)
    points = sites.points[np.minimum(slots, sites.size - 1)].T
    for level in range(depth):
        boxes = np.take(points, slots, axis=1).reshape(len(points), 2**level, -1)
        widest = boxes[np.ptp(boxes, axis=2).argmax(axis=0), np.arange(2**level)]
        halves = np.argpartition(widest, widest.shape[1] // 2, axis=1)
        slots = np.take_along_axis(slots.reshape(widest.shape), halves, axis=1).ravel()
    nodes = np.minimum(slots, sites.size - 1)
    reach = np.where(slots < sites.size, around[nodes], -np.inf)
    levels = [_Boxes(sites.points[nodes], sites.points[nodes], reach, nodes)]
    for _ in range(depth):
        low, high, reach, moat = levels[-1]
        levels.append(
            _Boxes(
                np.minimum(low[::2], low[1::2]),
                np.maximum(high[::2], high[1::2]),
                np.maximum(reach[::2], reach[1::2]),
                moats.meetings(moat[::2].copy(), moat[1::2].copy()),
            )
        )
    return nodes, levels[::-1]


def _least_cost(metric: PointMetric, gap: Floats) -> Floats:
    if not metric.radius:
        return metric(gap, np.zeros(1))
    # On a globe the gap is between unit vectors. The margin covers the two formulas' rounding.
    arc = 2 * np.arcsin(np.minimum(np.linalg.norm(gap, axis=1) / 2, 1))
    return metric.radius * np.maximum(arc * (1 - 1e-7) - 1e-14, 0)
