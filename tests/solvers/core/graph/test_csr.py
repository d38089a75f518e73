import numpy as np
import pytest

from solvers.core.graph.csr import adjacency, large_adjacency, root_forest
from tests.solvers.core.graph.multigraphs import SIZE, all_distances, end_of_walk, random_multigraph


@pytest.mark.parametrize("build", [adjacency, large_adjacency])
def test_adjacency_keeps_parallel_edges_and_leaves_out_loops(build):
    graph = build(4, np.array([0, 1, 2, 2]), np.array([1, 0, 2, 0]))
    assert graph.first.tolist() == [0, 3, 5, 6, 6]
    assert graph.head.tolist() == [1, 1, 2, 0, 0, 0]
    assert graph.edge.tolist() == [0, 1, 3, 0, 1, 3]


@pytest.mark.parametrize("seed", range(20))
def test_a_rooted_forest_is_breadth_first_over_the_given_edges(seed):
    source, target, _ = random_multigraph(seed)
    edges = np.arange(1, source.size)
    hops = all_distances(source[edges], target[edges], np.ones(edges.size))
    forest = root_forest(SIZE, source, target, edges, 5)
    assert forest.order[0] == 5
    assert sorted(forest.order) == list(range(SIZE))
    depth = {}
    for node in forest.order:
        if (parent := forest.parent[node]) < 0:
            assert np.isinf(hops[node, list(depth)]).all()
            root, depth[node] = node, 0
        else:
            assert forest.edge[node] in edges
            assert end_of_walk(source, target, node, [forest.edge[node]]) == parent
            depth[node] = depth[parent] + 1
        assert depth[node] == hops[root, node]
