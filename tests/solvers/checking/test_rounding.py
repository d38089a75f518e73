"""Certificates that would pass the optimum if small numbers were lost beside large ones."""

import numpy as np
import pytest
from scipy import sparse

from solvers import catalogue
from solvers.checking.integer_program import IntegerProgram
from solvers.errors import CheckError
from solvers.model.instance import Instance, Table
from solvers.model.solution import Certificate

# A sum that starts with HUGE does not change when SMALL is added.
HUGE, SMALL, MANY = 2.0**53, 0.99, 10_000


def one_link(cost):
    return Instance(["a", "b"], edges=Table(source=[0], target=[1], cost=[cost]))


def proved(problem, instance, settings, kind, **arrays):
    question = catalogue.problem(problem).pose(instance, settings)
    certificate = Certificate(kind, {name: np.array(values) for name, values in arrays.items()})
    return question.problem.certify(question.model, certificate)


def test_a_ray_that_underflows_is_refused():
    halves = IntegerProgram([1, 1], sparse.csr_array([[0.5, 0.5]]), row_lower=1)
    ray = Certificate("ray", {"row": np.array([0]), "value": np.array([5e-324])})
    with pytest.raises(CheckError, match="infeasible"):
        halves.leaf_bound(ray, halves.lower, halves.upper)


def test_a_huge_level_does_not_hide_the_overload_of_points():
    points = Instance(["a", "b"], nodes=Table(x=[0.0, 3.0], y=[0.0, 4.0]), metric="euclidean")
    levels = {"parent": [2, 2, 3, -1], "level": [0, 0, 1000, 1e30]}
    assert proved("exact-partition", points, {"k": 2}, "levels", **levels) <= 5


@pytest.mark.parametrize(
    ("problem", "settings"), [("steiner-tree", {"terminals": ["a", "b"]}), ("perfect-matching", {})]
)
def test_a_huge_moat_does_not_hide_those_within_it(problem, settings):
    parent = [2, -1, *range(3, MANY + 3), -1]
    dual = [0, 0, *[SMALL] * MANY, HUGE]
    assert proved(problem, one_link(5), settings, "moats", parent=parent, dual=dual) <= 5


def test_a_huge_cut_does_not_hide_its_copies():
    each, none = np.arange(MANY), np.empty(0, np.int64)
    cuts = {"tag": 0 * each, "cut": each, "node": 0 * each, "part": 0 * each + 1}
    cuts |= {"taken_cut": none, "taken": none, "dual": np.where(each, SMALL, HUGE)}
    assert proved("survivable-network", one_link(5), {"k": 1}, "cuts", **cuts) <= 5


def test_steps_too_small_to_take_from_a_cost_gain_nothing():
    cost, count = 2.0**40 - 1, 50_000
    steps = {"centre": [1] * count, "radius": [*[6e-5] * (count - 1), cost], "root": [0]}
    steps |= {"round_end": [count], "kept": [1.0]}
    settings = {"terminals": ["a", "b"]}
    assert proved("steiner-tree", one_link(cost), settings, "dual-ascent", **steps) <= cost
