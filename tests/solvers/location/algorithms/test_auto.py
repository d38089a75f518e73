"""The paths of `auto` that instances small enough for brute force never take."""

import contextlib

import numpy as np
import pytest

import netwright
from solvers.core.search.random_streams import new_stream
from solvers.core.search.tree_record import TOO_LARGE
from solvers.errors import CheckError
from solvers.location.algorithms.facilities import auto
from solvers.location.algorithms.facilities.exact import reduced_cost_fixing, tree_proof
from solvers.location.algorithms.facilities.exact.textbook_mip import Assignments, textbook_model
from solvers.location.algorithms.facilities.heuristics import sampling, swaps
from solvers.location.algorithms.facilities.heuristics.path_relinking import AssignedPlan, relink
from solvers.location.algorithms.facilities.neighbour_lists import list_sites
from solvers.location.algorithms.facilities.primal_dual_search import PrimalDualSearch
from solvers.location.algorithms.routing.bounds.cut_model import CutModel
from solvers.location.algorithms.routing.exact import branch_and_cut
from solvers.location.algorithms.routing.heuristics import annealing
from solvers.location.algorithms.routing.published.williamson import route_by_kruskal
from solvers.location.checker import budgets
from solvers.location.checker.routing import certify, check
from solvers.model.solution import Certificate
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from tests.solvers.location.instances import matrix, model, points
from tests.solvers.test_properties import tampered
from tests.support.contract import run
from tests.support.shared_data import DATA, needs_data

pytestmark = pytest.mark.xdist_group("location")


def gapped(seed):
    """Random costs, whose LP is well below the optimum."""
    rng = np.random.default_rng(seed)
    costs = np.round(rng.uniform(10, 20, (16, 22)), 3 * (seed % 2))
    instance = matrix(costs, np.round(rng.uniform(8, 14, 16)))
    problem, parameters = ("k-median", {"k": 3}) if seed % 4 < 2 else ("facility-location", {})
    return instance, problem, parameters


def by_highs(posed):
    cost = posed.travel.table() * posed.weight[:, None]
    client, site = np.nonzero(np.isfinite(cost))
    pairs = Assignments(client, site, cost[client, site], np.full(len(cost), np.inf))
    return textbook_model(posed.depots.price, posed.spare, pairs, 0).program.solve(Deadline()).bound


def listed(posed):
    return list_sites(posed, posed.travel.every_site, posed.depots.sites.size, Deadline())


@pytest.mark.parametrize("finish", ["tree", "highs"])
@pytest.mark.parametrize("seed", range(8))
def test_each_finish_finds_and_proves_the_optimum_from_a_poor_plan(seed, finish, monkeypatch):
    monkeypatch.setattr(
        swaps, "improve", lambda lists, plan, chosen, *_: costed(lists, plan, chosen)
    )
    instance, problem, parameters = gapped(seed)
    posed, search = model(instance, problem, **parameters), Search("min", seed, Deadline())
    solving = PrimalDualSearch(posed, search, listed(posed))
    solving.start()
    solving.relax(1, 20, search.deadline)
    if finish == "tree":
        reduced_cost_fixing.branch(solving, *reduced_cost_fixing.plant(solving), 10**12)
    else:
        reduced_cost_fixing.solve_core(solving, 10**6, 10**9)
    assert search.proved() and search.objective == pytest.approx(by_highs(posed))


@pytest.mark.parametrize("seed", range(8))
def test_the_recorded_tree_proves_every_leaf_and_every_fixing(seed, monkeypatch):
    monkeypatch.setattr(
        swaps, "improve", lambda lists, plan, chosen, *_: costed(lists, plan, chosen)
    )
    instance, problem, parameters = gapped(seed)
    posed, search = model(instance, problem, **parameters), Search("min", seed, Deadline())
    solving = PrimalDualSearch(posed, search, listed(posed))
    solving.start()
    solving.relax(1, 20, search.deadline)
    reduced_cost_fixing.branch(solving, *reduced_cost_fixing.plant(solving), 10**12)
    tree_proof.prove(solving)
    optimum, certificate = by_highs(posed), search.certificate
    assert certificate.kind == "branch-tree"
    assert budgets.certify(posed, certificate) == pytest.approx(optimum, rel=1e-9)
    for forged in tampered(certificate, np.random.default_rng(seed)):
        with contextlib.suppress(CheckError):
            assert budgets.certify(posed, forged) <= optimum * (1 + 1e-13)


def test_a_tree_past_the_cap_leaves_the_bound_of_the_root(monkeypatch):
    monkeypatch.setattr(tree_proof, "MOST_NUMBERS", 10)
    instance, problem, parameters = gapped(1)
    result = run(instance, problem, **parameters)
    assert result.status == "optimal" and not result.proof_checked
    assert TOO_LARGE in result.notes and 0.9 * result.bound < result.verified_bound < result.bound


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_prohibitive_costs_do_not_lift_the_bound_of_k_median(algorithm):
    barred = 999_999_999
    costs = np.array([[6, barred, 20, barred], [20, 7, barred, 10], [3, 15, barred, barred]])
    result = run(matrix(costs.astype(float), np.zeros(3)), "k-median", algorithm, k=2)
    assert result.objective == result.verified_bound == 43


@pytest.mark.parametrize("fewest", [1, 2, 3, 5])
def test_a_tree_proves_routes_that_the_relaxation_does_not(fewest):
    posed = model(points(14, 3), "location-routing", k=fewest, opening_cost=40)
    search = Search("min", 0, Deadline())
    route_by_kruskal(posed, search)
    branch_and_cut.prove(CutModel(posed, search, annealing.neighbours(posed)), search.deadline)
    optimum, certificate = check(posed, search.solution).objective, search.certificate
    assert certificate.kind == "branch-tree"
    assert certify(posed, certificate) == pytest.approx(optimum, rel=1e-9)
    for forged in tampered(certificate, np.random.default_rng(0)):
        with contextlib.suppress(CheckError):
            assert certify(posed, forged) <= optimum


def costed(lists, plan, chosen):
    swaps.load(lists, plan, chosen)
    return float(plan.total[0])


@pytest.mark.parametrize("seed", range(4))
def test_a_descent_leaves_next_to_nothing_for_a_single_move(seed):
    lists = listed(model(points(60, seed), "facility-location", opening_cost=50)).lists
    plan, chosen = swaps.new_plan(lists), np.arange(60) < 20
    for _ in range(3):
        cost = swaps.improve(lists, plan, chosen, 0, 0.0, new_stream(seed), Deadline().alarm)
    for moved in [[i] for i in range(60)] + [
        [i, r] for r in chosen.nonzero()[0] for i in range(60)
    ]:
        assert costed(lists, plan, chosen ^ np.isin(np.arange(60), moved)) >= cost - 1e-9


@pytest.mark.parametrize("parameters", [{"k": 200}, {"opening_cost": 6}])
def test_relinking_two_local_optima_beats_both(parameters):
    problem = "k-median" if "k" in parameters else "facility-location"
    lists = listed(model(points(900), problem, **parameters)).lists
    plan, found = swaps.new_plan(lists), []
    for seed in range(2):
        chosen = np.random.default_rng(seed).permutation(900) < 200
        cost = swaps.improve(lists, plan, chosen, 0, 0.0, new_stream(seed), Deadline().alarm)
        found.append((cost, AssignedPlan.of(lists, chosen, plan.near)))
    (least, base), (_, other) = sorted(found, key=lambda pair: pair[0])
    child = relink(lists, base, other)
    assert costed(lists, plan, child) < least and child.sum() <= lists.spare


@pytest.mark.parametrize(
    ("problem", "parameters"),
    [("k-median", {"k": 12, "open": [3]}), ("facility-location", {"opening_cost": 400})],
)
def test_short_lists_and_samples_reach_the_answer_of_whole_lists(problem, parameters, monkeypatch):
    instance = points(200, 4)
    optimum = run(instance, problem, **parameters).objective
    monkeypatch.setattr(auto, "SMALL_TABLE", 0)
    monkeypatch.setattr(auto, "depth_for", lambda *_: 3)
    result = run(instance, problem, **parameters)
    assert result.status == "optimal" and result.objective == pytest.approx(optimum)

    rounds = iter(range(12))
    monkeypatch.setattr(auto, "MAX_ENTRIES", 0)
    monkeypatch.setattr(sampling, "SAMPLE_ENTRIES", 10_000)
    one_round = sampling.sample_round
    monkeypatch.setattr(
        sampling, "sample_round", lambda *a: None if next(rounds, None) is None else one_round(*a)
    )
    result = run(instance, problem, **parameters)
    assert 0.8 * optimum < result.bound == pytest.approx(result.verified_bound)
    assert result.objective <= 1.02 * optimum


def test_a_large_instance_has_an_answer_with_no_time():
    result = run(points(5000), "k-median", time_limit=0, k=20)
    assert result.status == "feasible" and result.verified_bound is not None


@pytest.mark.parametrize("k", [1, 4])
def test_routes_are_proved_beyond_brute_force(k):
    instance = points(24, opening_cost=np.random.default_rng(k).uniform(5, 40, 24))
    first, second = (run(instance, "location-routing", "exact", 60, seed, k=k) for seed in (0, 1))
    assert first.status == second.status == "optimal"
    assert first.objective == pytest.approx(second.objective)
    assert first.verified_ratio < 1.1


@pytest.mark.parametrize("metric", ["euclidean", "great-circle", "manhattan-rounded"])
def test_routing_without_a_table_gives_the_same_bound_and_as_good_a_search(metric, monkeypatch):
    instance = points(150, metric=metric, opening_cost=np.arange(150.0) + 20)
    found = []
    for most in (150, 149):
        monkeypatch.setattr("solvers.location.model.data.MAX_ROUTED_TABLE", most)
        parameters = {"k": 3, "distance_cost": 2}
        posed, search = (
            model(instance, "location-routing", **parameters),
            Search("min", 0, Deadline()),
        )
        route_by_kruskal(posed, search)
        annealing.improve(posed, search, annealing.neighbours(posed), 10**6, 0.3)
        assert search.objective == pytest.approx(check(posed, search.solution).objective)
        found.append((certify(posed, search.certificate), search.objective))
    assert found[0][0] == pytest.approx(found[1][0], rel=1e-9)
    assert found[0][1] == pytest.approx(found[1][1], rel=0.05)


def test_blossoms_lift_the_route_bound_and_false_teeth_are_refused():
    instance = points(30, 3, opening_cost=np.full(30, 6.0))
    result, posed = run(instance, "location-routing", k=3), model(instance, "location-routing", k=3)
    arrays = result.certificate.arrays
    owner, u, v = teeth = arrays["teeth"][:3]
    assert result.status == "optimal" and result.verified_ratio < 1.02
    members = arrays["member"][arrays["cut"] == owner]
    for false in (arrays["teeth"][3:], [owner, v, u], [owner, *members[:2]], teeth[:2]):
        with pytest.raises(CheckError):
            certify(posed, Certificate("route-cuts", {**arrays, "teeth": np.array(false)}))
    with pytest.raises(CheckError, match="no leg can be used twice"):
        certify(model(instance, "location-routing", k=2), result.certificate)


@needs_data
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("orlib-pmed/pmed1.txt", 5819),
        ("orlib-pmed/pmed17.txt", 6999),
        ("orlib-uncap/capc.txt", 11505594.329),
        ("ufllib/MO1", 1305.95141),
    ],
)
def test_published_optima(name, optimum):
    result = netwright.solve(netwright.read(DATA / name), time_limit=60)
    assert result.status == "optimal" and result.objective == pytest.approx(optimum, abs=0.01)
