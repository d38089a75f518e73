"""Seeded random networks. Each is connected, and almost always survives any two failures."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.model.distances.candidates import candidate_pairs
from solvers.model.instance import Instance, Table
from solvers.runtime.arrays import Floats, Ints

_NEIGHBOURS = 5
_SITES_PER_CLUSTER = 25


class Drawn(NamedTuple):
    """Sites are about one unit apart. `points` is None for a network without geometry."""

    points: Floats | None
    ends: Ints
    length: Floats


def geometric(rng: np.random.Generator, size: int) -> Drawn:
    """Uniform points in a square, joined by a triangulation and to their nearest neighbours."""
    return _joined(rng.random((size, 2)) * np.sqrt(size))


def clustered(rng: np.random.Generator, size: int) -> Drawn:
    """Points scattered around random centres, joined like the geometric ones."""
    centres = rng.random((max(2, size // _SITES_PER_CLUSTER), 2)) * 2 * np.sqrt(size)
    return _joined(centres[rng.integers(len(centres), size=size)] + rng.normal(size=(size, 2)))


def grid(rng: np.random.Generator, size: int) -> Drawn:
    """A square lattice whose links cost between one and two times their length."""
    width = int(np.ceil(np.sqrt(size)))
    nodes = np.arange(size)
    row, column = np.divmod(nodes, width)
    across = np.column_stack([nodes, nodes + 1])[column < width - 1]
    ends = np.vstack([across, np.column_stack([nodes, nodes + width])])
    ends = ends[ends[:, 1] < size]
    if size % width == 1:  # A last row of one site would hang by a single link.
        ends = np.vstack([ends, [size - width, size - 1]])
    points = np.column_stack([column, row]).astype(np.float64)
    return Drawn(points, ends, rng.uniform(1, 2, len(ends)))


def random(rng: np.random.Generator, size: int) -> Drawn:
    """The union of three random cycles through all sites, with uniform random costs."""
    cycles = [rng.permutation(size) for _ in range(3)]
    ends = np.vstack([np.column_stack([cycle, np.roll(cycle, 1)]) for cycle in cycles])
    ends = np.unique(np.sort(ends), axis=0)
    return Drawn(None, ends, rng.uniform(0.05, 2, len(ends)))


def _joined(points: Floats) -> Drawn:
    sites = Table(x=points[:, 0], y=points[:, 1])
    ends = candidate_pairs(Instance(np.arange(len(points)), sites, metric="euclidean"), _NEIGHBOURS)
    return Drawn(points, ends, np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1))


GENERATORS: dict[str, Callable[[np.random.Generator, int], Drawn]] = {
    "geometric": geometric,
    "grid": grid,
    "random": random,
    "clustered": clustered,
}
