import numpy as np
import pytest

from solvers.core.graph.preorder import preorder, successors, tree_numbers
from solvers.core.graph.spanning import spanning_forest
from tests.solvers.core.graph.multigraphs import SIZE, all_distances, random_multigraph


@pytest.mark.parametrize("seed", range(20))
def test_the_tours_of_a_forest_walk_each_edge_exactly_twice(seed):
    source, target, cost = random_multigraph(seed)
    forest = spanning_forest(SIZE, source, target, cost, np.arange(source.size))
    order, limits = preorder(SIZE, source[forest], target[forest])
    hops = all_distances(source[forest], target[forest], np.ones(forest.size))
    assert sorted(order) == list(range(SIZE))
    assert hops[order, order[successors(limits)]].sum() == 2 * forest.size


@pytest.mark.parametrize("seed", range(20))
def test_nodes_share_a_number_exactly_when_they_are_connected(seed):
    source, target, cost = random_multigraph(seed)
    number = tree_numbers(SIZE, source, target)
    connected = np.isfinite(all_distances(source, target, cost))
    assert np.array_equal(number[:, None] == number, connected)
