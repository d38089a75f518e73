import numpy as np
import pytest
from scipy.optimize import linprog

from solvers.core.search.subgradient import (
    BEST_BOUND,
    STEP_SIZE,
    StepRule,
    new_subgradient,
    note_bound,
    restart,
    subgradient_step,
)

RULE = StepRule(patience=3, decay=0.5, growth=1.5, overshoot=1.0)


def ascent_within(size, upper):
    return new_subgradient(np.zeros(size), np.zeros(size), np.full(size, upper), np.ones(size))


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_of_a_covering_problem_rises_to_its_lp_value(seed):
    rng = np.random.default_rng(seed)
    covers, cost = (rng.random((12, 30)) < 0.3) * 1.0, rng.uniform(1, 3, 30)
    value = linprog(cost, -covers, -np.ones(12), bounds=(0, 1)).fun
    ascent, rule = ascent_within(12, np.inf), StepRule(20, 0.6, 1.02, 1.2)
    for _ in range(2000):
        reduced = cost - ascent.multipliers @ covers
        note_bound(ascent, rule, ascent.multipliers.sum() + reduced.clip(max=0).sum())
        ascent.slope[:] = 1 - covers @ (reduced < 0)
        subgradient_step(ascent, rule, 1.1 * value)
    assert 0.99 * value <= ascent.status[BEST_BOUND] <= value + 1e-9


def test_the_step_size_decays_with_stalls_and_grows_with_gains():
    ascent, seen = ascent_within(1, 1.0), []
    for bound in (1.0, 0.0, 1.0, 0.5, 2.0, 3.0):
        seen.append((note_bound(ascent, RULE, bound), ascent.status[STEP_SIZE]))
    assert seen == [(True, 1), (False, 1), (False, 1), (False, 0.5), (True, 0.75), (True, 1)]
    restart(ascent)
    assert note_bound(ascent, RULE, -5.0)


def test_multipliers_stay_within_their_limits():
    ascent = ascent_within(2, 1.0)
    note_bound(ascent, RULE, 0.0)
    ascent.slope[:] = 1, -1
    assert subgradient_step(ascent, RULE, 100.0)
    assert ascent.multipliers.tolist() == [1, 0]


def test_there_is_no_step_when_every_slope_is_blocked():
    ascent = ascent_within(2, 0.0)
    note_bound(ascent, RULE, 0.0)
    ascent.slope[:] = 1, 0
    assert not subgradient_step(ascent, RULE, 100.0)
