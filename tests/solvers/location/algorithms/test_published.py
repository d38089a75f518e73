import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from solvers.errors import NotApplicableError
from solvers.location.algorithms.facilities.published import bipoint, jms, li_svensson, lp_rounding
from solvers.runtime.deadline import Deadline
from tests.solvers.location.instances import (
    FANO,
    LINE,
    MEDIAN_LINE,
    TRIANGLE,
    gap_star,
    matrix,
    model,
    points,
)
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("location")
UFL = "facility-location"


def greedy(instance, **parameters):
    posed = model(instance, UFL, **parameters)
    dense = jms.tabulate(posed)
    return posed, dense, *jms.greedy(dense, posed.depots.price, Deadline().alarm)


@pytest.mark.parametrize(
    ("instance", "optimum", "by_greedy", "lp"),
    [(TRIANGLE, 7, 7, 6), (FANO, 13, 13, 35 / 3), (LINE, 12, 13, 12)],
)
def test_known_values(instance, optimum, by_greedy, lp):
    assert run(instance, UFL, "exact").objective == optimum
    assert run(instance, UFL, "jms").objective == by_greedy
    assert run(instance, UFL, "byrka").verified_bound == math.ceil(lp)
    assert run(instance, UFL, "li-best").objective == optimum


@pytest.mark.parametrize(("instance", "budgets"), [(TRIANGLE, [3, 2, 2]), (LINE, [3, 4, 6])])
def test_the_greedy_budgets(instance, budgets):
    assert greedy(instance)[3].tolist() == budgets


def test_dual_ascent_stops_short_on_the_triangle():
    assert run(TRIANGLE, UFL, "dual-ascent").verified_bound == 5


@pytest.mark.parametrize("seed", range(5))
def test_greedy_budgets_pay_the_cost_and_halved_overpay_no_site(seed):
    rng = np.random.default_rng(seed)
    instance = points(40, seed, demand=rng.integers(1, 5, 40), opening_cost=rng.uniform(9, 200, 40))
    posed, dense, opened, clock = greedy(instance)
    cost = posed.depots.price[opened].sum() + dense.connection_cost(np.flatnonzero(opened))
    assert posed.weight @ clock == pytest.approx(cost)
    assert np.all((clock - 2 * dense.distance).clip(0) @ posed.weight <= posed.depots.price + 1e-9)


def test_byrkas_mean_on_the_triangle():
    dense, rng = jms.tabulate(model(TRIANGLE, UFL)), np.random.default_rng(0)
    draws = [lp_rounding.round_lp(dense, np.full(3, 0.5), 1.5, rng) for _ in range(3000)]
    costs = [2 * opened.size + dense.connection_cost(opened) for opened in draws]
    assert np.mean(costs) == pytest.approx(7.5625, abs=0.05)


def test_lis_mixture_has_its_published_weights_and_keeps_its_factor():
    rng = np.random.default_rng(0)
    gammas = [lp_rounding.draw_gamma(rng) for _ in range(20_000)]
    assert gammas.count(None) / 20_000 == pytest.approx(0.195582, abs=0.01)
    assert gammas.count(1.479311) / 20_000 == pytest.approx(0.503357, abs=0.01)
    assert max(filter(None, gammas)) == pytest.approx(2.016569, abs=0.001)
    costs = [run(FANO, UFL, "li", seed=seed).objective for seed in range(40)]
    assert 13 < np.mean(costs) <= 1.488 * 35 / 3


def test_the_lp_on_short_lists_is_the_whole_lp():
    cost, each, ones = np.random.default_rng(1).uniform(10, 20, (25, 25)), np.eye(25), np.ones(25)
    only_if_open = np.hstack([-np.kron(each, ones[:, None]), np.eye(625)])
    served = np.hstack([0 * each, np.kron(ones, each)])
    whole = linprog(np.r_[15 * ones, cost.ravel()], only_if_open, np.zeros(625), served, ones)
    assert run(matrix(cost, 15), UFL, "byrka").verified_bound == pytest.approx(whole.fun)


def test_byrkas_claim_follows_gamma():
    assert "1.678 times the LP's opening cost plus 1.374" in run(FANO, UFL, "byrka").guarantee
    assert "plus 1.774" in run(FANO, UFL, "byrka", gamma=1.5).guarantee


@pytest.mark.parametrize("algorithm", ["jms", "byrka", "li", "li-best"])
def test_the_factor_is_withdrawn_without_a_metric(algorithm):
    result = run(matrix([[1, 1, 1], [1, 9, 1]], 1), UFL, algorithm)
    assert result.guarantee is None and result.verified_bound
    assert "from f1 to c1" in result.notes[-1]


@pytest.mark.parametrize(("k", "optimum"), [(1, 38), (2, 12), (3, 3), (6, 0), (9, 0)])
def test_medians_on_a_line(k, optimum):
    result = run(MEDIAN_LINE, "k-median", k=k)
    assert result.objective == result.verified_bound == optimum
    assert len(result.solution["facilities"]) == min(k, 6)


@pytest.mark.parametrize("k", [2, 3, 6])
def test_the_gap_star_is_its_own_bipoint(k):
    instance, parameters = gap_star(k)
    dense = jms.tabulate(model(instance, "k-median", **parameters))
    few, many, a, budget = bipoint.find_bipoint(dense, k, Deadline())
    assert (few.tolist(), many.size, a) == ([0], k + 1, Fraction(1, k))
    assert budget == pytest.approx(1 + 1 / k)
    assert run(instance, "k-median", "exact", **parameters).objective == 2


def test_the_pseudo_approximation_shows_its_excess():
    instance, parameters = gap_star(6)
    result = run(instance, "k-median", "li-svensson", **parameters)
    assert (result.status, result.objective, result.verified_bound) == ("bicriteria", 1, 2)
    assert result.message == "It opens 7 sites, and k is 6."
    assert "Bicriteria" in result.guarantee and "For 7 sites" in result.notes[-1]


def test_the_reduction_returns_to_k_and_claims_no_factor():
    instance, parameters = gap_star(6)
    result = run(instance, "k-median", "li-svensson-reduction", **parameters)
    assert (result.objective, len(result.solution["facilities"]), result.guarantee) == (2, 6, None)
    with pytest.raises(NotApplicableError, match="at most 30 candidates, not 31"):
        run(points(31), "k-median", "li-svensson-reduction", k=3)


@pytest.mark.parametrize("k", range(7, 33, 2))
def test_roundings_of_a_bipoint_keep_their_means_and_counts(k):
    """Six equal stars jump from 6 sites to 36 at one price, which reaches all three cases."""
    links = [(7 * star, 7 * star + leaf, 1) for star in range(6) for leaf in range(1, 7)]
    links += [(0, 7 * star, 50) for star in range(1, 6)]
    clients = [node for node in range(42) if node % 7]
    dense = jms.tabulate(model(network(links), "k-median", k=k, clients=clients))
    found, rng = bipoint.find_bipoint(dense, k, Deadline()), np.random.default_rng(k)
    a = float(found.a)
    mixed = a * dense.connection_cost(found.few) + (1 - a) * dense.connection_cost(found.many)
    income = (found.budget / 2 - dense.distance).clip(0).sum(axis=1)
    assert mixed <= 2 * (found.budget.sum() / 2 - np.sort(income)[-k:].sum()) + 1e-6
    exact = [bipoint.round_bipoint(dense, found, k, rng) for _ in range(30)]
    assert max(map(len, exact)) <= k
    assert np.mean([dense.connection_cost(sites) for sites in exact]) <= 2 * mixed
    for epsilon in (0.1, 10):
        over = [li_svensson.round_with_excess(dense, found, k, epsilon, rng) for _ in range(30)]
        assert max(map(len, over)) <= k + 3
        factor = (1 + math.sqrt(3) + epsilon) / 2
        assert np.mean([dense.connection_cost(sites) for sites in over]) <= factor * mixed


def test_a_lone_depot_costs_its_price_and_a_pair_pays_its_leg_twice():
    pair = network([(0, 1, 3)])
    for algorithm in ("auto", "primal-dual", "kruskal"):
        assert run(pair, "location-routing", algorithm, opening_cost=2).objective == 4
        assert run(pair, "location-routing", algorithm, opening_cost=2, k=2).objective == 8
    assert run(pair, "location-routing", opening_cost=9).solution["paths"] == [[0, 1, 0]]
    assert run(pair, "location-design", opening_cost=9).objective == 12


@pytest.mark.parametrize("algorithm", ["primal-dual", "kruskal"])
@pytest.mark.parametrize("k", [1, 3, 8])
def test_routes_keep_their_factor_beyond_brute_force(algorithm, k):
    for seed in range(8):
        price = np.random.default_rng(seed).uniform(0, 60, 40)
        result = run(points(40, seed, opening_cost=price), "location-routing", algorithm, k=k)
        assert result.objective <= result.guarantee_factor * result.verified_bound
