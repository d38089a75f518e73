import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from solvers.core.lp.cutting_planes import Ageing, BoundHistory, CutPool, CuttingPlanes, Status
from solvers.core.lp.highs import Program
from solvers.runtime.deadline import Deadline

COST = np.array([3.0, 4.0, 5.0, 4.0, 6.0])
PAIRS = np.array(list(itertools.combinations(range(5), 2)))
VALUE = linprog(COST, -np.eye(5)[PAIRS].sum(axis=1), -np.ones(10), bounds=(0, 1)).fun


class VertexCover(CuttingPlanes):
    """Adds one edge a round. `missing` columns are held at 0 until they are asked for."""

    def __init__(self, missing=(), enough=np.inf):
        self.program, self.bounds, self.enough = Program(), [], enough
        self.missing = np.array(missing, np.int64)
        self.program.add_columns(COST)
        self.program.set_limits(self.missing, 0, 0)

    def evaluate(self, optimum, deadline):
        self.bounds.append(optimum.objective)
        return optimum.objective < self.enough

    def separate(self, optimum, deadline):
        short = PAIRS[optimum.values[PAIRS].sum(axis=1) < 1 - 1e-9]
        if short.size:
            self.program.add_rows(1, (0, short[0], 1), lower=1)
        return short.size > 0

    def bring_in(self):
        missing, self.missing = self.missing, self.missing[:0]
        self.program.set_limits(missing, 0, 1)
        return missing.size > 0


def test_rounds_converge_to_the_value_of_the_full_program():
    loop = VertexCover()
    assert loop.converge(Deadline()) is Status.CONVERGED
    assert loop.bounds[0] == 0 and loop.bounds[-1] == pytest.approx(VALUE)


def test_the_family_may_stop_at_a_bound_that_is_good_enough():
    loop = VertexCover(enough=1.0)
    assert loop.converge(Deadline()) is Status.STOPPED
    assert loop.bounds == pytest.approx([0, 3])


def test_pricing_goes_on_after_the_last_cut():
    loop = VertexCover(missing=[0])
    loop.price = lambda optimum, cut, deadline: not cut and loop.bring_in()
    assert loop.converge(Deadline()) is Status.CONVERGED
    assert max(loop.bounds) == pytest.approx(19) and loop.bounds[-1] == pytest.approx(VALUE)


def test_a_program_is_infeasible_only_when_it_cannot_be_widened():
    loop = VertexCover(missing=[0, 1])
    assert loop.converge(Deadline()) is Status.INFEASIBLE
    loop.widen = loop.bring_in
    assert loop.converge(Deadline()) is Status.CONVERGED


def test_separation_that_the_deadline_cut_short_is_no_convergence():
    loop = VertexCover()
    loop.separate = lambda optimum, deadline: deadline.cancel()
    assert loop.converge(Deadline()) is Status.INTERRUPTED
    assert VertexCover().converge(Deadline(0)) is Status.INTERRUPTED


def test_tailing_off_compares_with_so_many_rounds_ago():
    history = BoundHistory([50.0, 100.0, 100.5, 101.0])
    assert history.tailing_off(2, absolute=1.0) and history.tailing_off(2, relative=0.01)
    assert not history.tailing_off(2, absolute=0.9)
    assert not history.tailing_off(3, relative=0.5)
    assert not history.tailing_off(4, absolute=np.inf)


def pool_of_three(ageing):
    """One fixed row, then the cuts x >= 1, 2x >= 8 and 3x >= 3, of which the second binds."""
    program = Program()
    program.add_columns([1.0], upper=9)
    program.add_rows(4, (np.arange(4), 0, [5, 1, 2, 3]), lower=[0, 1, 8, 3])
    pool = CutPool(program, ageing)
    pool.added(3)
    program.solve_relaxation(Deadline())
    return program, pool


def test_only_cuts_that_stay_idle_are_deleted():
    program, pool = pool_of_three(Ageing(rounds=2))
    assert pool.activities().tolist() == [4, 8, 12]
    pool.age(np.array([True, False, True]))
    assert pool.purge() is None
    pool.age(np.array([True, True, False]))
    assert pool.purge().tolist() == [False, True, True]
    assert program.solve_relaxation(Deadline()).objective == 4
    assert (pool.first_row, pool.activities().tolist()) == (1, [8, 12])


@pytest.mark.parametrize("ageing", [Ageing(1, small=3), Ageing(1, batch=2), Ageing(1, 0.7)])
def test_too_few_old_cuts_are_left_alone(ageing):
    program, pool = pool_of_three(ageing)
    pool.age(np.array([True, False, True]))
    assert pool.purge() is None and program.row_count == 4
