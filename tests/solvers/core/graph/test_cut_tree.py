import itertools

import numpy as np
import pytest

from solvers.core.graph.cut_tree import cut_tree_sides


@pytest.mark.parametrize("seed", range(8))
def test_some_side_is_a_minimum_cut_between_any_two_nodes(seed):
    rng = np.random.default_rng(seed)
    source, target, capacity = rng.integers(0, [[7], [7], [4]], (3, 13))
    every = np.array(list(itertools.product([False, True], repeat=7)))

    def least(sides, u, v):
        apart = sides[sides[:, u] != sides[:, v]]
        return ((apart[:, source] != apart[:, target]) @ capacity).min()

    sides = cut_tree_sides(7, source, target, capacity)
    for u, v in itertools.combinations(range(7), 2):
        assert least(sides, u, v) == least(every, u, v)
