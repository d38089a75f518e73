"""Above 60 points, an answer must agree with the same question on a matrix of all pairs."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

from netwright.formats import result_json
from solvers import catalogue
from solvers.errors import CheckError
from solvers.model.distances import between, sufficient
from solvers.model.distances.direct import PointSet
from solvers.model.instance import Instance, Matrix, Table
from solvers.solve import solve
from tests.support.contract import run

SIZE = 62
EVERY = np.arange(SIZE)


def points(metric="euclidean", size=SIZE, seed=0, **columns):
    rng = np.random.default_rng(seed)
    x, y = (rng.random((size, 2)) * 9 + rng.integers(0, 3, (size, 2)) * (10, 25)).T
    nodes = Table(x=x, y=y, lon=9 * x - 130, lat=2 * y - 60, **columns)
    return Instance(list(range(size)), nodes, metric=metric)


def table_of(instance):
    every = np.arange(instance.size)
    return between(instance, every[:, None], every)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan-rounded"])
@pytest.mark.parametrize(
    ("problem", "parameters"),
    [
        ("spanning-tree", {}),
        ("shortest-path", {"source": 1, "target": 4}),
        ("steiner-tree", {"terminals": [1, 2, 3, 5, 8, 13]}),
        ("steiner-forest", {"pairs": [[1, 4], [2, 3]]}),
        ("point-to-point", {"sources": [1, 2], "destinations": [3, 4]}),
        ("prize-collecting-steiner-tree", {"distance_cost": 0.5}),
        ("t-join", {"terminals": [1, 2, 3, 5, 8, 13]}),
        ("edge-cover", {}),
        ("terminal-backup", {"terminals": [1, 2, 3, 5, 8, 13, 21]}),
        ("location-design", {"opening_cost": 9}),
    ],
)
def test_the_optimum_is_that_of_all_pairs(problem, parameters, metric):
    closing = catalogue.problem(problem).marks.forbidden_sites == "cut off"
    instance = points(metric, prize=9.0 * (EVERY % 7 == 1), forbidden=closing & (EVERY > 55))
    listed = replace(instance, metric=None, matrix=Matrix(table_of(instance), EVERY, EVERY))
    result, truth = (run(version, problem, **parameters) for version in (instance, listed))
    assert result.status == truth.status == "optimal"
    assert result.objective == pytest.approx(truth.objective, rel=1e-9)


@pytest.mark.parametrize("metric", ["euclidean", "maximum", "great-circle", "manhattan-rounded"])
def test_spanning_pairs_hold_a_cheapest_tree(metric):
    instance = points(metric, size=400)
    cost = table_of(instance) + 1
    pairs = tuple(sufficient.spanning_pairs(PointSet(instance)).T)
    few = np.zeros_like(cost)
    few[pairs] = cost[pairs]
    assert minimum_spanning_tree(few).sum() == pytest.approx(minimum_spanning_tree(cost).sum())


def test_too_few_candidates_are_widened():
    result = run(points(), "survivable-network", "primal-dual", k=9)
    assert (result.status, result.bound, result.guarantee) == ("feasible", None, None)


def test_only_all_pairs_show_infeasibility(monkeypatch):
    assert run(points(), "survivable-network", k=SIZE).status == "infeasible"
    monkeypatch.setattr("solvers.model.problem.MOST_PAIRS", 10)
    result = run(points(), "survivable-network", k=SIZE)
    assert result.status == "no-solution" and "others may" in " ".join(result.notes)


def test_a_bound_on_the_candidates_is_only_a_note():
    result = run(points(size=130), "steiner-forest", pairs=[[1, 4]])
    assert (result.status, result.bound, result.verified_bound) == ("feasible", None, None)
    assert "On the candidate links this design is the best" in " ".join(result.notes)


def test_tree_covers_keep_the_bound_of_the_spanning_tree():
    result = run(points(), "min-max-tree-cover", "khani-salavatipour", k=3)
    assert result.bound == result.verified_bound > 0 and result.guarantee is None


def exported_on_candidates(instance, problem, algorithm="auto", **parameters):
    question = catalogue.problem(problem).pose_on_candidates(instance, parameters)
    return result_json.document(solve(question, algorithm, 20))


def test_an_export_about_the_candidates_verifies_without_its_bound():
    instance = points()
    far = int(between(instance, 1, EVERY).argmax())
    document = exported_on_candidates(instance, "shortest-path", source=1, target=far)
    assert document["objective"] > between(instance, 1, far)
    found = result_json.verify(instance, json.dumps(document))
    assert found.verified_bound is None and "candidate links" in found.unverified
    with pytest.raises(CheckError, match="objective"):
        result_json.verify(instance, json.dumps(document | {"objective": 1.0}))


def test_an_export_that_is_falsely_infeasible_is_rejected():
    document = exported_on_candidates(points(), "survivable-network", "primal-dual", k=9)
    assert document["status"] == "infeasible"
    with pytest.raises(CheckError):
        result_json.verify(points(), json.dumps(document))
