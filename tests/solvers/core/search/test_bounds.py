import math

import pytest

from solvers.checking.bounds import lower_bound
from solvers.core.search.bounds import (
    DUAL_TOLERANCE,
    MIP_TOLERANCE,
    improvement_margin,
    round_down,
    round_up,
)

OPTIMA = [0.0, 1.0, 37.0, 1e4, 1e6, 3e8, 1e9, 1e12, 1e14]


def test_a_bound_moves_to_the_next_multiple_of_the_step():
    assert round_up(6.01, 1) == 7
    assert round_up(6.01, 0.25) == 6.25
    assert round_up(-6.5, 1) == -6
    assert round_down(6.99, 1) == 6


@pytest.mark.parametrize("bound", [6.01, math.inf, -math.inf])
def test_without_a_step_or_a_finite_bound_nothing_is_rounded(bound):
    assert round_up(bound, 0) == round_down(bound, 0) == bound
    assert math.isfinite(bound) or round_up(bound, 1) == bound


@pytest.mark.parametrize("tolerance", [DUAL_TOLERANCE, MIP_TOLERANCE])
@pytest.mark.parametrize("optimum", OPTIMA)
def test_an_error_within_the_tolerance_leaves_the_optimum(optimum, tolerance):
    error = min(0.9 * (1e-6 + tolerance * optimum), 0.4)
    for bound in (optimum - error, optimum, optimum + error):
        assert round_up(bound, 1, tolerance) == round_down(bound, 1, tolerance) == optimum


@pytest.mark.parametrize("optimum", OPTIMA[:-1])
@pytest.mark.parametrize("excess", [1e-9, 1e-6, 1e-4, 2e-3, 0.3, 0.7])
def test_a_dual_bound_is_never_rounded_further_than_the_checker_would(optimum, excess):
    assert round_up(optimum + excess, 1) <= lower_bound(optimum + excess, 0.0, True)


@pytest.mark.parametrize("value", [1.0, 37.0, 1e6, 1e9])
def test_the_margin_keeps_a_solution_that_is_one_step_better(value):
    margin = improvement_margin(value, 1)
    assert 0.5 <= margin < 1
    assert round_up(value - margin + 1e-6, 1) == value


def test_without_a_step_the_margin_is_only_noise():
    assert improvement_margin(1e3, 0) == pytest.approx(1e-7)


def test_large_whole_costs_are_still_told_apart():
    assert 0.5 <= improvement_margin(1e12, 1) < 1
    assert round_up(4e15 + 1, 1) <= 4e15
