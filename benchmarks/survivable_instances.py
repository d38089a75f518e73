"""Seeded geometric instances for the survivable benchmarks."""

from dataclasses import replace
from typing import Any

import numpy as np

from solvers.model.distances.candidates import candidate_pairs
from solvers.model.instance import Instance, Table

SIDE = 10_000
REQUIREMENTS = ("k=2", "k=3", "sites 1-3", "sites 0-3", "pairs 1-3")
OTHER_PROBLEMS = (
    "k-vertex-connected",
    "network-reinforcement",
    "single-sink-connectivity",
    "k-two-edge-connected",
    "k-two-vertex-connected",
    "budget-two-vertex-connected",
    "densest-two-connected",
    "capacitated-network",
    "k-way-connected",
)
Task = tuple[Instance, dict[str, Any]]


def geometric(size: int, seed: int, neighbours: int = 8) -> Instance:
    """Uniform points, joined by a Delaunay triangulation and to their nearest neighbours."""
    x, y = np.random.default_rng([size, seed]).uniform(0, SIDE, (2, size))
    points = Instance(np.arange(size), Table(x=x, y=y), metric="euclidean")
    source, target = candidate_pairs(points, neighbours).T
    cost = np.ceil(np.hypot(x[source] - x[target], y[source] - y[target]))
    return replace(points, edges=Table(source=source, target=target, cost=cost))


def with_requirements(size: int, seed: int, kind: str) -> Task:
    """One k for all; a level for each site, half of them 0 in "sites 0-3"; or size/10 pairs."""
    instance, rng = geometric(size, seed), np.random.default_rng([seed, size, 1])
    if kind.startswith("k="):
        return instance, {"k": int(kind[2:])}
    if kind.startswith("sites"):
        level = rng.integers(1, 4, size) * (rng.random(size) < (0.5 if "0" in kind else 1))
        return replace(instance, nodes=Table(instance.nodes, requirement=level)), {}
    source, target = rng.integers(size, size=(2, size // 10))
    demands = Table(source=source, target=target, requirement=rng.integers(1, 4, source.size))
    return replace(instance, demands=demands), {}


def for_problem(problem: str, size: int, seed: int) -> Task:
    """Seeds alternate between the variants of a problem: k, rooted or not, copies or not."""
    if problem == "survivable-network":
        return with_requirements(size, seed, REQUIREMENTS[seed % len(REQUIREMENTS)])
    rng, odd = np.random.default_rng([seed, size, 2]), seed % 2
    instance = geometric(size, seed, 2 if problem == "network-reinforcement" else 5)
    links, half = instance.edges, rng.permutation(size)[: size // 2].tolist()
    chosen = {"terminals": half, "root": None if seed % 3 == 2 else 0}
    capacity = rng.choice([1, 2, 4, 8], links.rows)
    priced = Table(links, capacity=capacity, cost=np.ceil(links["cost"] * np.sqrt(capacity)))
    parameters: dict[str, dict[str, Any]] = {
        "k-vertex-connected": {"k": 2 + odd},
        "network-reinforcement": {"k": 7 + odd},
        "single-sink-connectivity": {"root": 0, "terminals": half, "k": 2 + odd},
        "k-two-edge-connected": {**chosen, "k": size // 4},
        "k-two-vertex-connected": {**chosen, "k": size // 4},
        "budget-two-vertex-connected": {**chosen, "budget": 0.25 * SIDE * np.sqrt(size)},
        "densest-two-connected": {**chosen, "shape": "cycle" if seed % 6 == 5 else "subgraph"},
        "capacitated-network": {"k": 5, "copies": 1 - odd},
        "k-way-connected": {"requirements": [[2, 3], [3, 7 + odd]]},
    }
    weighted = problem in ("capacitated-network", "k-way-connected")
    return replace(instance, edges=priced) if weighted else instance, parameters[problem]
