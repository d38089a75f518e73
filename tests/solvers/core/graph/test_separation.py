import itertools

import numpy as np
import pytest

from solvers.core.graph.separation import violated_minimum_cuts

SIZE = 7
SETS = np.array([(False, *rest) for rest in itertools.product((False, True), repeat=SIZE - 1)])


@pytest.mark.parametrize("thorough", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_cuts_are_the_extreme_minimum_ones_and_no_violation_is_missed(seed, thorough):
    rng = np.random.default_rng(seed)
    source, target = rng.integers(SIZE, size=(2, 14))
    capacity, need = rng.integers(0, 3, 14) / 2, rng.integers(0, 5, SIZE) / 2
    crossing = (SETS[:, source] != SETS[:, target]) @ capacity
    cuts = violated_minimum_cuts(source, target, capacity, 0, need, thorough)
    for anchor, smallest, largest in zip(*cuts):
        least = crossing[SETS[:, anchor]].min()
        minimum = SETS[SETS[:, anchor] & (crossing == least)]
        assert least < need[anchor]
        assert np.array_equal(smallest, minimum.all(axis=0))
        assert np.array_equal(largest, minimum.any(axis=0))
    short = [v for v in range(1, SIZE) if crossing[SETS[:, v]].min() < need[v]]
    assert cuts.smallest.any(axis=0)[short].all()


def test_a_thorough_search_also_serves_the_nodes_that_need_less():
    island = np.array([1, 2]), np.array([2, 3]), np.ones(2), 0, np.array([0.0, 1.0, 2.0, 2.0])
    assert violated_minimum_cuts(*island, thorough=False).anchor.tolist() == [2]
    assert violated_minimum_cuts(*island, thorough=True).anchor.tolist() == [2, 1]
