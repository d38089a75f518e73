import itertools
import math

import numpy as np
import pytest

from solvers.core.lp.highs import Program
from solvers.core.search.branch_and_bound import Branch, BranchAndBound, Close, Revisit
from solvers.core.search.tree_record import TreeRecord
from solvers.model.solution import Certificate
from solvers.runtime.deadline import Deadline

ITEMS = 8
POINTS = np.array(list(itertools.product((0, 1), repeat=ITEMS)))


class Knapsack(BranchAndBound):
    """The cheapest items that weigh `need`."""

    def __init__(self, seed, best_first):
        super().__init__(None, 0.0, best_first, TreeRecord())
        self.cost, self.weight = np.random.default_rng(seed).integers(10, 40, (2, ITEMS))
        self.need, self.best = 0.6 * self.weight.sum(), math.inf
        self.optimum = (POINTS @ self.cost)[POINTS @ self.weight >= self.need].min()

    def process(self, node):
        program = Program()
        take = program.add_columns(self.cost)
        program.add_rows(1, (0, take, self.weight), lower=self.need)
        for item, value in node.decisions:
            program.set_limits(take[[item]], value, value)
        outcome = program.solve_relaxation(Deadline())
        if outcome.infeasible:
            return Close(math.inf, Certificate("ray", {"y": program.dual_ray()}))
        proof = Certificate("dual", {"y": outcome.duals})
        doubt = np.minimum(outcome.values, 1 - outcome.values)
        if doubt.max() < 1e-9:
            self.best = min(self.best, outcome.bound)
        if outcome.bound >= self.best:
            return Close(outcome.bound, proof)
        return Branch(outcome.bound, int(doubt.argmax()), (None, None), proof)


class Scripted(BranchAndBound):
    def __init__(self, best_first, *outcomes):
        super().__init__("root", 0.0, best_first)
        self.outcomes, self.visited = iter(outcomes), []

    def process(self, node):
        self.visited.append(node.state)
        return next(self.outcomes)


def inside(record, leaf):
    return np.array([all(p[item] == value for item, value in record.path(leaf)) for p in POINTS])


@pytest.mark.parametrize("best_first", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_at_every_step_and_the_search_ends_at_the_optimum(seed, best_first):
    tree, bounds = Knapsack(seed, best_first), []
    tree.explore(10**6, lambda: False, lambda bound: bounds.append(min(bound, tree.best)))
    assert tree.exhausted() and tree.progress() == 1
    assert bounds == sorted(bounds)
    assert bounds[-1] == pytest.approx(tree.optimum)


@pytest.mark.parametrize("steps", [0, 3, 10**6])
@pytest.mark.parametrize("seed", range(4))
def test_the_recorded_leaves_cover_every_point_once(seed, steps):
    tree = Knapsack(seed, best_first=True)
    tree.explore(steps, lambda: False, lambda bound: None)
    record = tree.record
    assert (sum(inside(record, leaf) for leaf in record.leaves()) == 1).all()
    still_open = {leaf for leaf in record.leaves() if not record.nodes[leaf].closed}
    assert still_open == {node.number for node in tree.open_nodes()}


@pytest.mark.parametrize("seed", range(4))
def test_each_recorded_dual_or_ray_proves_its_leaf(seed):
    tree = Knapsack(seed, best_first=False)
    tree.explore(10**6, lambda: False, lambda bound: None)
    for leaf in tree.record.leaves():
        proof, points = tree.record.nodes[leaf].proof, POINTS[inside(tree.record, leaf)]
        shortfall = proof.arrays["y"][0] * (tree.need - points @ tree.weight)
        if proof.kind == "ray":
            assert proof.arrays["y"][0] > 0 and shortfall.min() > 0
        else:
            assert (points @ tree.cost + shortfall).min() >= tree.optimum - 1e-6


@pytest.mark.parametrize(("best_first", "third"), [(False, "d"), (True, "a")])
def test_nodes_are_taken_newest_first_or_by_bound(best_first, third):
    tree = Scripted(best_first, Branch(1, 0, ("a", "b")), Branch(2, 1, ("c", "d")), Close(9))
    tree.explore(3, lambda: False, lambda bound: None)
    assert tree.visited == ["root", "b", third]
    assert (tree.bound(), tree.progress()) == ((2, 0.5) if best_first else (1, 0.25))


def test_a_revisited_node_keeps_its_best_bound_and_takes_the_new_state():
    tree = Scripted(False, Revisit(3.0, "smaller"), Revisit(2.0, "smallest"))
    assert tree.step() and tree.step()
    assert tree.at_root() and (tree.bound(), tree.next_node().state) == (3.0, "smallest")


def test_an_interrupted_node_stays_open_and_ends_the_exploration():
    tree, bounds = Scripted(True, None, Close(1.0)), []
    tree.explore(5, lambda: False, bounds.append)
    assert tree.at_root() and not bounds
    tree.explore(5, lambda: False, bounds.append)
    assert bounds == [math.inf]
