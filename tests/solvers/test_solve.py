"""What `solve` makes of the bounds that an algorithm reports."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import catalogue
from solvers.errors import CheckError
from solvers.model.problem import Algorithm
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.solve import solve
from tests.support.contract import network


def concluded(objective, bound, verified):
    def report(_model, search):
        search.offer(Solution(), objective)
        search.prove(verified, Certificate("stated"))
        search.prove(bound)

    question = catalogue.problem("spanning-tree").pose(network([(0, 1, 1)]), {})
    problem = replace(
        question.problem,
        check=lambda *_: Verdict(objective),
        certify=lambda *_: verified,
        algorithms=(Algorithm("auto", "Reporter", "heuristic", "", report),),
    )
    return solve(replace(question, problem=problem), "auto", 1)


def test_a_gap_of_one_is_a_gap_however_large_the_whole_costs():
    result = concluded(1e12 + 1, 1e12, 1e12)
    assert (result.status, result.bound, result.verified_bound) == ("feasible", 1e12, 1e12)


def test_a_verified_bound_is_not_raised_to_a_fractional_objective():
    result = concluded(1.5, 1.5 - 1e-10, 1.5 - 1e-10)
    assert result.proof_checked and result.verified_bound == 1.5 - 1e-10
    assert concluded(1.5, 1.5 - 1e-8, 1).status == "feasible"


def test_the_solvers_word_is_no_checked_proof():
    result = concluded(7, 7, 6)
    assert result.status == "optimal" and not result.proof_checked


@pytest.mark.parametrize(
    ("objective", "bound", "verified"),
    [(1e12, 1e12 + 1, 0), (1e12, 0, 1e12 + 1), (1.5, 1.5 + 1e-8, 0), (0, 1, 0)],
)
def test_a_bound_past_the_objective_is_an_error(objective, bound, verified):
    with pytest.raises(CheckError, match="contradicted"):
        concluded(objective, bound, verified)


def test_a_proof_by_cases_keeps_the_duals_before_it():
    duals = Certificate("moats", {"dual": np.ones(2)})
    for kind in ("subsets", "branch-tree"):
        root = Certificate(kind).after(duals).root
        assert root.kind == "moats" and root.arrays["dual"].tolist() == [1, 1]
    assert Certificate("cuts").after(duals).arrays == {}
