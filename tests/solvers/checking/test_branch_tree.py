import itertools
import math

import numpy as np
import pytest
from scipy import sparse

from solvers.checking.branch_tree import tree_bound
from solvers.checking.integer_program import IntegerProgram
from solvers.core.lp import proof_tree
from solvers.core.lp.highs import Program
from solvers.core.lp.proof_tree import ProofTree
from solvers.core.search.tree_record import ROOT, TOO_LARGE, Decision, TreeRecord
from solvers.errors import CheckError
from solvers.model.solution import Certificate, Solution
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# Cover the sides of a triangle by corners of cost 2: the relaxation pays 3, and the optimum is 4.
SIDES = sparse.csr_array(np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]]))
TRIANGLE = IntegerProgram([2, 2, 2], SIDES, row_lower=1)


def multipliers(values, kind="dual"):
    return Certificate(kind, {"row": np.arange(3), "value": np.array(values, dtype=float)})


def triangle_record(without=(2, 0, 2), kind="dual"):
    record = TreeRecord()
    left_out, taken = record.branch(ROOT, 0)
    record.raise_bound(left_out, 4, multipliers(without, kind))
    record.raise_bound(taken, 4, multipliers([0, 2, 0]))
    return record


def changed(certificate, **arrays):
    new = {name: np.array(values) for name, values in arrays.items()}
    return Certificate(certificate.kind, {**certificate.arrays, **new})


def test_a_tree_proves_what_its_root_cannot():
    assert TRIANGLE.certify(triangle_record().certificate()) == 4


@pytest.mark.parametrize(
    "forgery",
    [
        {
            "tree_variable": [0, -1],
            "tree_split": [0, 0],
            "tree_child": [1, -1],
            "tree_proof": [-1, 0],
        },
        {"tree_proof": [-1, 0, -1]},
        {"tree_child": [0, -1, -1]},
        {"tree_variable": [-1, -1, -1], "tree_proof": [0, 0, 1]},
        {"tree_split": [1, 0, 0]},
    ],
)
def test_a_missing_leaf_is_refused(forgery):
    with pytest.raises(CheckError):
        TRIANGLE.certify(changed(triangle_record().certificate(), **forgery))


@pytest.mark.parametrize(
    ("node", "fixed"), [(1, [(0, 1)]), (2, [(0, 1)]), (ROOT, [(1, 0), (1, 1)]), (ROOT, [(0, 1)])]
)
def test_overlapping_fixings_are_refused(node, fixed):
    record = triangle_record()
    record.fix(node, tuple(itertools.starmap(Decision, fixed)), multipliers([1, 1, 1]))
    with pytest.raises(CheckError, match=r"twice|ruled out"):
        TRIANGLE.certify(record.certificate())


def test_an_unfounded_fixing_proves_only_what_its_dual_does():
    record = TreeRecord()
    record.fix(ROOT, tuple(Decision(corner, 1) for corner in range(3)), multipliers([1, 1, 1]))
    record.raise_bound(ROOT, 6, multipliers([0, 0, 0]))
    assert TRIANGLE.certify(record.certificate()) == 3
    one_by_one = tree_bound(record.certificate(), [0] * 3, [1] * 3, TRIANGLE.leaf_bound)
    assert one_by_one == pytest.approx(3)


def test_a_bent_dual_proves_less():
    assert TRIANGLE.certify(triangle_record([2, 5, 2]).certificate()) == -1
    assert TRIANGLE.certify(triangle_record([1e30, 0, 1e30]).certificate()) <= 4
    with pytest.raises(CheckError, match="wrong sign"):
        TRIANGLE.certify(triangle_record([2, -1, 2]).certificate())


@pytest.mark.parametrize("ray", [[1, 0, 1], [0, 0, 0], [1e-300, 0, 0]])
def test_a_false_ray_is_refused(ray):
    with pytest.raises(CheckError, match="infeasible"):
        TRIANGLE.certify(triangle_record(ray, "ray").certificate())


def test_a_continuous_variable_cannot_be_branched_on():
    relaxed = IntegerProgram([2, 2, 2], SIDES, row_lower=1, integer=[False, True, True])
    with pytest.raises(CheckError, match="whole"):
        relaxed.certify(triangle_record().certificate())


def covering(seed):
    """Costs of every awkward kind, rows, their needs, and the optimum over {0, 1, 2}^6."""
    rng = np.random.default_rng(seed)
    cost = rng.integers(1, 30, 6).astype(float)
    barred = np.where(rng.random(6) < 0.6, 1e12, cost)
    cost = [cost, cost + 1e12, barred, cost * rng.random(6), barred + rng.random(6)][seed % 5]
    rows = rng.integers(-2, 7, (5, 6)).astype(float)
    need = rows @ rng.integers(0, 3, 6) - rng.integers(0, 3, 5)
    points = np.array(list(itertools.product(range(3), repeat=6)))
    return cost, rows, need, (points[(points @ rows.T >= need).all(axis=1)] @ cost).min()


def add_rows(program, rows, need):
    row, column = np.nonzero(rows)
    program.add_rows(len(rows), (row, column, rows[row, column]), lower=need)


def searched(cost, rows, need, step):
    """The first two rows are the model's, and the others are separated."""
    program, search, added = Program(), Search("min", 0, Deadline()), []
    program.add_columns(cost, upper=2, integer=True)
    add_rows(program, rows[:2], need[:2])

    def separate(values, _deadline):
        violated = np.flatnonzero(rows @ values < need - 1e-6)
        add_rows(program, rows[violated], need[violated])
        added.extend(violated)
        return violated.size > 0

    def offer(values):
        search.offer(Solution(), cost @ np.rint(values))

    tree = ProofTree(program, lambda: search.objective, step, separate=separate, on_integral=offer)
    tree.run(search.deadline)
    tree.report(search, lambda cuts: {"cuts": np.array(added, dtype=np.int64)[cuts]})
    stated = np.append([0, 1], search.certificate.arrays["cuts"])
    checker = IntegerProgram(cost, sparse.csr_array(rows[stated]), need[stated], upper=2)
    return search, checker.certify(search.certificate)


@pytest.mark.parametrize("seed", range(40))
def test_the_checker_confirms_the_optimum_of_a_proof_tree(seed):
    cost, rows, need, optimum = covering(seed)
    whole = seed % 5 < 3
    search, verified = searched(cost, rows, need, float(whole))
    assert search.certified_optimal()
    assert optimum * (1 - (0 if whole else 1e-9)) <= verified <= optimum


@pytest.mark.parametrize("seed", range(40))
def test_highs_claims_no_more_than_is_true(seed):
    cost, rows, need, optimum = covering(seed)
    program, heard = Program(), [-math.inf]
    program.add_columns(cost, upper=2, integer=True)
    add_rows(program, rows, need)
    assert program.solve_relaxation(Deadline()).bound <= optimum
    outcome = program.solve(Deadline(), on_bound=heard.append)
    slack = 0 if seed % 5 < 3 else 1e-9 * optimum
    assert max(*heard, outcome.bound) <= optimum + slack
    assert outcome.optimal or optimum > 1e11
    assert not outcome.optimal or outcome.objective <= optimum + slack


def test_a_proof_past_the_cap_is_dropped_for_its_root(monkeypatch):
    monkeypatch.setattr(proof_tree, "MOST_NUMBERS", 5)
    program, search = Program(), Search("min", 0, Deadline())
    program.add_columns([2, 2, 2], integer=True)
    add_rows(program, SIDES.toarray(), 1)
    tree = ProofTree(program, lambda: 4, 1)
    assert not tree.run(search.deadline)
    tree.report(search)
    assert search.notes == [TOO_LARGE] and TRIANGLE.certify(search.certificate) == 3
