"""Routes whose optimum takes a search tree or exact arithmetic, and forgeries of their proofs."""

from dataclasses import replace

import numpy as np
import pytest

import netwright
from netwright.samples import sample
from solvers import catalogue
from solvers.errors import CheckError
from solvers.model.instance import Instance, Matrix, Table
from solvers.model.solution import TREE, Solution
from solvers.tours.algorithms.exact import branch_and_price, route_tree
from solvers.tours.algorithms.exact.branch_and_cut import RouteBranchAndCut
from tests.solvers.test_properties import tampered
from tests.solvers.tours.algorithms.test_auto import searched, soonest_by_set, started
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("tours")

TIMED = "orienteering-time-windows"


def matrix(values, **columns):
    every = np.arange(len(values))
    return Instance(every, Table(columns), matrix=Matrix(np.array(values, float), every, every))


def day_of_visits(seed, size):
    """An instance with windows, and its optimum as a function of the prizes."""
    rng = np.random.default_rng(seed)
    x, y, opens, width = rng.uniform(0, [[40], [40], [70], [120]], (4, size))
    hours = {"opens": np.append(0, opens[1:]), "closes": np.append(130, (opens + width)[1:])}
    hours["service"] = np.append(0, np.full(size - 1, 4.0))
    nodes = Table(hours, x=x, y=y, prize=np.append(0.0, rng.integers(1, 90, size - 1)))
    instance = Instance(np.arange(size), nodes, metric="euclidean")
    back, members = soonest_by_set(instance, **hours)
    return instance, lambda prize: (members @ prize[1:])[back <= 130].max()


@pytest.fixture(scope="module")
def flight():
    instance = sample("orienteering")
    return catalogue.problem("orienteering").pose(instance, {}), netwright.solve(instance)


def test_the_sample_is_proved_by_a_tree_that_keeps_its_root(flight):
    question, result = flight
    assert result.verified_bound == result.objective == 186 and result.certificate.leaves > 1
    assert question.problem.certify(question.model, result.certificate.root) > 186


def test_no_forged_tree_proves_more_than_the_optimum(flight):
    question, result = flight
    arrays = {n: a for n, a in result.certificate.arrays.items() if not n.startswith("root:")}
    for forged in tampered(replace(result.certificate, arrays=arrays), np.random.default_rng(0)):
        try:
            assert question.problem.certify(question.model, forged) >= 186
        except CheckError:
            continue


@pytest.mark.parametrize("name", ["screen:gap", "ceiling"])
def test_what_a_tree_rules_out_limits_what_it_proves(flight, name):
    question, result = flight
    arrays = {**result.certificate.arrays, name: result.certificate.arrays[name] / 2}
    assert (
        question.problem.certify(question.model, replace(result.certificate, arrays=arrays)) > 186
    )


def test_a_leaf_cannot_name_a_route_that_it_does_not_force():
    instance, optimum = day_of_visits(0, 7)
    question, stops = started(instance, TIMED, root=0)
    result = searched(RouteBranchAndCut, question, stops)
    assert result.verified_bound == optimum(instance.nodes["prize"])
    arrays, name = result.certificate.arrays, "values:trip-path:route"
    shifted = np.where(arrays[name] < 2, arrays[name], 2 + (arrays[name] - 1) % (stops.size - 2))
    with pytest.raises(CheckError, match="does not force"):
        forged = replace(result.certificate, arrays={**arrays, name: shifted})
        question.problem.certify(question.model, forged)


def test_labels_prove_each_leaf_of_branch_and_price(monkeypatch):
    """It branches only once memories are full, so here the root has none."""
    kind, grow = branch_and_price.BranchAndPrice, branch_and_price.BranchAndPrice._grow_memories
    monkeypatch.setattr(branch_and_price, "_FIRST_WATCHED", 0)
    monkeypatch.setattr(
        kind, "_grow_memories", lambda tree, w: not tree.at_root() and grow(tree, w)
    )
    instance, optimum = day_of_visits(0, 11)
    best = optimum(instance.nodes["prize"])
    result = searched(branch_and_price.BranchAndPrice, *started(instance, TIMED, root=0))
    assert result.verified_bound == best and result.certificate.kind == TREE
    monkeypatch.setattr(branch_and_price, "_CERTIFIED_LABELS", 0)
    result = searched(branch_and_price.BranchAndPrice, *started(instance, TIMED, root=0))
    assert (result.status, result.objective, result.verified_bound) == ("optimal", best, None)
    assert "too many labels" in result.notes[-1]


def test_running_out_of_labels_is_no_proof(monkeypatch):
    monkeypatch.setattr(branch_and_price, "_LABELS", 10)
    instance, optimum = day_of_visits(6, 7)
    result = searched(branch_and_price.BranchAndPrice, *started(instance, TIMED, root=0))
    assert result.status == "feasible" and result.bound >= optimum(instance.nodes["prize"])
    assert run(instance, TIMED, root=0).verified_bound == optimum(instance.nodes["prize"])


def test_a_tree_that_grows_too_large_leaves_the_bound_of_its_root(flight, monkeypatch):
    monkeypatch.setattr(route_tree, "_MOST_RECORDED", 100)
    result = netwright.solve(flight[0].instance)
    assert result.bound == 186 < result.verified_bound and "was dropped" in " ".join(result.notes)


@pytest.mark.parametrize("huge", [999_999_999, 1e14])
@pytest.mark.parametrize("seed", range(3))
def test_a_huge_prize_does_not_hide_the_small_ones(seed, huge):
    instance, optimum = day_of_visits(seed, 11)
    prize = np.where(np.arange(11) == 3, huge, instance.nodes["prize"])
    instance = replace(instance, nodes=Table(instance.nodes, prize=prize))
    result = run(instance, TIMED, "exact", root=0)
    assert result.objective == result.verified_bound == optimum(prize) > huge


def test_prohibitive_legs_do_not_hide_the_short_ones():
    rng = np.random.default_rng(2)
    values = np.where(rng.random((10, 10)) < 0.6, 1e15, rng.integers(1, 50, (10, 10)))
    length, members = soonest_by_set(matrix(values))
    result = run(matrix(values), "k-stroll", root=0, k=7)
    assert result.objective == result.verified_bound == length[members.sum(axis=1) >= 6].min() < 1e3


def test_a_whole_budget_is_kept_to_the_unit():
    roads = network([(0, 1, 5e11), (1, 2, 5e11 + 1), (0, 2, 7)])
    question = catalogue.problem("orienteering").pose(
        roads, {"source": 0, "target": 2, "budget": 1e12}
    )
    assert run(roads, "orienteering", **question.parameters).verified_bound == 2
    assert run(roads, "orienteering", source=0, target=2, budget=1e12 + 1).objective == 3
    with pytest.raises(CheckError, match="1000000000001 long"):
        question.problem.check(question.model, Solution(nodes=np.arange(3), walk=np.arange(3)))


def test_tree_doubling_bounds_routes_that_detour_through_more_than_k_sites():
    chain = matrix([[0, 2, 40, 90], [2, 0, 3, 40], [40, 3, 0, 4], [90, 40, 4, 0]])
    result = run(chain, "k-stroll", "tree-doubling", source=0, target=3, k=3)
    assert (result.objective, result.bound, result.guarantee) == (42, 2 + 3 + 4, None)
