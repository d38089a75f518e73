"""Small routes whose answers are known by enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import catalogue
from solvers.errors import CheckError, InputError, NotApplicableError
from solvers.model.instance import Instance, Matrix, Table
from solvers.model.solution import Certificate
from solvers.tours.algorithms.published import dyadic
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("tours")

LINKS = [
    *((0, 1, 2), (0, 2, 3), (0, 5, 9), (1, 2, 2), (1, 3, 4)),
    *((1, 4, 7), (2, 3, 3), (3, 4, 2), (3, 5, 3), (4, 5, 2)),
]
SIX = network(LINKS)
UPHILL = network([*LINKS, *((v, u, 3 * cost) for u, v, cost in LINKS)], directed=True)
WINDOWS = replace(
    SIX,
    nodes=Table(prize=[0, 1, 1, 1, 1, 0], opens=[0, 6, 0, 5, 8, 0], closes=[15, 8, 3, 7, 12, 15]),
)
TIMED = "orienteering-time-windows"


def on_a_line(*x, **columns):
    nodes = Table(x=np.array(x, float), y=np.zeros(len(x)), **columns)
    return Instance(list("ABCDEFG"[: len(x)]), nodes, metric="euclidean")


@pytest.mark.parametrize(("budget", "sites"), [(9, 4), (10, 5), (11, 6)])
def test_orienteering_and_its_relaxation_agree(budget, sites):
    result = run(SIX, "orienteering", source=0, target=5, budget=budget)
    assert (result.objective, result.verified_bound) == (sites, sites)


@pytest.mark.parametrize(("k", "length"), [(4, 9), (5, 10), (6, 11)])
def test_strolls_by_length_and_by_excess(k, length):
    assert run(SIX, "k-stroll", source=0, target=5, k=k).objective == length
    assert run(SIX, "k-stroll", source=0, target=5, k=k, measure="excess").objective == length - 9


@pytest.mark.parametrize(("k", "length"), [(3, 13), (4, 24), (6, 37)])
def test_one_way_round_trips(k, length):
    result = run(UPHILL, "k-stroll", root=0, k=k)
    assert (result.status, result.objective) == ("optimal", length)
    assert run(UPHILL, "k-stroll", "components", root=0, k=k).objective >= length


def test_a_one_way_stroll_sets_the_budget_for_orienteering():
    assert run(UPHILL, "k-stroll", source=5, target=0, k=5).objective == 30
    assert run(UPHILL, "orienteering", source=5, target=0, budget=30).objective == 5
    with pytest.raises(NotApplicableError, match="both directions"):
        run(UPHILL, "k-stroll", "tree-doubling", source=5, target=0, k=5)


def test_aligned_blocks_fall_into_three_classes():
    ends = {"source": 0, "target": 5}
    assert run(WINDOWS, TIMED, **ends).objective == 3
    assert len(dyadic.classes(catalogue.problem(TIMED).pose(WINDOWS, ends).model)) == 3
    result = run(WINDOWS, TIMED, "dyadic", **ends)
    assert (result.objective, result.guarantee) == (2, "At least 1/3 of the optimum.")


def test_a_walk_passes_a_site_without_serving_it():
    nodes = Table(prize=[0, 5, 1], opens=[0, 50, 0], closes=[9, 60, 9])
    result = run(network([(0, 1, 1), (1, 2, 1)], nodes=nodes), TIMED, root=0)
    assert result.solution["walk"] == [0, 1, 2, 1, 0]
    assert (result.solution["nodes"], result.objective) == ([0, 2], 1)


def test_times_may_be_typed_as_on_a_clock():
    day = on_a_line(0, 10, opens=["08:00", "09:30"], closes=["12:00", ""], service=["", "0:45"])
    schedule = run(day, TIMED, root="A", departure="08:30", speed=30).tables["Schedule"]
    assert schedule["Arrives"].tolist() == ["08:30", "08:50", "10:35"]
    assert schedule["Starts"].tolist() == ["08:30", "09:30", "10:35"]
    assert run(day, TIMED, root="A", speed=30, budget="2:34").objective == 1


def test_a_deadline_column_stands_for_closing_times():
    result = run(on_a_line(0, 5, -1, deadline=[np.nan, 5, 20]), TIMED, root="A")
    assert result.solution["walk"] == list("ABCA")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"opens": ["0", "noon"]}, 'opens time of the site B is "noon"'),
        ({"service": [0, -1]}, 'service time of the site B is "-1"'),
        ({"opens": [0, 5], "closes": [9, 4]}, "B closes before it opens"),
    ],
)
def test_bad_times_are_named(columns, message):
    with pytest.raises(InputError, match=message):
        run(on_a_line(0, 1, **columns), TIMED, root="A")


@pytest.mark.parametrize(
    ("problem", "columns", "parameters", "reason"),
    [
        (
            "orienteering",
            {},
            {"budget": 5},
            "budget of 5: going by way of the nearest site, B, takes 6",
        ),
        ("orienteering", {"prize": [4, 0, 0]}, {"budget": 50}, "No other site has a prize"),
        (TIMED, {"closes": [99, 2, 2]}, {}, "B, closes at 2 and cannot be reached before 3"),
        (TIMED, {"service": [0, 9, 9]}, {"budget": 10}, "ends at 15 at the earliest"),
        (
            "prize-collecting-tsp",
            {"prize": [0, 1, 1]},
            {},
            "prize of 1 and takes a round trip of 6",
        ),
    ],
)
def test_an_empty_route_says_why(problem, columns, parameters, reason):
    result = run(on_a_line(0, 3, 8, **columns), problem, root="A", **parameters)
    assert result.solution["walk"] == ["A", "A"]
    assert reason in " ".join(result.notes)


def test_infeasible_routes_say_why():
    short = run(SIX, "orienteering", source=0, target=5, budget=8)
    assert short.message == "The shortest route from 0 to 5 is 9 long, and the budget is 8."
    fork = network([(0, 1, 1), (0, 2, 1), (1, 3, 1), (2, 3, 1)], directed=True)
    assert "at most 3 sites" in run(fork, "k-stroll", source=0, target=3).message


def test_a_matrix_has_direct_legs_and_may_lose_the_guarantee():
    values, every = np.array([[0, 1, 9], [1, 0, 1], [9, 1, 0]]), np.arange(3)
    table = Instance([0, 1, 2], Table(prize=[0, 50, 50]), matrix=Matrix(values, every, every))
    assert run(table, "k-stroll", root=0).objective == 11
    result = run(table, "prize-collecting-tsp", "primal-dual", root=0)
    assert result.guarantee is None and "triangle inequality fails" in result.notes[-1]


@pytest.mark.parametrize("algorithm", ["auto", "primal-dual"])
def test_forbidden_sites_are_neither_visited_nor_passed(algorithm):
    columns = {"prize": [0, 90, 90], "forbidden": [False, True, False]}
    roads = network([(0, 1, 1), (1, 2, 1), (0, 2, 5)], nodes=Table(columns))
    for instance in (on_a_line(0, 1, 5, **columns), roads):
        assert run(instance, "prize-collecting-tsp", algorithm).objective == 100


def test_labels_that_leave_a_route_uncovered_are_rejected():
    question = catalogue.problem(TIMED).pose(WINDOWS, {"source": 0, "target": 5})
    arrays = run(WINDOWS, TIMED, source=0, target=5).certificate.arrays
    fewer = {name: arrays[name][:-1] for name in ("site", "time", "value", "memory")}
    with pytest.raises(CheckError, match="uncovered"):
        question.problem.certify(question.model, Certificate("trip-labels", {**arrays, **fewer}))


def test_a_forbidden_direction_leaves_the_way_back_open():
    streets = network([(0, 1, 1), (1, 0, 1), (0, 2, 4), (2, 1, 3)], directed=True)
    streets = replace(streets, edges=Table(streets.edges, forbidden=[1, 0, 0, 0]))
    result = run(streets, "k-stroll", root=0, k=2)
    assert (result.solution["walk"], result.verified_bound) == ([0, 2, 1, 0], 8)
