import numpy as np
import pytest

from solvers.core.geometry.edge_pricing import CandidateEdges
from solvers.core.primal_dual.moats import grow_charged
from solvers.model.instance import Instance, Table
from solvers.model.sites import Sites
from solvers.runtime.deadline import Deadline

SIZE = 60
METRICS = ["euclidean", "maximum", "euclidean-rounded", "manhattan-rounded", "great-circle"]


def clustered(seed, metric):
    """Clusters of odd size, whose moats must grow far beyond the nearest neighbours."""
    rng = np.random.default_rng(seed)
    x, y = np.repeat(rng.uniform(-70, 70, (2, 4)), 15, axis=1) + rng.uniform(-5, 5, (2, SIZE))
    nodes = Table(lon=x, lat=y) if metric == "great-circle" else Table(x=x, y=y)
    return CandidateEdges(Sites.of(Instance(np.arange(SIZE), nodes, metric=metric)))


def odd_moats(graph):
    return grow_charged(SIZE, graph.source, graph.target, graph.cost, np.ones(SIZE, np.int64), 2)


def excess_of_all_pairs(graph, moats):
    inside = np.eye(moats.parent.size, SIZE, dtype=bool)
    for moat in np.flatnonzero(moats.parent >= 0):
        inside[moats.parent[moat]] |= inside[moat]
    load = np.tensordot(moats.dual, inside[:, :, None] != inside[:, None, :], 1)
    return load - graph.sites.direct_costs(*np.indices((SIZE, SIZE)).reshape(2, -1)).reshape(
        SIZE, -1
    )


def keep_only_a_path(graph):
    graph.source, graph.target = np.arange(SIZE - 1), np.arange(1, SIZE)
    graph.cost = graph.sites.direct_costs(graph.source, graph.target)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("seed", range(3))
def test_pricing_finds_the_worst_pair_of_every_point(seed, metric):
    graph = clustered(seed, metric)
    keep_only_a_path(graph)
    moats = odd_moats(graph)
    worst = excess_of_all_pairs(graph, moats).max(axis=1)
    found = graph.price(moats)
    assert worst.max() > 1
    assert np.bincount(found.source, found.excess, SIZE) == pytest.approx(worst, abs=1e-6)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("seed", range(3))
def test_growth_ends_with_a_dual_that_is_feasible_for_all_pairs(seed, metric):
    graph = clustered(seed, metric)
    keep_only_a_path(graph)
    moats, violated = graph.grow_until_feasible(lambda: odd_moats(graph), Deadline())
    assert violated.source.size == 0
    assert excess_of_all_pairs(graph, moats).max() < 1e-6
