"""The parts that tiny instances, which HiGHS settles, would never put to the test."""

import contextlib
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.bulk_instances import CABLES, KINDS, small_instance
from netwright.formats import result_json
from solvers import catalogue
from solvers.bulk.algorithms.bounds.capacity_lp import CapacityProgram
from solvers.bulk.algorithms.bounds.cutset_lp import CutSetProgram
from solvers.bulk.algorithms.bounds.lagrangian import LagrangianRelaxation
from solvers.bulk.algorithms.heuristics import baseline
from solvers.bulk.algorithms.heuristics.aggregation import AggregatedTraffic
from solvers.bulk.algorithms.heuristics.multistart import Multistart
from solvers.bulk.algorithms.reporting import Designs
from solvers.bulk.algorithms.tariff import cable_counts, link_costs, tariff_of
from solvers.bulk.model.costs import cable_costs
from solvers.errors import CheckError
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from tests.solvers import test_properties
from tests.solvers.bulk import miniatures as tiny
from tests.solvers.bulk.cases import cheapest_cover
from tests.support.contract import run

pytestmark = pytest.mark.xdist_group("bulk")


def start(question):
    designs = Designs(question.model, Search("min", 0, Deadline()))
    if question.model.total:
        designs.offer(baseline.shortest_routes(designs, Deadline().alarm))
    return designs


def checked_cost(question, designs):
    cost = question.problem.check(question.model, designs.search.solution).objective
    assert cost == pytest.approx(designs.cost)
    return cost


def solvable(problem):
    trials = test_properties.trials(problem)[:24]
    return [(q, optimum) for q, optimum in trials if optimum is not None and q.model.total]


@pytest.mark.parametrize("problem", KINDS)
def test_annealing_alone_reaches_the_optimum_of_tiny_instances(problem):
    for question, optimum in solvable(problem):
        designs = start(question)
        if (improver := Multistart(designs)).has_choices:
            improver.begin(Deadline())
            improver.race(60, Deadline())
        assert checked_cost(question, designs) == pytest.approx(optimum)


@pytest.mark.parametrize("problem", KINDS)
def test_moats_give_a_valid_bound_that_the_checker_confirms(problem):
    for question, optimum in solvable(problem):
        designs = start(question)
        relaxation = LagrangianRelaxation(designs)
        relaxation.bound_by_moats(Deadline(), relaxation.rates_beside_fixed_parts())
        certificate = designs.search.certificate
        verified = question.problem.certify(question.model, certificate)
        assert designs.search.bound * (1 - 1e-6) <= verified <= optimum * (1 + 1e-9)
        for forged in list(test_properties.tampered(certificate, np.random.default_rng(0)))[::3]:
            with contextlib.suppress(CheckError):
                assert question.problem.certify(question.model, forged) <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("problem", KINDS[:2])
def test_dual_ascent_gives_a_valid_bound_that_the_checker_confirms(problem):
    gained = 0
    for question, optimum in solvable(problem):
        designs = start(question)
        if (relaxation := LagrangianRelaxation(designs)).fits_dual_ascent:
            relaxation.bound_by_dual_ascent(relaxation.rates_beside_fixed_parts(), Deadline())
            verified = question.problem.certify(question.model, designs.search.certificate)
            assert designs.search.bound * (1 - 1e-9) <= verified <= optimum * (1 + 1e-9)
            gained += designs.search.certificate.arrays["toll"].size > 0
    assert gained >= 5


@pytest.mark.parametrize("problem", KINDS[:2])
def test_the_checker_confirms_the_bound_of_the_cut_set_lp(problem):
    question = catalogue.problem(problem).pose(
        replace(small_instance(problem, 1, scale=0.77), parameters={}),
        {"root": None} | CABLES
        if problem == KINDS[0]
        else {"root": 0, "terminals": [1, 2, 3, 4]} | CABLES,
    )
    designs = start(question)
    relaxation = LagrangianRelaxation(designs)
    relaxation.bound_by_averages(Deadline())
    envelope = designs.search.bound
    CapacityProgram(designs, AggregatedTraffic(question.model), relaxation).tighten(Deadline())
    verified = question.problem.certify(question.model, designs.search.certificate)
    assert 2 * envelope < designs.search.bound <= verified * (1 + 1e-6)
    assert verified <= designs.cost


@pytest.mark.parametrize("problem", KINDS[:2])
def test_cuts_alone_give_a_valid_bound_that_the_checker_confirms(problem):
    cabled = [trial for trial in solvable(problem) if trial[0].model.costs.cabled]
    for question, optimum in cabled:
        designs = start(question)
        CutSetProgram(designs).converge(Deadline())
        verified = question.problem.certify(question.model, designs.search.certificate)
        assert designs.search.bound * (1 - 1e-6) <= verified <= optimum * (1 + 1e-9)
    assert len(cabled) >= 3


def test_staircases_match_exhaustive_covers():
    rng, instance = np.random.default_rng(0), tiny.links([(0, 1, 1)], "cost")
    for _ in range(40):
        cables = np.round(rng.uniform([1, 0], [9, 6], (rng.integers(1, 4), 2)), rng.integers(2))
        costs = cable_costs(instance, cables)
        tariff, recipes = tariff_of(costs, 60.0)
        for load in np.round(rng.uniform(0.6, 60, (6, 1))):
            least = cheapest_cover(cables.tolist(), load[0])
            capacity, price = cable_counts(tariff, recipes, load, len(cables))[0] @ cables
            assert link_costs(tariff, load)[0] == pytest.approx(least) == price
            assert capacity >= load[0] - 1e-9


def test_folded_dead_ends_and_bundles_unfold_into_valid_routes():
    ring = [(0, 1, 3), (1, 2, 3), (2, 0, 5), (0, 1, 4)]
    tails = [(2, 3, 1), (3, 4, 1), (3, 5, 1), (0, 6, 2)]
    traffic = [(u, v, 1 + (u + v) % 3) for u in range(7) for v in range(7)]
    instance = tiny.links(ring + tails, "cost", demands=tiny.demands(*traffic))
    question = catalogue.problem("buy-at-bulk").pose(instance, {"cables": "400:1"})
    designs, core = start(question), AggregatedTraffic(question.model)
    assert core.task.links.tolist() == [0, 1, 2] and core.task.amount.size < 10
    for routes in (core.expand(core.contract(designs.best)), baseline.forest_routes(designs)):
        fresh = Designs(question.model, Search("min", 0, Deadline()))
        fresh.offer(routes)
        assert checked_cost(question, fresh) <= designs.cost


@pytest.mark.parametrize("problem", KINDS)
def test_an_exported_result_verifies(problem):
    instance = small_instance(problem, 5, scale=0.5)
    result = run(instance, problem, time_limit=1)
    confirmed = result_json.verify(instance, result_json.dumps(result))
    assert confirmed.objective == result.objective
    assert confirmed.verified_bound == pytest.approx(result.verified_bound)
