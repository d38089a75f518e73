import json
import math
from dataclasses import replace

import numpy as np
import pytest

import netwright
from netwright.formats import result_json
from netwright.samples import sample
from solvers import catalogue
from solvers.errors import CheckError, NotApplicableError
from solvers.model.instance import Instance, Matrix, Table
from solvers.model.solution import Solution
from solvers.routing.algorithms import auto
from solvers.routing.algorithms.exact import labelling
from solvers.routing.algorithms.heuristics import pyvrp_search, regions
from solvers.routing.algorithms.reporting import Incumbent
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from tests.solvers.routing.cases import most_prize_and_least_travel
from tests.solvers.test_properties import answers
from tests.support.contract import network, run
from tests.support.trials import samples

pytestmark = pytest.mark.xdist_group("routing")
SERVE, CHOOSE = "vehicle-routing", "team-orienteering"


def on_a_line(*x, **columns):
    labels = ["Depot", *"ABCDEFG"[: len(x)]]
    return Instance(
        labels, Table(x=[0.0, *x], y=[0.0] * len(labels), **columns), metric="euclidean"
    )


def scattered(size):
    x, y, demand = np.random.default_rng(size).integers(1, 100, (3, size))
    return Instance(np.arange(size), Table(x=x, y=y, demand=demand), metric="euclidean-rounded")


def missed(result):
    return dict(zip(result.tables["Missed"]["Site"], result.tables["Missed"]["Reason"]))


@pytest.mark.parametrize("problem", [SERVE, CHOOSE])
def test_the_samples_have_checked_proofs(problem):
    assert run(sample(problem), problem, time_limit=120).proof_checked


def test_of_equal_prizes_the_least_travel_is_taken():
    for (instance, settings), (*_, result) in zip(samples(CHOOSE), answers(CHOOSE, "auto")):
        saved = most_prize_and_least_travel(instance, settings)[1]
        if saved is not None:
            assert result.tables["Vehicles"]["Distance"].sum() == pytest.approx(-saved, rel=1e-9)


def test_rounding_does_not_break_a_tie_of_prizes():
    instance = on_a_line(4, 5, -3, prize=[0, 0.1, 0.2, 0.3])
    fleet = catalogue.problem(CHOOSE).pose(instance, {"vehicles": 1, "budget": 10}).model
    incumbent = Incumbent(fleet, Search("max", 0, Deadline()))
    assert incumbent.consider([(0, np.array([0, 1]))]) and incumbent.consider([(0, np.array([2]))])


def test_a_stop_without_a_prize_is_visited_only_as_a_shortcut():
    legs = np.array([[0, 9, 1, 5], [9, 0, 1, 5], [1, 1, 0, 5], [5, 5, 5, 0]], float)
    matrix = Matrix(legs, np.arange(4), np.arange(4))
    instance = Instance(["Depot", *"ABC"], Table(prize=[0, 1, 0, 0]), matrix=matrix)
    assert run(instance, CHOOSE, vehicles=1).tables["Vehicles"]["Distance"].tolist() == [11]


def test_it_is_proved_that_no_prize_fits_beside_a_required_visit():
    instance = on_a_line(4, -4, prize=[0, 0, 0.3], required=[False, True, False])
    result = run(instance, CHOOSE, vehicles=1, budget=10)
    assert result.objective == 0 and result.proof_checked


def test_the_depot_is_the_base_and_no_visit():
    shuffled = Instance(["A", "Depot", "B"], on_a_line(1, 2).nodes, metric="euclidean")
    result = run(shuffled, CHOOSE, vehicles=1)
    assert result.objective == 2 and not result.warnings
    assert result.solution["routes"][0][::3] == ["Depot", "Depot"]


def test_each_missed_stop_has_its_reason():
    instance = on_a_line(
        *(1, 2, 3, 50, 4, -4),
        demand=[0, 11, 0, 6, 0, 6, 0],
        closes=[math.nan, math.nan, 1, math.nan, math.nan, math.nan, math.nan],
        prize=[0, 1, 1, 5, 1, 1, 1],
    )
    assert missed(run(instance, CHOOSE, vehicles=1, capacity=10, budget=9)) == {
        "A": "Its load of 11 is more than a vehicle's 10.",
        "B": "It closes at 1, and no vehicle can be there before 2.",
        "D": "There and back is 100, and the budget is 9.",
        "E": "No vehicle has room left for its load.",
        "F": "Adding it to a route with room would pass the budget.",
    }


def test_a_shift_starts_as_late_as_it_must():
    instance = on_a_line(10, 20, opens=["06:00", "08:00", "12:00"], closes=["", "11:00", "13:00"])
    one = run(instance, SERVE, speed=60, shift="2:00")
    assert one.tables["Timetable"]["Leaves"].tolist() == ["10:20", "10:30", "12:00", ""]
    assert run(instance, SERVE, speed=60, shift=89).objective == 60
    assert run(instance, SERVE, speed=60, shift=120, departure="06:00").status == "infeasible"


def test_fractional_loads_that_just_fit_share_a_vehicle():
    instance = on_a_line(0.001, 0.002, 0.003, demand=[0, 0.1, 0.1, 0.1])
    assert len(run(instance, SERVE, capacity=0.3).solution["routes"]) == 1
    assert len(run(instance, SERVE, capacity=0.2999999).solution["routes"]) == 2


@pytest.mark.parametrize("demand", [6, 9])
def test_too_few_vehicles_are_proved_and_the_other_question_is_offered(demand):
    instance = on_a_line(1, 2, 3, demand=[0, demand, demand, demand])
    result = run(instance, SERVE, vehicles=2, capacity=10)
    assert result.status == "infeasible" and result.witness.nodes.size == 1
    assert "room left" in result.message and CHOOSE in result.message
    exported = result_json.dumps(result)
    assert result_json.verify(instance, exported).status == "infeasible"
    forged = json.loads(exported)
    forged["parameters"]["vehicles"] = 3
    with pytest.raises(CheckError):
        result_json.verify(instance, json.dumps(forged))


def test_junctions_are_passed_and_one_way_links_obeyed():
    demand = Table(demand=[0, math.nan, 2, math.nan])
    ring = network([(0, 1, 1), (1, 2, 1), (2, 3, 5), (3, 0, 5)], nodes=demand, directed=True)
    question = catalogue.problem(SERVE).pose(ring, {"root": 0})
    assert question.model.places.legs.shape == (3, 3)
    assert run(ring, SERVE, root=0).solution["routes"] == [[0, 1, 2, 3, 0]]
    back = Solution(nodes=np.array([2]), routes=(np.array([0, 1, 2, 1, 0]),))
    with pytest.raises(CheckError, match="No leg leads from 2 to 1"):
        question.problem.check(question.model, replace(back, extras={"stops": np.array([[0, 2]])}))


def test_it_answers_without_pyvrp(monkeypatch):
    monkeypatch.setattr(pyvrp_search, "installed", lambda: False)
    instance = on_a_line(1, 2, 3, demand=[0, 6, 6, 6])
    assert run(instance, SERVE, capacity=12).objective == 8
    assert run(instance, SERVE, capacity=10, vehicles=2).status == "infeasible"
    with pytest.raises(NotApplicableError, match="not installed"):
        run(instance, SERVE, "pyvrp")


def test_a_cap_on_labels_only_weakens_the_claim(monkeypatch):
    whole = run(scattered(16), SERVE, "exact", capacity=200)
    monkeypatch.setattr(labelling, "MOST_LABELS", 40)
    capped = run(scattered(16), SERVE, time_limit=0.3, capacity=200)
    assert whole.proof_checked and capped.verified_bound <= whole.objective <= capped.objective


def test_too_many_stops_for_a_table_are_planned_by_region(monkeypatch):
    monkeypatch.setattr(auto, "TABLE_UP_TO", 20)
    monkeypatch.setattr(regions, "_REGION", 10)
    result = netwright.solve(scattered(40), SERVE, time_limit=0.2, capacity=300)
    assert len(result.solution["nodes"]) == 39 and "4 regions" in " ".join(result.notes)
