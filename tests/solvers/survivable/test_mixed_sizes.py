"""Huge numbers beside small ones, as when a planner writes 999999999 for "no route"."""

import itertools
from dataclasses import replace

import networkx as nx
import pytest

from solvers.model.instance import Table
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("survivable")


def among_barred(links, cost):
    """With four prohibitive links between every two of five sites."""
    return network([*links, *[(u, v, cost) for u, v in itertools.combinations(range(5), 2)] * 4])


@pytest.mark.parametrize("barred", [999_999_999, 1e12, 1e20])
@pytest.mark.parametrize("algorithm", ["iterated-rounding", "lp-duplication", "exact"])
def test_rounding_sees_the_real_costs(algorithm, barred):
    instance = among_barred([(0, 1, 0.25), (1, 2, 0.5), (0, 2, 7.5), (2, 3, 1), (3, 0, 9)], barred)
    result = run(instance, "survivable-network", algorithm, k=2, pairs=[[0, 2]], copies=2)
    assert result.objective == 1.5 and result.verified_bound == pytest.approx(1.5)


@pytest.mark.parametrize("barred", [1e12, 1e20])
def test_density_rounding_bounds_the_real_density(barred):
    ring = [(0, 1, 0.3), (1, 2, 0.4), (2, 0, 0.2), (2, 3, 2.5), (3, 0, 3.5)]
    result = run(among_barred(ring, barred), "densest-two-connected", "density-rounding")
    assert result.objective == pytest.approx(0.3) and 0.15 <= result.bound <= 0.3


@pytest.mark.parametrize("algorithm", ["knapsack-cover", "auto", "exact"])
def test_a_shortfall_of_one_in_a_hundred_million_counts(algorithm):
    links = network([(0, 1, 4), (0, 1, 3), (0, 1, 60), (0, 1, 5)])
    instance = replace(links, edges=Table(links.edges, capacity=[10**8 - 2, 1, 10**8, 1]))
    result = run(instance, "capacitated-network", algorithm, k=10**8)
    assert result.objective == 12 and result.bound <= 12
    assert result.proof_checked or algorithm == "knapsack-cover"


def test_a_gap_of_one_is_closed_by_a_proof_and_not_by_the_tolerance():
    links = [(u, v, 1) for u, v in nx.petersen_graph().edges] + [(0, 10, 10**10)] * 2
    result = run(network(links), "survivable-network", k=2)
    assert result.objective == result.verified_bound == 2 * 10**10 + 11


@pytest.mark.parametrize(("short", "served"), [(0, 2), (1, 0)])
@pytest.mark.parametrize("algorithm", ["auto", "density-greedy"])
def test_a_whole_budget_is_exact(algorithm, short, served):
    ring = network([(0, 1, 10**10), (1, 2, 10**10), (2, 0, 10**10)])
    budget = 3 * 10**10 - short
    result = run(ring, "budget-two-vertex-connected", algorithm, root=0, budget=budget)
    assert (result.status, result.objective) == ("optimal", served)
