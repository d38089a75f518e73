"""Point sets: pricing and the checker's search for overloaded pairs, against all pairs."""

import numpy as np
import pytest

import netwright
from netwright.formats import result_json
from solvers.checking.laminar import Laminar
from solvers.checking.pairs import overload
from solvers.core.geometry.edge_pricing import CandidateEdges
from solvers.core.matching.blossom import BlossomDuals, Blossoms
from solvers.errors import InputError
from solvers.matching.algorithms.exact.blossom import improved_by
from solvers.matching.algorithms.published.primal_dual import grow_odd
from solvers.model.distances import METRICS, between
from solvers.model.instance import Instance, Table
from solvers.model.sites import Sites
from solvers.runtime.deadline import Deadline
from tests.support.contract import run
from tests.support.shared_data import DATA, needs_data

pytestmark = pytest.mark.xdist_group("matching")


def clusters(metric, size=150):
    """Odd clusters, which grow large moats, with some points that coincide."""
    rng = np.random.default_rng(1)
    x, y = (rng.uniform(-70, 70, (10, 2))[np.arange(size) % 10] + rng.normal(0, 2, (size, 2))).T
    x[-10:], y[-10:] = x[:10], y[:10]
    columns = Table(lon=x, lat=y) if metric == "great-circle" else Table(x=x, y=y)
    return Instance(np.arange(size), columns, metric=metric)


@pytest.mark.parametrize("metric", METRICS)
def test_overloads_are_those_of_all_pairs(metric):
    sites = Sites.of(clusters(metric))
    graph = CandidateEdges(sites)
    moats = grow_odd(graph)
    dual = moats.dual * np.random.default_rng(0).uniform(0.9, 1.3, moats.dual.size)
    laminar, (source, target) = Laminar(sites.size, moats.parent, dual), np.triu_indices(150, 1)
    excess = laminar.loads(dual, source, target) - between(sites.instance, source, target)
    assert excess.max() > 0
    assert overload(sites, laminar, dual, np.inf) == pytest.approx(excess[excess > 0].sum())
    worst = np.zeros(sites.size)
    np.maximum.at(worst, np.append(source, target), np.tile(excess, 2))
    graph.source = graph.target = graph.source[:0]
    found, priced = graph.price(BlossomDuals(moats.parent, dual)), np.zeros(sites.size)
    priced[found.source] = found.excess
    assert priced == pytest.approx(worst, abs=1e-6)


@pytest.mark.parametrize("metric", METRICS)
def test_pricing_reaches_the_optimum_of_the_complete_graph(metric):
    instance, (source, target) = clusters(metric), np.triu_indices(150, 1)
    complete = Blossoms(150, source, target, between(instance, source, target))
    assert complete.solve(Deadline())
    result = run(instance, "perfect-matching", "exact")
    assert result.objective == pytest.approx(complete.cost[complete.edges()].sum())
    assert result.proof_checked


def test_an_odd_count_is_refused_unless_the_last_point_is_dropped():
    instance = Instance(
        list("abcde"), Table(x=[0, 9, 9, 1, 5], y=[0, 4, 3, 0, 0]), metric="maximum"
    )
    with pytest.raises(InputError, match=r"5 sites.*odd=drop-last to leave out b"):
        run(instance, "perfect-matching")
    result = run(instance, "perfect-matching", odd="drop-last", metric="euclidean")
    assert {frozenset(edge[:2]) for edge in result.solution["edges"]} == {
        frozenset("ad"),
        frozenset("ce"),
    }
    assert result_json.verify(instance, result_json.dumps(result)).verified_bound == pytest.approx(
        6
    )


def test_rounded_distances_withdraw_the_guarantee():
    instance = clusters("euclidean-rounded")
    rounded = run(instance, "perfect-matching", "primal-dual")
    assert rounded.guarantee is None and "triangle inequality" in " ".join(rounded.notes)
    assert run(instance, "perfect-matching", "primal-dual", metric="euclidean").guarantee


def test_an_unfinished_matching_improves_the_cycles_that_it_closes():
    x = [0, 1, 10, 11, 20, 21, 30, 31]
    sites = Sites.of(Instance(list(range(8)), Table(x=x, y=[0] * 8), metric="euclidean"))
    crossed, partial = (
        np.array([[0, 2], [1, 3], [4, 6], [5, 7]]),
        np.array([[0, 1], [2, 3], [4, 5]]),
    )
    assert sorted(improved_by(sites, crossed, partial).tolist()) == [[0, 1], [2, 3], [4, 6], [5, 7]]


@needs_data
def test_pr1002_gives_williamsons_figures():
    instance = netwright.read(DATA / "tsplib/pr1002.tsp")
    assert run(instance, "perfect-matching").verified_bound == 112630
    found, best = (
        run(instance, "perfect-matching", a, metric="euclidean") for a in ("primal-dual", "exact")
    )
    assert found.objective / best.objective == pytest.approx(1.0154, abs=1e-3)
    assert found.verified_ratio == pytest.approx(1.0459, abs=1e-3)
