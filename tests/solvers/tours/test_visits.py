"""Required visits, and what a route tells of those that it misses."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.tours import generated
from solvers.errors import NotApplicableError
from solvers.model.instance import Table
from solvers.tours.algorithms import auto
from solvers.tours.algorithms import stops as stops_module
from solvers.tours.checker import clashes
from tests.solvers.tours.test_problems import on_a_line
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("tours")

TIMED = "orienteering-time-windows"
# B is worth little, and lies on the other side of the base from the rest.
FORK = on_a_line(0, -4, 2, 3, 4, prize=[0, 1, 9, 9, 9], service=[0] * 5, required=[0, 1, 0, 0, 0])


@pytest.mark.parametrize(
    ("problem", "parameters", "objective", "algorithms"),
    [
        ("orienteering", {"budget": 12}, 10, ["greedy"]),
        (TIMED, {"budget": 12}, 10, ["greedy"]),
        ("k-stroll", {"k": 3}, 12, ["greedy", "tree-doubling"]),
        ("prize-collecting-tsp", {}, 16, ["greedy", "primal-dual"]),
    ],
)
def test_a_required_visit_is_made_whatever_it_costs(problem, parameters, objective, algorithms):
    result = run(FORK, problem, root="A", **parameters)
    assert result.objective == objective and result.proof_checked
    for algorithm in algorithms:
        assert "B" in run(FORK, problem, algorithm, root="A", **parameters).solution["walk"]


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [("orienteering", "tree-doubling"), ("orienteering", "components"), (TIMED, "dyadic")],
)
def test_methods_that_keep_part_of_a_route_decline(problem, algorithm):
    with pytest.raises(NotApplicableError, match="cannot promise the required visits"):
        run(FORK, problem, algorithm, root="A", budget=12)


def test_a_visit_that_cannot_be_made_is_named_with_its_reason():
    day = on_a_line(0, 5, 1, 9, closes=[15, 4, 9, 20], required=[0, 1, 1, 1])
    result = run(day, TIMED, root="A")
    assert (result.status, result.witness.nodes.tolist()) == ("infeasible", [1, 3])
    assert "B: It closes at 4, and cannot be reached before 5." in result.message
    assert "D: With this visit the route ends at 18 at the earliest" in result.message


def test_only_the_visits_that_clash_are_named(monkeypatch):
    line = on_a_line(0, 1, -5, 2, 5, required=[0, 1, 1, 1, 1])
    message = run(line, "orienteering", root="A", budget=19).message
    assert message.startswith(
        "The required visits to C and E cannot both be made within the budget"
    )
    assert run(line, "orienteering", root="A", budget=20).objective == 5
    monkeypatch.setattr(clashes, "_STEPS", 0)
    result = run(line, "orienteering", root="A", budget=19)
    assert result.status == "infeasible" and "At most 3 of the 4 required" in result.message
    assert result.witness.nodes.size == 1


def test_one_way_links_decide_which_required_visits_go_together():
    links = [(0, 1, 1), (0, 2, 1), (2, 3, 1), (1, 4, 1), (3, 4, 1)]
    ends = {"source": 0, "target": 4}
    both = network(links, directed=True, nodes=Table(required=[0, 1, 1, 1, 0]))
    assert run(both, "k-stroll", k=2, **ends).message.endswith("leaves out 1.")
    one = network(links, directed=True, nodes=Table(required=[0, 1, 0, 0, 0]))
    assert "required visits can visit at most 3 sites" in run(one, "k-stroll", k=4, **ends).message


@pytest.mark.parametrize("form", [0, 2])
@pytest.mark.parametrize(
    ("problem", "parameters"),
    [("orienteering", {"budget": 330}), ("k-stroll", {"k": 30}), ("prize-collecting-tsp", {})],
)
def test_the_methods_for_large_instances_keep_them_too(monkeypatch, problem, parameters, form):
    monkeypatch.setattr(auto, "_ONE_PIECE_UP_TO", 10)
    monkeypatch.setattr(auto, "_RELAXED_PER_SECOND", 0)
    monkeypatch.setattr(stops_module, "TABLE_UP_TO", 60)
    instance = generated(problem, 120, form)[0]
    instance = replace(instance, nodes=Table(instance.nodes, required=np.arange(120) % 25 == 7))
    result = run(instance, problem, time_limit=0.3, root=0, **parameters)
    assert {7, 32, 57, 82, 107} <= set(result.solution["walk"])


def test_missed_visits_are_listed_and_the_base_is_not_one():
    day = on_a_line(0, 1, -3, 4, 9, 1, closes=[7, 9, 3, 2, 30, 9], forbidden=[0, 0, 0, 0, 0, 1])
    result = run(day, TIMED, root="A")
    assert (result.objective, result.breakdown) == (2, {"Visits": 1, "Base": 1})
    assert "The route makes 1 of 5 visits." in result.notes[-1]
    missed = dict(zip(*(result.tables["Missed"][name] for name in ("Site", "Reason"))))
    assert missed.pop("D") == "It closes at 2, and cannot be reached before 4."
    assert missed.pop("E").endswith("ends at 18 at the earliest, and it must end by 7.")
    assert missed.pop("F") == "It is forbidden."
    assert list(missed.values()) == ["It is within reach, but the time goes to other visits."]
