"""Checkers and algorithms both rely on this layer, so it is held against brute force."""

import itertools
import math

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from solvers import catalogue
from solvers.model.distances import METRICS, between, triangles
from solvers.model.distances.arcs import CheapestArcs
from solvers.model.distances.direct import PointSet
from solvers.model.instance import Instance, Matrix, Table

pytestmark = pytest.mark.xdist_group("location")


def great_circle(a, b):
    (lon1, lat1), (lon2, lat2) = map(math.radians, a), map(math.radians, b)
    level = math.sin(lat1) * math.sin(lat2)
    return 6371.0088 * math.acos(level + math.cos(lat1) * math.cos(lat2) * math.cos(lon1 - lon2))


def geo(a, b):
    lat1, lon1, lat2, lon2 = (3.141592 * (int(v) + 5 * (v - int(v)) / 3) / 180 for v in (*a, *b))
    q1, q2, q3 = math.cos(lon1 - lon2), math.cos(lat1 - lat2), math.cos(lat1 + lat2)
    return int(6378.388 * math.acos(0.5 * ((1 + q1) * q2 - (1 - q1) * q3)) + 1)


def gaps(a, b):
    return [abs(p - q) for p, q in zip(a, b)]


BY_HAND = {
    "euclidean": math.dist,
    "maximum": lambda a, b: max(gaps(a, b)),
    "great-circle": great_circle,
    "euclidean-rounded": lambda a, b: int(math.dist(a, b) + 0.5),
    "euclidean-ceiling": lambda a, b: math.ceil(math.dist(a, b)),
    "euclidean-floor-1": lambda a, b: int(10 * math.dist(a, b)) / 10,
    "euclidean-floor-2": lambda a, b: int(100 * math.dist(a, b)) / 100,
    "manhattan-rounded": lambda a, b: int(sum(gaps(a, b)) + 0.5),
    "maximum-rounded": lambda a, b: int(max(gaps(a, b)) + 0.5),
    "tsplib-att": lambda a, b: math.ceil(math.dist(a, b) / math.sqrt(10)),
    "tsplib-geo": geo,
}


def points(metric, size=30):
    x, y = np.random.default_rng(1).uniform(-5, 5, (2, size))
    nodes = Table(dict(zip(METRICS[metric].axes, (x, y))), prize=np.ones(size))
    return Instance(np.arange(size), nodes, metric=metric)


def table_of(instance):
    every = np.arange(instance.size)
    return between(instance, every[:, None], every)


def has_shortcut(cost):
    triples = itertools.permutations(range(len(cost)), 3)
    return any(cost[u, w] + cost[w, v] < cost[u, v] * (1 - 1e-12) for u, v, w in triples)


@pytest.mark.parametrize("metric", METRICS)
def test_a_metric_measures_as_defined_and_is_what_it_declares(metric):
    instance = points(metric)
    located, cost = instance.coordinates.tolist(), table_of(instance)
    expected = [[BY_HAND[metric](a, b) if a != b else 0 for b in located] for a in located]
    assert cost == pytest.approx(np.array(expected), rel=1e-8)
    assert METRICS[metric].obeys_triangles == (not has_shortcut(cost))
    assert PointSet(instance).integral == (cost == np.rint(cost)).all()
    near = PointSet(instance).nearest(np.arange(instance.size), 5)
    assert np.take_along_axis(cost, near, axis=1) == pytest.approx(np.sort(cost)[:, :5])


@pytest.mark.parametrize("seed", range(4))
def test_the_triangle_tests_find_a_shortcut_exactly_where_there_is_one(seed):
    rng, outcomes = np.random.default_rng(seed), set()
    for _ in range(60):
        cost = rng.choice([1, 2, 3, 7, np.inf], (4, 4), p=[0.2, 0.66, 0.08, 0.04, 0.02])
        np.fill_diagonal(cost, 0)
        instance = Instance(np.arange(4), matrix=Matrix(cost, range(4), range(4)))
        assert bool(triangles.not_metric(instance, cost.copy)) == has_shortcut(cost)
        sites, clients = np.split(np.arange(7), [rng.integers(2, 6)])
        cost = rng.choice([1, 2, 3, 7], (clients.size, sites.size), p=[0.3, 0.3, 0.3, 0.1])
        beaten = {
            f"from {sites[i]} to {clients[j]},"
            for (j, i), (k, h) in itertools.product(np.ndindex(cost.shape), repeat=2)
            if cost[k, i] + cost[k, h] + cost[j, h] < cost[j, i]
        }
        reason = triangles.not_metric_between(Instance(np.arange(7)), sites, clients, cost.copy)
        assert any(pair in reason for pair in beaten) if beaten else reason is None
        outcomes.add(bool(beaten))
    assert outcomes == {False, True}


@pytest.mark.parametrize(
    ("metric", "size", "reason"),
    [
        ("tsplib-geo", 800, None),
        ("tsplib-att", 2500, None),
        ("euclidean-rounded", 800, "fails"),
        ("euclidean-rounded", 2500, "tested only up to 2,000"),
    ],
)
def test_all_families_agree_on_whether_points_are_metric(metric, size, reason):
    instance = points(metric, size)
    questions = {
        "perfect-matching": {},
        "exact-partition": {"k": 2},
        "prize-collecting-tsp": {},
        "location-routing": {"opening_cost": 1},
    }
    models = [catalogue.problem(p).pose(instance, given).model for p, given in questions.items()]
    (said,) = {model.not_metric for model in models}
    assert said is None if reason is None else reason in said
    if size == 800:
        median = catalogue.problem("k-median").pose(instance, {"k": 2}).model
        assert (median.not_metric is None) == (reason is None)


def test_the_cheapest_of_parallel_arcs_counts_even_at_no_cost():
    rng, every = np.random.default_rng(0), np.arange(8)
    tail, head = rng.integers(8, size=(2, 40))
    cost = rng.integers(4, size=40).astype(float)
    expected = np.full((8, 8), np.inf)
    np.minimum.at(expected, (tail, head), cost)
    arcs = CheapestArcs(8, tail, head, cost)
    assert np.array_equal(arcs.costs(every[:, None], every), expected)
    assert np.array_equal(np.append(cost, np.inf)[arcs.arcs(every[:, None], every)], expected)
    np.fill_diagonal(expected, 0)
    for via in every:
        expected = np.minimum(expected, expected[:, via, None] + expected[via])
    assert np.array_equal(dijkstra(arcs.graph), expected)
