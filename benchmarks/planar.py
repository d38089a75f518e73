"""Seeded point sets and networks on a square of side 2^20, as in Williamson's study."""

from dataclasses import replace

import numpy as np

from solvers.model.distances.candidates import candidate_pairs
from solvers.model.instance import Instance, Table
from solvers.runtime.arrays import Floats

SIDE = 2**20


def _point_set(points: Floats) -> Instance:
    x, y = np.floor(points).T
    return Instance(np.arange(len(points)), Table(x=x, y=y), metric="euclidean")


def random_points(size: int, seed: int) -> Instance:
    return _point_set(np.random.default_rng([size, seed]).uniform(0, SIDE, (size, 2)))


def clustered_points(size: int, seed: int, clusters: int = 100) -> Instance:
    """Normal clusters, each about a thousandth of the square across."""
    rng = np.random.default_rng([size, seed])
    centres = rng.uniform(0, SIDE, (clusters, 2))
    return _point_set(rng.normal(centres[rng.integers(clusters, size=size)], SIDE / 1000))


def road_network(size: int, seed: int) -> Instance:
    """A triangulation of random points whose links cost up to half more than their length."""
    instance = random_points(size, seed)
    source, target = candidate_pairs(instance, neighbours=1).T
    assert instance.coordinates is not None
    length = np.hypot(*(instance.coordinates[source] - instance.coordinates[target]).T)
    cost = np.ceil(length * np.random.default_rng(seed).uniform(1, 1.5, length.size))
    return replace(instance, edges=Table(source=source, target=target, cost=cost), metric=None)
