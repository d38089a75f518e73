import numpy as np
import pytest

from solvers.core.graph.preorder import tree_numbers
from solvers.core.primal_dual.kruskal import (
    merge_cheapest_first,
    reverse_delete,
    until_large_enough,
)


def test_moats_on_a_path_last_half_the_time_between_merges():
    merges = merge_cheapest_first(4, np.arange(3), np.arange(1, 4), np.array([2.0, 10.0, 4.0]))
    assert merges.bought.tolist() == [0, 2, 1]
    assert merges.parent.tolist() == [4, 4, 5, 5, 6, 6, -1]
    assert merges.dual.tolist() == [1, 1, 2, 2, 4, 3, 0]
    assert [until_large_enough(merges, k).tolist() for k in (1, 2, 3)] == [[], [0, 2], [0, 2, 1]]


@pytest.mark.parametrize("least", [2, 3, 5])
@pytest.mark.parametrize("seed", range(10))
def test_reverse_delete_agrees_with_recounting_after_each_edge(seed, least):
    rng, size = np.random.default_rng(seed), 15
    source = np.arange(1, size)
    target, forest = rng.integers(source), rng.permutation(size - 1)
    kept = forest
    for edge in forest[::-1]:
        rest = kept[kept != edge]
        if np.bincount(tree_numbers(size, source[rest], target[rest])).min() >= least:
            kept = rest
    assert np.array_equal(reverse_delete(size, source, target, forest, least), kept)
