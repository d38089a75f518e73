import numpy as np
import pytest

from solvers.core.graph.csr import adjacency
from solvers.core.graph.shortest_paths import paths_from, shortest_paths
from solvers.core.graph.steiner_heuristic import steiner_tree
from solvers.runtime.arrays import floats, ints

pytestmark = pytest.mark.xdist_group("steiner")
# A path 0-1-2, a spur 1-3, a dear short cut 0-3, and node 4 alone.
SOURCE, TARGET, COST = ints([0, 1, 1, 0]), ints([1, 2, 3, 3]), floats([2, 1, 3, 4.5])


def test_later_terminals_join_the_paths_bought_so_far():
    graph = adjacency(5, SOURCE, TARGET)
    assert sorted(steiner_tree(graph, COST, ints([0, 2, 3, 4]))) == [0, 1, 2]
    assert steiner_tree(graph, COST, ints([0, 3])).tolist() == [3]
    assert steiner_tree(graph, COST, ints([2])).size == 0


def test_voronoi_regions_follow_the_price_of_starting():
    graph = adjacency(5, SOURCE, TARGET)
    assert shortest_paths(graph, COST, ints([0, 2])).origin.tolist() == [0, 2, 2, 2, -1]
    priced = paths_from(graph, COST, floats([0, np.inf, 2, np.inf, np.inf]))
    assert priced.origin.tolist() == [0, 0, 2, 0, -1]
    assert priced.distance.tolist() == [0, 2, 2, 4.5, np.inf]
