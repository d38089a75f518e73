import networkx as nx
import numpy as np
import pytest

from solvers.core.graph.spanning import find, spanning_forest, unite
from tests.solvers.core.graph.multigraphs import SIZE, random_multigraph


def test_uniting_says_whether_two_sets_were_apart():
    leader = np.arange(5)
    joined = [unite(leader, u, v) for u, v in [(3, 4), (1, 4), (3, 1), (2, 2)]]
    assert joined == [True, True, False, False]
    assert [find(leader, v) for v in range(5)] == [0, 1, 2, 1, 1]


@pytest.mark.parametrize("seed", range(20))
def test_a_spanning_forest_is_as_cheap_as_that_of_networkx(seed):
    source, target, cost = random_multigraph(seed)
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(zip(source[1:], target[1:], cost[1:]))
    cheapest = nx.minimum_spanning_tree(graph)
    forest = spanning_forest(SIZE, source, target, cost, np.arange(1, source.size))
    assert (forest.size, cost[forest].sum()) == (cheapest.size(), cheapest.size("weight"))
