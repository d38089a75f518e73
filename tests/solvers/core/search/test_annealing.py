import math

import numpy as np
import pytest

from solvers.core.search.annealing import (
    draw_threshold,
    geometric_cooling,
    linear_cooling,
    threshold,
)
from solvers.core.search.random_streams import new_stream


@pytest.mark.parametrize("loss", [0.5, 2.0, 6.0])
def test_a_loss_is_accepted_with_the_metropolis_probability(loss):
    stream = new_stream(1)
    accepted = [draw_threshold(stream, 2.0) > loss for _ in range(10_000)]
    assert np.mean(accepted) == pytest.approx(math.exp(-loss / 2.0), abs=0.015)


def test_at_zero_temperature_no_draw_accepts_a_loss():
    assert threshold(0.0, 0.0) == threshold(0.5, 0.0) == 0


def test_cooling_runs_from_the_first_temperature_to_the_last():
    assert [geometric_cooling(8.0, 0.25, at) for at in (0.0, 0.5, 1.0)] == [8, 4, 2]
    assert [linear_cooling(8.0, at) for at in (0.0, 0.5, 1.0, 1.5)] == [8, 4, 0, 0]
