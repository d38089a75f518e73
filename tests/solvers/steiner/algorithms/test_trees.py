"""Each part of the tree search on its own, on graphs too large for the property suite."""

import itertools
from functools import cache

import numpy as np
import pytest

from solvers.core.search.portfolio import Effort
from solvers.runtime.arrays import ints, mask
from solvers.runtime.deadline import Deadline
from solvers.steiner.algorithms.trees.exact import branch_and_bound
from solvers.steiner.algorithms.trees.exact.branch_and_cut import TreeCutting
from solvers.steiner.algorithms.trees.exact.reductions import reduce_by_distance
from solvers.steiner.algorithms.trees.heuristics.key_paths import swap_key_paths
from solvers.steiner.algorithms.trees.heuristics.local_search import improve
from solvers.steiner.algorithms.trees.heuristics.memetic import MemeticSearch
from solvers.steiner.algorithms.trees.heuristics.vertex_insertion import insert_vertices
from solvers.steiner.algorithms.trees.incumbent import Incumbent, value_step
from solvers.steiner.algorithms.trees.reduced_instance import ReducedInstance
from solvers.steiner.algorithms.trees.task import inside_of, new_task, pruned_spanning_tree
from tests.support.contract import Style, component_of, subsets

pytestmark = pytest.mark.xdist_group("steiner")
TRIALS = range(60)


def effort():
    return Effort(Deadline(), np.random.default_rng(0))


def spanning_cost(task, nodes):
    """By Kruskal's algorithm; inf if the nodes are not connected among themselves."""
    part, total, joins = {v: v for v in nodes}, 0.0, 0
    for cost, u, v in sorted(zip(task.cost.tolist(), task.source.tolist(), task.target.tolist())):
        if u in part and v in part and (old := part[u]) != (new := part[v]):
            part = {w: new if own == old else own for w, own in part.items()}
            total, joins = total + cost, joins + 1
    return total if joins == len(part) - 1 else np.inf


@cache
def solved(trial):
    """A task with 8 optional nodes, and its optimum. Every third is a cube with a wide gap."""
    rng, style = np.random.default_rng(trial), Style.of_trial(trial)
    size, optional = 16, np.sort(rng.permutation(15)[:8] + 1)
    if trial % 3:
        edges = style.edges(rng, size, rng.integers(20, 45))
    else:
        pairs = [(u, u ^ bit) for u in range(size) for bit in (1, 2, 4, 8) if u < u ^ bit]
        cost = rng.integers(100, 111, len(pairs)) * style.scale
        edges = {"source": ints(pairs)[:, 0], "target": ints(pairs)[:, 1], "cost": cost}
        optional = ints([v for v in range(size) if v.bit_count() % 2])
    prize = np.full(size, np.inf)
    prize[optional] = style.costs(rng, 8) * (rng.random(8) < 0.5) * (trial % 4 < 2)
    task = new_task(ints(edges["source"]), ints(edges["target"]), edges["cost"], prize, 0)
    optimum = min(
        spanning_cost(task, set(range(size)) - set(left)) + prize[list(left)].sum()
        for left in subsets(optional.tolist())
    )
    return task, optimum


def new_goal(task):
    return Incumbent(ReducedInstance(task), value_step(task), np.inf, lambda tree: None)


@pytest.mark.parametrize("trial", TRIALS)
def test_reductions_keep_an_optimal_tree_and_lift_it(trial):
    task, optimum = solved(trial)
    incumbent = new_goal(task)
    reduced = reduce_by_distance(incumbent.reduced.restrict(), effort(), worthwhile=0)
    if optimum == np.inf:
        assert reduced.offset == np.inf
    else:
        assert branch_and_bound.solve_by_subsets(reduced, incumbent, effort())
        assert incumbent.value == pytest.approx(optimum, rel=1e-9, abs=0)


@pytest.mark.parametrize("trial", TRIALS)
def test_branching_alone_reaches_the_optimum(trial, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "PASSES_FOR_SUBSETS", 0)
    monkeypatch.setattr(branch_and_bound, "improve", lambda task, tree, *_, **__: tree)
    task, optimum = solved(trial)
    incumbent = new_goal(task)
    search = branch_and_bound.VertexBranching(incumbent.reduced.restrict(), incumbent, effort())
    while not search.exhausted():
        search.step()
        assert min(search.bound(), incumbent.value) <= optimum * (1 + 1e-9)
    assert incumbent.value == pytest.approx(optimum, rel=1e-9, abs=0)


@pytest.mark.parametrize("trial", TRIALS)
def test_cutting_alone_reaches_the_optimum_and_its_reduced_costs_keep_it(trial):
    task, optimum = solved(trial)
    incumbent = new_goal(task)
    reduced = incumbent.reduced.restrict()
    if optimum == np.inf or reduced.task.cost.size == 0:
        assert reduced.offset == pytest.approx(optimum)
        return
    search = TreeCutting(reduced, incumbent, effort())
    while not search.exhausted():
        search.step()
    assert incumbent.value == pytest.approx(optimum, rel=1e-9, abs=0)
    incumbent.value, incumbent.tree = optimum * 1.001 + incumbent.step, None
    branch_and_bound.solve_by_subsets(search.reduced(), incumbent, effort())
    assert incumbent.value == pytest.approx(optimum, rel=1e-9, abs=0)


@pytest.mark.parametrize("trial", [trial for trial in TRIALS if trial % 5 < 4][:20])
def test_evolution_alone_reaches_the_optimum(trial):
    task, optimum = solved(trial)
    incumbent = new_goal(task)
    evolution = MemeticSearch(incumbent, effort())
    for _ in range(12):
        evolution.step()
    assert incumbent.value == pytest.approx(optimum, rel=1e-9, abs=0)


def poor_tree(seed):
    """A task on 40 nodes, and a tree that is a poor start."""
    rng = np.random.default_rng(seed)
    edges = Style.of_trial(seed % 4).edges(rng, 40, 90)
    prize = np.where(mask(40, [0, *rng.integers(40, size=9)]), np.inf, 0.0)
    task = new_task(ints(edges["source"]), ints(edges["target"]), edges["cost"], prize, 0)
    misled = pruned_spanning_tree(
        task._replace(cost=rng.random(task.cost.size)), np.ones(40, np.bool_)
    )
    return task, pruned_spanning_tree(task, inside_of(task, misled))


@pytest.mark.parametrize("seed", range(40))
def test_a_pass_that_reports_moves_makes_the_tree_cheaper(seed):
    task, tree = poor_tree(seed)
    inserted, swapped = inside_of(task, tree), inside_of(task, tree)
    before = spanning_cost(task, set(tree.nodes.tolist()))
    helps = any(spanning_cost(task, {v, *tree.nodes.tolist()}) < before - 1e-6 for v in range(40))
    assert insert_vertices(task, tree, inserted, 1e-6) == helps
    assert (pruned_spanning_tree(task, inserted).value < tree.value) == helps
    moved = swap_key_paths(task, tree, swapped, 1e-6, Deadline().alarm)
    assert (pruned_spanning_tree(task, swapped).value < tree.value) == moved


@pytest.mark.parametrize("seed", range(40))
def test_no_key_path_or_key_vertex_can_be_bettered_after_local_search(seed):
    task, tree = poor_tree(seed)
    tree = improve(task, tree, effort())
    distance = np.where(np.eye(40), 0.0, np.inf)
    np.minimum.at(distance, (task.source, task.target), task.cost)
    distance = np.minimum(distance, distance.T)
    for v in range(40):
        distance = np.minimum(distance, distance[:, [v]] + distance[[v]])
    links = {e: {task.source[e], task.target[e]} for e in tree.edges}
    at = {v: {e for e in links if v in links[e]} for v in tree.nodes}
    plain = [v for v in at if task.prize[v] == 0]
    for removed in [{e} for e in links] + [set(at[v]) for v in plain]:
        while more := [v for v in plain if len(at[v]) == 2 and len(at[v] - removed) == 1]:
            removed |= at[more[0]]
        part = np.array(component_of(40, [links[e] for e in links.keys() - removed]))
        left = [v for v in at if task.prize[v] > 0 or at[v] - removed]
        pieces = [np.flatnonzero(part == name) for name in set(part[left])]
        pairs = ints(list(itertools.combinations(range(len(pieces)), 2)))
        gaps = np.array([distance[np.ix_(pieces[a], pieces[b])].min() for a, b in pairs])
        between = task._replace(source=pairs[:, 0], target=pairs[:, 1], cost=gaps)
        assert spanning_cost(between, range(len(pieces))) >= task.cost[list(removed)].sum() - 1e-6
