"""Steps of the published algorithms that small random instances never reach."""

import networkx as nx
import numpy as np
import pytest

from solvers import catalogue
from solvers.runtime.arrays import ints, mask
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.survivable.algorithms.selection.published.circuits import _share_of_class
from solvers.survivable.algorithms.selection.published.greedy import RootCycles, _Greedy
from solvers.survivable.algorithms.selection.reporting import offer_selection, served_by
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("survivable")


def posed(problem, graph, k):
    rng = np.random.default_rng(k)
    instance = network([(u, v, rng.integers(10, 20)) for u, v in graph.edges])
    return catalogue.problem(problem).pose(instance, {"root": 0, "k": k})


def checked_size(question, design):
    search = Search("min", 0, Deadline())
    assert offer_selection(search, question.model, design)
    question.problem.check(question.model, search.solution)
    return served_by(question.model, design).size


@pytest.mark.parametrize(("rungs", "k"), [(10, 2), (21, 3)])
def test_clusters_prune_a_large_block(rungs, k):
    question = posed("k-two-vertex-connected", nx.circular_ladder_graph(rungs), k)
    model, search = question.model, Search("min", 0, Deadline())
    pruned = _Greedy(model, search)._pruned(model, model.offers.most, k)
    assert not search.withdrawn and pruned.sum() < model.offers.count
    assert checked_size(question, pruned) >= k


@pytest.mark.parametrize("level", [1, 2])
def test_a_stretch_of_the_circuit_serves_its_share_without_bridges(level):
    question = posed("k-two-edge-connected", nx.circular_ladder_graph(8), 1 + 16 // 2**level)
    model, search = question.model, Search("min", 0, Deadline())
    cycles = RootCycles(model, model.terminals, search)
    offers = _share_of_class(model, model.terminals, level, cycles, search)
    assert checked_size(question, ints(mask(model.offers.count, offers))) >= model.quota


def logarithmic_family(depth):
    """Williamson's instances between nodes 0 and 1, with c = 100 and ε = 1."""
    links, size = [(0, 1, 100)], 2
    for level in range(depth):
        first = list(links)
        second = [(*(v if v < 2 else v + size - 2 for v in ends), c) for *ends, c in links]
        one, other = 2 * size - 2, 2 * size - 1
        into = next(link for link in first if link[1:] == (1, 100))
        out = next(link for link in second if link[::2] == (0, 100))
        first.remove(into)
        second.remove(out)
        splits = [(into[0], one, 100), (one, 1, 0), (0, other, 0), (other, out[1], 100)]
        links, size = [*first, *second, *splits, (other, one, 2**level * 99)], 2 * size
    return network(links)


@pytest.mark.parametrize(
    ("depth", "cost", "optimum", "bound"), [(2, 396, 299, 297), (3, 1188, 699, 693)]
)
def test_the_phases_lose_a_logarithm(depth, cost, optimum, bound):
    instance, asked = logarithmic_family(depth), {"pairs": "0:1", "k": 2**depth - 1}
    result = run(instance, "survivable-network", "primal-dual", **asked)
    assert (result.objective, result.verified_bound) == (cost, bound)
    assert run(instance, "survivable-network", **asked).objective == optimum
