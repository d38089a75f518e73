"""The parts of `auto` that instances small enough for the property suite never reach."""

import numpy as np
import pytest

import netwright
from benchmarks.tours import generated
from solvers import catalogue
from solvers.model.instance import Instance, Table
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.solve import conclude
from solvers.tours.algorithms import stops as stops_module
from solvers.tours.algorithms.exact.branch_and_cut import RouteBranchAndCut
from solvers.tours.algorithms.exact.branch_and_price import BranchAndPrice
from solvers.tours.algorithms.heuristics.construction import route_among_points
from solvers.tours.algorithms.heuristics.multistart import AnnealingRounds
from solvers.tours.algorithms.heuristics.regions import RegionSearch
from solvers.tours.algorithms.stops import Stops
from tests.solvers.tours.cases import legs
from tests.support.contract import run
from tests.support.shared_data import DATA, needs_data

pytestmark = pytest.mark.xdist_group("tours")

TIMED = "orienteering-time-windows"


def started(instance, problem, **parameters):
    question = catalogue.problem(problem).pose(instance, parameters)
    stops = Stops(question.model, Search(question.problem.sense, 0, Deadline(60)))
    stops.offer(stops.first_route())
    return question, stops


def checked(question, stops):
    return conclude(question, question.problem.algorithm("auto"), stops.search, 0.0)


class NoHelp:
    """Stands in for the annealer, so that the tree must find every route itself."""

    def anneal(self, *_, **__):
        return None


def searched(kind, question, stops):
    tree = kind(stops, NoHelp())
    tree.advance(Deadline(20), 10**6)
    tree.certify()
    return checked(question, stops)


def soonest_by_set(instance, opens=0.0, closes=np.inf, service=0.0):
    """Held and Karp: for each set of the sites after 0, the soonest return to site 0."""
    table, size = np.array(legs(instance)), instance.size
    opens, closes, service = (np.broadcast_to(column, size) for column in (opens, closes, service))
    done, sites = np.full((1 << size - 1, size), np.inf), np.arange(1, size)
    done[0, 0] = 0
    for visited in range(len(done)):
        begin = np.maximum((done[visited][:, None] + table).min(axis=0), opens)
        new = sites[(visited >> sites - 1 & 1 == 0) & (begin <= closes)[1:]]
        done[visited | 1 << new - 1, new] = (begin + service)[new]
    members = np.arange(len(done))[:, None] >> sites - 1 & 1
    return (done + table[:, 0]).min(axis=1), members


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("problem", ["orienteering", "k-stroll", "prize-collecting-tsp"])
def test_branch_and_cut_alone_finds_the_optimum(problem, seed):
    instance = generated(problem, 12, seed)[0]
    length, members = soonest_by_set(instance)
    prize = instance.nodes["prize"]
    parameters, optimum = {
        "orienteering": ({"budget": 190}, prize[0] + (members @ prize[1:])[length <= 190].max()),
        "k-stroll": ({"k": 7}, length[members.sum(axis=1) >= 6].min()),
        "prize-collecting-tsp": ({}, (length + (1 - members) @ prize[1:]).min()),
    }[problem]
    question, stops = started(instance, problem, root=0, **parameters)
    stops.offer(np.array([0, *range(2, 2 + stops.quota), 1]))
    result = searched(RouteBranchAndCut, question, stops)
    assert result.proof_checked and result.objective == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("tree", "size"), [(BranchAndPrice, 13), (RouteBranchAndCut, 7)])
def test_either_tree_alone_finds_the_optimum_within_windows(tree, size, seed):
    rng = np.random.default_rng(seed)
    x, y, opens, width = rng.uniform(0, [[40], [40], [70], [120]], (4, size))
    hours = {"opens": np.append(0, opens[1:]), "closes": np.append(130, (opens + width)[1:])}
    hours["service"] = np.append(0, np.full(size - 1, 4.0))
    nodes = Table(hours, x=x, y=y, prize=np.append(0, rng.uniform(1, 9, size - 1)))
    instance = Instance(np.arange(size), nodes, metric="euclidean")
    back, members = soonest_by_set(instance, **hours)
    question, stops = started(instance, TIMED, root=0)
    result = searched(tree, question, stops)
    assert result.proof_checked
    assert result.objective == pytest.approx((members @ nodes["prize"][1:])[back <= 130].max())


@pytest.mark.parametrize("form", range(3))
@pytest.mark.parametrize(
    ("problem", "parameters"),
    [("orienteering", {"budget": 500}), ("k-stroll", {"k": 150}), ("prize-collecting-tsp", {})],
)
def test_regions_improve_a_first_route(problem, parameters, form):
    question, stops = started(generated(problem, 250, form)[0], problem, root=0, **parameters)
    first = (
        route_among_points(stops) if form == 0 else AnnealingRounds(stops).anneal(stops.best, 30)
    )
    regions = RegionSearch(stops, first)
    before = stops.least_loss
    regions.sweep(100)
    assert stops.least_loss < before
    assert checked(question, stops).objective == pytest.approx(stops.search.objective)


@pytest.mark.parametrize("directed", [False, True])
def test_a_network_too_large_for_a_table_still_gets_its_stops(monkeypatch, directed):
    monkeypatch.setattr(stops_module, "TABLE_UP_TO", 20)
    ring = np.arange(90)
    links = Table(source=ring, target=(ring + 1) % 90, cost=np.ones(90))
    result = run(Instance(ring, edges=links, directed=directed), "k-stroll", root=0, k=70)
    assert result.verified_bound <= 90 <= result.objective
    assert "chose among the 20" in result.notes[0]


@pytest.mark.parametrize("problem", ["orienteering", "k-stroll"])
def test_the_published_variants_and_the_baseline_make_stops(problem):
    instance = generated(problem, 15, 0)[0]
    limit = {"budget": 200} if problem == "orienteering" else {"k": 9}
    for algorithm in ("tree-doubling", "components", "greedy"):
        assert len(run(instance, problem, algorithm, root=0, **limit).solution["nodes"]) > 3


@needs_data
@pytest.mark.parametrize(
    ("file", "optimum"),
    [
        ("oplib/att48-gen2-50.oplib", 1717),
        ("oplib/brazil58-gen2-50.oplib", 2220),
        ("tsiligirides-chao/tsiligirides_problem_3_budget_060.txt", 580),
        ("optw/c109.txt", 380),
        ("optw/pr01.txt", 308),
    ],
)
def test_published_optima_are_proved(file, optimum):
    result = netwright.solve(netwright.read(DATA / file), algorithm="exact", time_limit=120)
    assert (result.status, result.objective) == ("optimal", optimum)
