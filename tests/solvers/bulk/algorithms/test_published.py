import itertools

import numpy as np
import pytest

from solvers import catalogue
from solvers.bulk import guarantees
from solvers.bulk.algorithms.exact.formulation import FlowFormulation
from solvers.bulk.algorithms.published import inflated_greedy, protection
from solvers.bulk.algorithms.reporting import NO_ALARM, Designs
from solvers.bulk.algorithms.task import both_ways
from solvers.errors import NotApplicableError
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from tests.solvers.bulk import miniatures as tiny
from tests.support.contract import run

pytestmark = pytest.mark.xdist_group("bulk")

BULK, PROTECTED, SHALLOW = "buy-at-bulk", "protected-buy-at-bulk", "shallow-light-tree"
K_STEINER, PRIORITY = "buy-at-bulk-k-steiner", "priority-steiner"
TO_ZERO = {"root": 0, "terminals": [3, 4, 5]}

# Problem, instance, parameters, optimum, and the flow LP's value where it is known.
VALUES = [
    (BULK, tiny.SQUARE, {}, 3, 2),
    (BULK, tiny.SHARED_TRUNK, {}, 13, 13),
    (BULK, tiny.ORDER_MATTERS, {}, 5, None),
    (BULK, tiny.THREE_CLASSES, {}, 29, 29),
    (PROTECTED, tiny.G6_PLAIN, {**TO_ZERO, "k": 1, "unit_cost": 0}, 10, None),
    (PROTECTED, tiny.G6_PLAIN, {**TO_ZERO, "k": 3, "unit_cost": 0}, 31, 31),
    (PROTECTED, tiny.G6_PLAIN, {**TO_ZERO, "buy_at": 1}, 19, 19),
    (PROTECTED, tiny.G6_PLAIN, {**TO_ZERO, "buy_at": 2}, 38, 38),
    (PROTECTED, tiny.G6_PLAIN, {**TO_ZERO, "buy_at": 3}, 47, 47),
    (PROTECTED, tiny.G6_PLAIN, {**TO_ZERO, "cables": "1:2,2:3"}, 75, None),
    (PROTECTED, tiny.G6, TO_ZERO, 64, None),
    (SHALLOW, tiny.LADDER, {"root": 0, "limit": 6}, 3, 3),
    (SHALLOW, tiny.LADDER, {"root": 0, "limit": 4}, 6, 5),
    (SHALLOW, tiny.LADDER, {"root": 0, "limit": 2}, 11, 7),
    (SHALLOW, tiny.BROOM, {"root": 0, "terminals": range(2, 12), "k": 2, "limit": 2}, 101, 11),
    (SHALLOW, tiny.SOLVER_TRAP, {"root": 0, "terminals": range(2, 7), "limit": 11}, 26, 26),
    (K_STEINER, tiny.LADDER, {"root": 0, "k": 2, "cost_model": "multicast"}, 3, 3),
    (K_STEINER, tiny.LADDER, {"root": 0, "k": 3, "cost_model": "multicast"}, 8, 7.5),
    (K_STEINER, tiny.LADDER, {"root": 0, "k": 4}, 12, 12),
    (K_STEINER, tiny.PIPELINE, {"root": 0, "k": 2, "cables": "1:1,5:3"}, 2, None),
    (K_STEINER, tiny.PIPELINE, {"root": 0, "k": 3, "cables": "1:1,5:3"}, 9, None),
    (PRIORITY, tiny.GRADED, {"root": 0, "k": 2}, 1, None),
    (PRIORITY, tiny.GRADED, {"root": 0, "k": 3}, 6, None),
]


def designs_of(instance, problem=BULK, **parameters):
    traffic = catalogue.problem(problem).pose(instance, parameters).model
    return Designs(traffic, Search("min", 0, Deadline()))


@pytest.mark.parametrize(("problem", "instance", "parameters", "optimum", "relaxed"), VALUES)
def test_known_optima_and_relaxations(problem, instance, parameters, optimum, relaxed):
    for algorithm in ("auto", "exact"):
        result = run(instance, problem, algorithm, **parameters)
        assert (result.status, result.objective) == ("optimal", optimum)
    if relaxed is not None:
        traffic = designs_of(instance, problem, **parameters).traffic
        model = FlowFormulation(traffic, traffic.costs.fixed, traffic.costs.rate, traffic.useful, 0)
        assert model.program.solve_relaxation(Deadline()).bound == pytest.approx(relaxed)
        assert result.verified_bound >= 0.99 * relaxed


def inflated_cost(instance, order):
    designs = designs_of(instance)
    designs.offer(inflated_greedy.inflated_routes(designs, np.array(order)), as_given=True)
    return designs.cost


def test_inflation_finds_the_trunk_that_plain_greedy_misses():
    assert {inflated_cost(tiny.SHARED_TRUNK, o) for o in itertools.permutations(range(3))} == {13}
    designs = designs_of(tiny.SHARED_TRUNK)
    task, order = designs.task, np.arange(3)
    plain = inflated_greedy.route_in_turn(
        task, designs.router, designs.tariff, order, task.amount, NO_ALARM
    )
    designs.offer(plain, as_given=True)
    assert designs.cost == 18


def test_inflated_greedy_prices_true_loads_in_the_order_given():
    assert inflated_cost(tiny.SQUARE, [0, 1]) == 3
    assert inflated_cost(tiny.ORDER_MATTERS, [0, 1]) == 8
    assert inflated_cost(tiny.ORDER_MATTERS, [1, 0]) == 5


def test_each_class_of_demands_starts_from_an_empty_network():
    assert run(tiny.THREE_CLASSES, BULK, "inflated-greedy").objective == 32
    assert inflated_greedy.demand_classes(np.array([1.0, 2, 3, 4]))[1].tolist() == [2, 4, 4, 8]


def test_the_single_source_factor_covers_its_recurrence():
    turns = np.arange(1, 2001)
    harmonic = np.cumsum(1 / turns) - 1 / turns
    exact = np.cumsum((1 + 2 * harmonic) / turns)
    assert all(guarantees.single_source_factor(n) >= exact[n - 1] for n in turns)
    assert guarantees.single_source_factor(100) == pytest.approx(43.5, abs=0.05)


def test_claims_say_what_they_are():
    single = run(tiny.SHARED_TRUNK, BULK, "inflated-greedy")
    assert single.guarantee == "In expectation at most 4.2 times the optimum."
    assert "exp(O(" in run(tiny.SQUARE, BULK, "inflated-greedy").guarantee
    unequal = run(tiny.PIPELINE, K_STEINER, "shallow-light-rounds", root=0, cables="1:1,5:3")
    assert unequal.guarantee is None and "demands differ" in unequal.notes[-1]
    with pytest.raises(NotApplicableError, match="rent-or-buy"):
        run(tiny.G6, PROTECTED, "sample-and-augment", **TO_ZERO)


def test_fans_end_at_distinct_terminals_or_the_root():
    designs = designs_of(tiny.G6_PLAIN, PROTECTED, **TO_ZERO, buy_at=1)
    fans, terminals = protection.FanSearch(designs), np.array([3, 4, 5])
    price = both_ways(tiny.G6_PLAIN.edges["cost"])
    assert [price[fans.arcs(t, terminals, price)].sum() for t in terminals] == [5, 4, 5]


def test_sampling_stays_within_its_expected_factor_and_varies():
    runs = [
        run(tiny.G6_PLAIN, PROTECTED, "sample-and-augment", seed=seed, **TO_ZERO, buy_at=2)
        for seed in range(12)
    ]
    assert runs[0].guarantee == "In expectation at most 45.4 times the optimum."
    assert 38 <= np.mean([result.objective for result in runs]) <= 1.5 * 38
    assert len({result.objective for result in runs}) > 1


def test_the_published_tree_may_break_the_limit_and_says_by_how_much():
    result = run(tiny.LADDER, SHALLOW, "lp-matching", root=0, limit=2)
    assert (result.status, result.objective) == ("bicriteria", 3)
    assert result.message == "3 lies at depth 6, 3 times the limit of 2."
    assert result.tables["Terminals served"]["depth"].tolist() == [2, 4, 6]
    assert run(tiny.LADDER, SHALLOW, "lp-matching", root=0, limit=1).status == "infeasible"


def test_the_guess_loop_lifts_the_bound_past_the_plain_lp():
    result = run(tiny.BROOM, SHALLOW, "lp-matching", root=0, terminals=range(2, 12), k=2, limit=2)
    assert result.bound == result.objective == 101
