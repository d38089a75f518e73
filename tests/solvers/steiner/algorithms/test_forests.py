"""The forest search's three independent routes to the optimum must agree."""

import numpy as np
import pytest

from solvers import catalogue
from solvers.core.search.portfolio import Effort
from solvers.model.instance import Instance, Table
from solvers.runtime.arrays import all_integral
from solvers.runtime.deadline import Deadline
from solvers.steiner.algorithms.forests.balance import balance_of, parts
from solvers.steiner.algorithms.forests.bounds.layered_ascent import layered_bounds
from solvers.steiner.algorithms.forests.exact.branch_and_cut import forest_cutting
from solvers.steiner.algorithms.forests.exact.subset_partition import best_partition
from solvers.steiner.algorithms.forests.heuristics.annealing import reroute
from solvers.steiner.algorithms.forests.heuristics.multistart import ForestMultistart
from solvers.steiner.algorithms.reporting import trimmed
from solvers.steiner.algorithms.trees.incumbent import gap
from tests.support.contract import Style

pytestmark = [pytest.mark.xdist_group("steiner")]
CASES = [(problem, seed) for problem in ("steiner-forest", "point-to-point") for seed in range(14)]


class Posed:
    """Five pairs on 30 nodes, with a poor first forest and the optimum by dynamic programming."""

    def __init__(self, problem, seed):
        rng = np.random.default_rng(seed)
        style = Style.of_trial(seed + (seed % 5 == 4))
        instance = Instance(list(range(30)), edges=Table(style.edges(rng, 30, 55)))
        ends = rng.permutation(30)[:10].reshape(2, 5)
        if problem == "steiner-forest":
            ends[0, 0] = ends[seed % 2, seed % 3]  # Some pairs share a site.
            parameters = {"pairs": ends.T.tolist()}
        else:
            parameters = {"sources": ends[0].tolist(), "destinations": ends[1].tolist()}
        self.question = catalogue.problem(problem).pose(instance, parameters)
        self.balance, self.effort = balance_of(self.question.model), Effort(Deadline(), rng)
        cost = self.balance.cost
        self.optimum = cost[best_partition(self.balance, self.effort)].sum()
        misled = self.balance._replace(cost=-cost)
        self.start = trimmed(misled, np.arange(cost.size), self.balance.charge)
        self.value = cost[self.start].sum()
        self.evolution = ForestMultistart(self.balance, self.start, self.effort, self.record)

    def record(self, edges):
        self.value = self.balance.cost[edges].sum()


@pytest.mark.parametrize(("problem", "seed"), CASES)
def test_branch_and_cut_agrees_with_dynamic_programming(problem, seed):
    posed = Posed(problem, seed)
    step = float(all_integral(posed.balance.cost))
    search = forest_cutting(
        posed.balance,
        posed.value,
        posed.effort,
        lambda b: gap(posed.value, step, b),
        posed.evolution.follow,
    )
    while not search.exhausted():
        search.step()
    assert posed.value == pytest.approx(posed.optimum, rel=1e-9, abs=0)


@pytest.mark.parametrize(("problem", "seed"), CASES)
def test_evolution_finds_the_optimum(problem, seed):
    posed = Posed(problem, seed)
    for _ in range(12):
        posed.evolution.step()
    assert posed.value == pytest.approx(posed.optimum, rel=1e-9, abs=0)


@pytest.mark.parametrize(("problem", "seed"), CASES)
def test_rerouting_keeps_a_balanced_forest_and_never_climbs_when_cold(problem, seed):
    posed = Posed(problem, seed)
    balance = posed.balance
    for temperature in (posed.optimum, 0.0):
        edges = reroute(balance, posed.start, balance.cost, 200, temperature, posed.effort)
        part = parts(30, balance.source[edges], balance.target[edges])
        assert edges.size == 30 - (part.max() + 1)
        assert not any(balance.charge[part == name].sum() for name in set(part))
    assert balance.cost[edges].sum() < posed.value


@pytest.mark.parametrize("seed", range(14))
def test_the_checker_confirms_each_layered_bound(seed):
    posed = Posed("steiner-forest", seed)
    problem, model = posed.question.problem, posed.question.model
    bounds = [found for found in layered_bounds(posed.balance, posed.effort) if found]
    assert max(bound for bound, _ in bounds) >= 0.8 * posed.optimum
    for bound, certificate in bounds:
        assert bound * (1 - 1e-9) <= problem.certify(model, certificate) <= posed.optimum
