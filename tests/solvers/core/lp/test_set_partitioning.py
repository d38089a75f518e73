import math
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from solvers.core.lp.set_partitioning import Columns, best_prices, choose
from solvers.runtime.deadline import Deadline

SIZE = 9


def random_columns(seed, overlap):
    """All pairs and triples: more than the first MIP takes."""
    pairs = [(*pair, -1) for pair in combinations(range(SIZE), 2)]
    members = np.array([*pairs, *combinations(range(SIZE), 3)])
    cost = np.random.default_rng(seed).integers(0 if overlap else -5, 30, len(members))
    return Columns(SIZE, members, cost.astype(float), overlap)


def incidence(columns):
    return (columns.members == np.arange(SIZE)[:, None, None]).any(axis=2).astype(int)


def optimum(columns):
    """By dynamic programming over the sets of nodes."""
    groups, least = 2 ** np.arange(SIZE) @ incidence(columns), np.zeros(2**SIZE)
    for nodes in range(1, 2**SIZE):
        usable = groups & nodes > 0 if columns.overlap else groups & ~nodes == 0
        least[nodes] = (columns.cost + least[nodes & ~groups])[usable].min(initial=math.inf)
    return least[-1]


@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_prices_are_a_feasible_dual_and_the_best_reach_the_relaxation(seed, overlap):
    columns = random_columns(seed, overlap)
    matrix, ones, best = incidence(columns), np.ones(SIZE), best_prices(columns, Deadline())
    rows = {"A_ub": -matrix, "b_ub": -ones} if overlap else {"A_eq": matrix, "b_eq": ones}
    assert best.sum() == pytest.approx(linprog(columns.cost, **rows).fun, abs=1e-6)
    for prices in (best, columns.even_prices()):
        assert np.all(prices @ matrix <= columns.cost + 1e-9)
        assert not overlap or prices.min() >= 0


@pytest.mark.parametrize("weak_prices", [False, True])
@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_last_choice_and_the_best_bound_are_the_optimum(seed, overlap, weak_prices):
    columns, choices, bounds = random_columns(seed, overlap), [], []
    prices = columns.even_prices() if weak_prices else best_prices(columns, Deadline())
    choose(columns, prices, Deadline(), choices.append, bounds.append, step=1.0)
    covered = incidence(columns)[:, choices[-1]].sum(axis=1)
    assert np.all(covered >= 1 if overlap else covered == 1)
    assert columns.cost[choices[-1]].sum() == max(bounds) == optimum(columns)


def test_a_group_that_may_be_missing_from_the_list_limits_the_bound():
    columns = Columns(4, np.array([[0, 1], [2, 3]]), np.array([5.0, 5.0]))
    bounds = []
    choose(columns, np.ones(4), Deadline(), lambda _: None, bounds.append, unlisted=2.0)
    assert max(bounds) == pytest.approx(6)
