"""The properties that every algorithm of every problem must have."""

from functools import cache

import numpy as np
import pytest

from solvers import catalogue
from solvers.errors import CheckError, NotApplicableError
from solvers.model.problem import Claim
from solvers.model.solution import TREE, Certificate
from solvers.solve import solve
from tests.support.trials import CASES, trials

# A family's tests share a process, so that its kernels are compiled once.
PAIRS = [
    pytest.param(
        problem.id,
        algorithm.id,
        id=f"{problem.id}/{algorithm.id}",
        marks=pytest.mark.xdist_group(family.id),
    )
    for family in catalogue.families()
    for problem in family.problems
    for algorithm in problem.algorithms
]
TIME_LIMIT = 20
# From here on doubles cannot carry a linear program's proof, so `exact` may end without one.
BEYOND_PROOF = 1e11
# For each algorithm. A tree has some hundred forgeries, and each takes a whole check.
MOST_TREES = 2


@cache
def answers(problem_id, algorithm_id):
    """(trial, question, optimum, result) wherever the algorithm applies."""
    found = []
    for trial, (question, optimum) in enumerate(trials(problem_id)):
        try:
            found.append(
                (trial, question, optimum, solve(question, algorithm_id, TIME_LIMIT, trial))
            )
        except NotApplicableError:
            assert algorithm_id not in ("auto", "exact")
    return found


def at_most(a, b, tolerance=2e-9):
    """Exact for whole numbers that a double holds."""
    if float(a).is_integer() and float(b).is_integer() and max(abs(a), abs(b)) < 2**53:
        return a <= b
    return a <= b + tolerance * max(abs(a), abs(b))


def no_better(question, a, b, tolerance=2e-9):
    low, high = (b, a) if question.problem.sense == "min" else (a, b)
    return at_most(low, high, tolerance)


def test_every_problem_has_a_case_and_the_standard_algorithms():
    assert CASES.keys() == catalogue.problems().keys()
    for problem in catalogue.problems().values():
        ids = [algorithm.id for algorithm in problem.algorithms]
        assert ids[0] == "auto" and "exact" in ids and len(set(ids)) == len(ids)
        assert problem.question.endswith("?")
        for algorithm in problem.algorithms:
            assert algorithm.citation or algorithm.kind not in ("published", "variant")


@pytest.mark.parametrize(("problem", "algorithm"), PAIRS)
def test_bound_optimum_and_objective_stand_in_order(problem, algorithm):
    solved = 0
    for trial, question, optimum, result in answers(problem, algorithm):
        if optimum is None:
            assert result.status in ("infeasible", "no-solution", "bicriteria"), trial
            assert result.status == "infeasible" or algorithm not in ("auto", "exact"), trial
            assert result.message, trial
            continue
        assert result.status != "infeasible", trial
        for bound, tolerance in ((result.bound, 2e-9), (result.verified_bound, 1e-13)):
            assert bound is None or no_better(question, optimum, bound, tolerance), trial
        if result.status in ("optimal", "feasible"):
            assert no_better(question, result.objective, optimum), trial
        if algorithm == "exact":
            excused = trial >= CASES[problem].trials and optimum >= BEYOND_PROOF
            assert result.status == "optimal" or (excused and result.status == "feasible"), trial
        if algorithm == "auto":
            assert result.objective is not None and result.verified_bound is not None, trial
        if result.status == "optimal":
            assert no_better(question, optimum, result.objective), trial
        solved += result.objective is not None
    assert solved >= 5


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [p for p in PAIRS if catalogue.problem(p.values[0]).algorithm(p.values[1]).guarantee],
)
def test_the_guarantee_holds(problem, algorithm):
    guarantee = catalogue.problem(problem).algorithm(algorithm).guarantee
    for trial, question, optimum, result in answers(problem, algorithm):
        if optimum is None:
            continue
        claim = guarantee.on(question.model)
        if result.guarantee is None:
            assert result.notes or result.objective is None, trial
            assert result.objective is not None or getattr(claim, "factor", None) is None, trial
            continue
        assert isinstance(claim, Claim) and result.guarantee == claim.text, trial
        if claim.factor is not None:
            reference = result.verified_bound if claim.of_bound else optimum
            factor = claim.factor if result.sense == "min" else 1 / claim.factor
            assert no_better(question, factor * reference, result.objective), trial


@pytest.mark.parametrize(("problem", "algorithm"), PAIRS)
def test_the_same_seed_gives_the_same_answer(problem, algorithm):
    for trial, question, _, result in answers(problem, algorithm)[:6]:
        assert solve(question, algorithm, TIME_LIMIT, trial).solution == result.solution, trial


@pytest.mark.parametrize(("problem", "algorithm"), PAIRS)
def test_a_run_with_no_time_still_tells_the_truth(problem, algorithm):
    for trial, question, optimum, _ in answers(problem, algorithm)[:8]:
        result = solve(question, algorithm, 0.0, trial)
        if optimum is not None:
            assert result.status != "infeasible", trial
            assert result.bound is None or no_better(question, optimum, result.bound), trial
            assert algorithm != "auto" or result.bound is not None, trial


@pytest.mark.parametrize(("problem", "algorithm"), [p for p in PAIRS if p.values[1] == "exact"])
def test_the_checker_rejects_damaged_solutions(problem, algorithm):
    rejected = 0
    for _, question, _, result in answers(problem, algorithm):
        for damaged in CASES[problem].damage(question, result.design) if result.design else ():
            with pytest.raises(CheckError):
                question.problem.check(question.model, damaged)
            rejected += 1
    assert rejected >= 10


def tampered(certificate, rng):
    """Certificates with one array inflated, shuffled, cut short or scrambled."""
    for name, values in certificate.arrays.items():
        if name.startswith("root:"):  # Only figures read these.
            continue
        changes = [rng.permutation(values), values[:-1], values[:0]]
        if values.dtype.kind == "f":
            size = np.abs(values).max(initial=0) or 1.0
            changes += [values * factor for factor in (1.01, 3, 1e18, -1, np.nan)]
            changes += [values + size * rng.random(values.shape) * f for f in (0.1, 1, 1e18)]
            changes.append(values + size * (rng.random(values.shape) < 0.2))
        elif values.dtype.kind == "i":
            changes += [values + 1, values * 0, values + 10**9, values - 10**9, values + 0.5]
        else:
            changes += [~values, values | True]
        distinct = {(each.dtype, each.tobytes()): each for each in changes}
        distinct.pop((values.dtype, values.tobytes()), None)
        for changed in distinct.values():
            yield Certificate(certificate.kind, {**certificate.arrays, name: changed})


@pytest.mark.parametrize(("problem", "algorithm"), PAIRS)
def test_no_certificate_proves_more_than_the_optimum(problem, algorithm):
    rng = np.random.default_rng(0)
    found = answers(problem, algorithm)
    chosen, trees = found[:12] + found[12:][-16::3], 0
    # `auto` and `exact` often give the same trees, so they start from opposite ends.
    for trial, question, optimum, result in chosen[:: -1 if algorithm == "exact" else 1]:
        assert result.certificate is not None or not result.verified_bound, trial
        if optimum is None or result.certificate is None:
            continue
        if result.certificate.kind == TREE and (trees := trees + 1) > MOST_TREES:
            continue
        for certificate in tampered(result.certificate, rng):
            try:
                bound = question.problem.certify(question.model, certificate)
            except CheckError:
                continue
            assert no_better(question, optimum, bound, 1e-13), trial
