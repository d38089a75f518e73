import highspy
import numpy as np
import pytest

from solvers.core.lp.highs import Program
from solvers.runtime.deadline import Deadline


def odd_cycle_cover(scale):
    """Cover the edges of a five-cycle: 2.5 nodes in the relaxation, and 3 whole ones."""
    program, nodes = Program(), np.arange(5)
    chosen = program.add_columns(np.full(5, scale), integer=True)
    program.add_rows(5, (nodes, chosen, 1), (nodes, np.roll(chosen, 1), 1), lower=1)
    return program


@pytest.mark.parametrize("scale", [1.0, 1e-9, 1e12])
def test_bounds_and_duals_come_back_in_the_given_unit(scale):
    program = odd_cycle_cover(scale)
    assert program.solve(Deadline()).bound == pytest.approx(3 * scale)
    relaxed = program.solve_relaxation(Deadline())
    assert relaxed.bound == pytest.approx(2.5 * scale)
    assert relaxed.duals.sum() == pytest.approx(2.5 * scale)


@pytest.mark.parametrize("scale", [1.0, 1e-9, 1e12])
def test_a_cutoff_admits_only_cheaper_solutions(scale):
    program = odd_cycle_cover(scale)
    for cutoff in (2 * scale, 2.9 * scale):
        outcome = program.solve(Deadline(), cutoff=cutoff)
        assert outcome.infeasible and outcome.bound == cutoff and outcome.values is None
    assert program.solve(Deadline(), cutoff=3.5 * scale).values.sum() == pytest.approx(3)
    assert program.solve(Deadline()).optimal


def test_time_spent_earlier_does_not_count_against_a_relaxation():
    rng, program = np.random.default_rng(0), Program()
    packed = program.add_columns(-1 - rng.random(200), integer=True)
    program.add_rows(30, (np.arange(30)[:, None], packed, rng.random((30, 200))), upper=25)
    program.solve(Deadline(0.3))
    spent = program.highs.getRunTime()
    program.solve_relaxation(Deadline(100))
    assert program.highs.getOptionValue("time_limit")[1] > 100 + spent / 2


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e9])
def test_the_last_solve_is_described_in_the_callers_units(scale):
    program = Program()
    program.configure(presolve="off")
    columns = program.add_columns(scale * np.array([2.0, 5.0]), upper=9)
    program.add_rows(2, ([0, 0, 1], columns[[0, 1, 0]], [1, 1, 2]), lower=[3, 1])
    assert (program.row_count, program.column_count, program.entry_count) == (2, 2, 3)
    program.solve_relaxation(Deadline())
    assert program.pivots() >= 1
    assert program.row_activities() == pytest.approx([3, 6])
    assert program.reduced_costs() / scale == pytest.approx([0, 3])


def test_a_ray_shows_why_a_relaxation_is_infeasible():
    program, rows = Program(), np.array([[1.0, 1.0], [1.0, 2.0]])
    columns = program.add_columns([1.0, 1.0], upper=9)
    limits = {"lower": [4, -np.inf], "upper": [np.inf, 3]}
    program.add_rows(2, (np.arange(2)[:, None], columns, rows), **limits)
    assert program.solve_relaxation(Deadline()).infeasible
    ray = program.dual_ray()
    assert ray[0] > 0 > ray[1]
    assert ray @ [4, 3] > 9 * (ray @ rows).clip(0).sum()


def test_prohibitive_costs_do_not_hide_the_real_ones():
    program = Program()
    columns = program.add_columns([0.7, 0.3, 0.5] + [1e12] * 20, integer=True)
    program.add_rows(1, (0, columns, 1), lower=2)
    for outcome in (program.solve_relaxation(Deadline()), program.solve(Deadline())):
        assert outcome.optimal and 0.8 - 1e-10 <= outcome.bound <= 0.8


def test_a_row_of_very_mixed_sizes_proves_nothing_in_a_mip():
    program = Program()
    columns = program.add_columns([-1, -1, -1], integer=True)
    program.add_rows(1, (0, columns, [1, 2, 1e12]), upper=1e12 + 2)
    outcome = program.solve(Deadline())
    assert not outcome.optimal and outcome.bound == -3


def test_a_callers_own_threads_do_no_harm():
    highspy.Highs.resetGlobalScheduler(True)
    own = highspy.Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", 4)
    own.addVar(0, 1)
    own.run()
    try:
        assert odd_cycle_cover(1.0).solve_relaxation(Deadline()).bound == pytest.approx(2.5)
        assert odd_cycle_cover(1.0).solve(Deadline()).bound == 3
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def test_a_relaxation_is_infeasible_only_with_a_ray():
    program = Program()
    columns = program.add_columns([1, 1, 100])
    program.add_rows(1, (0, columns, [1 - 1e-7, 1e-7, 1]), lower=1)
    assert program.solve_relaxation(Deadline()).bound == pytest.approx(1, abs=1e-4)
