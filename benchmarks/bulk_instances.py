"""Seeded instances for the bulk family: random points, joined by a Delaunay triangulation."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import Delaunay

from solvers.model.instance import Instance, Table

KINDS = (
    "buy-at-bulk",
    "protected-buy-at-bulk",
    "shallow-light-tree",
    "buy-at-bulk-k-steiner",
    "priority-steiner",
)
CONCAVE: tuple[dict[str, Any], ...] = (
    {"unit_cost": 0.05},
    {"buy_at": 8},
    {"tariff": "0:0.5,1:0.15,3:0.02"},
    {"unit_cost": 0.01},
    {"exponent": 0.6},
)
CABLES = {"cables": "4:1,12:2,40:4"}
QUOTED = Table(capacity=[10, 100, 400], price=[4, 15, 35], piece_price=[1500, 7000, 18000])
NATIONAL_PRICES: dict[str, dict[str, Any]] = {
    "cables": {"cables": "10:4,40:9,100:15"},
    "fixed plus per-unit": {"unit_cost": 0.01},
}


def triangulated(rng: np.random.Generator, size: int) -> Instance:
    points = rng.uniform(0, 1000, (size, 2))
    cells = Delaunay(points).simplices
    pairs = np.vstack([cells[:, [0, 1]], cells[:, [1, 2]], cells[:, [0, 2]]])
    source, target = np.unique(np.sort(pairs), axis=0).T
    length = np.ceil(np.linalg.norm(points[source] - points[target], axis=1))
    cost = np.ceil(length * rng.uniform(0.5, 2, length.size))
    edges = Table(source=source, target=target, cost=cost, length=length)
    return Instance(np.arange(size), Table(x=points[:, 0], y=points[:, 1]), edges)


def with_pairs(rng: np.random.Generator, instance: Instance, count: int, most: int) -> Instance:
    source = rng.integers(instance.size, size=count)
    target = (source + rng.integers(1, instance.size, count)) % instance.size
    demands = Table(source=source, target=target, amount=rng.integers(1, most + 1, count))
    return replace(instance, demands=demands, problem="buy-at-bulk")


def large_instance() -> Instance:
    rng = np.random.default_rng(0)
    return with_pairs(rng, triangulated(rng, 10_000), 1_000, most=1)


def national_instance(prices: str, pairs: int, most: int, size: int = 1_000) -> Instance:
    """`prices` names one of `NATIONAL_PRICES`. Each demand is from 1 to `most`."""
    rng = np.random.default_rng([size, pairs])
    instance = with_pairs(rng, triangulated(rng, size), pairs, most)
    if prices == "quoted":
        return replace(instance, tables={"cables": QUOTED})
    return replace(instance, parameters=NATIONAL_PRICES[prices])


def regional_instance(seed: int, size: int = 7) -> Instance:
    """A full symmetric matrix of duplex traffic, with modules priced per piece and per length."""
    rng = np.random.default_rng([size, seed])
    one, other = np.triu_indices(size, 1)
    amount = np.tile(rng.choice([2, 5, 10, 10, 20, 20, 40, 60, 120], one.size), 2)
    demands = Table(source=np.append(one, other), target=np.append(other, one), amount=amount)
    fields: dict[str, Any] = {
        "demands": demands,
        "tables": {"cables": QUOTED},
        "parameters": {"duplex": True},
    }
    return replace(triangulated(rng, size), problem="buy-at-bulk", **fields)


def small_instance(kind: str, seed: int, scale: float = 1) -> Instance:
    """`scale` multiplies the number of sites, and with it of demands."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    size = round(scale * (13 if kind in KINDS[:2] else 20))
    instance, costs = triangulated(rng, size), CONCAVE[seed % len(CONCAVE)]
    if kind == "buy-at-bulk":
        return replace(with_pairs(rng, instance, size * 3 // 4, most=5), parameters=costs)
    terminals = size // 2
    settings: dict[str, Any] = {"root": 0, "terminals": list(range(1, terminals + 1))}
    edges = dict(instance.edges)
    nodes = {**instance.nodes, "demand": rng.integers(1, 6, size)}
    if kind != "protected-buy-at-bulk":
        settings["k"] = terminals + 1 if seed % 3 == 0 else terminals * 2 // 3
    if kind == "shallow-light-tree":
        points = np.column_stack([nodes["x"], nodes["y"]])
        away = np.sort(np.linalg.norm(points[1 : terminals + 1] - points[0], axis=1))
        settings["limit"] = round(1.45 * away[settings["k"] - 2])
    elif kind == "priority-steiner":
        edges["priority"] = rng.choice([1, 1, 1, 1, 2, 3], instance.edges.rows)
        edges["cost"] = np.ceil(edges["cost"] / edges["priority"])
        nodes["priority"] = rng.integers(1, 4, size)
    else:
        settings |= CABLES if seed % 6 == 5 else costs
    return replace(
        instance, nodes=Table(nodes), edges=Table(edges), problem=kind, parameters=settings
    )
