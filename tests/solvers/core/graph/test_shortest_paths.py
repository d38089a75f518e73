import numpy as np
import pytest

from solvers.core.graph.csr import adjacency
from solvers.core.graph.shortest_paths import edges_to, paths_from, shortest_paths
from tests.solvers.core.graph.multigraphs import SIZE, all_distances, end_of_walk, random_multigraph


@pytest.mark.parametrize("seed", range(20))
def test_each_node_has_a_shortest_path_to_its_nearest_source(seed):
    source, target, cost = random_multigraph(seed)
    nearest = all_distances(source, target, cost)[:2].min(axis=0)
    tree = shortest_paths(adjacency(SIZE, source, target), cost, np.arange(2))
    assert np.array_equal(tree.distance, nearest)
    assert np.array_equal(tree.origin < 0, np.isinf(nearest))
    for node in np.flatnonzero(np.isfinite(nearest)):
        edges = edges_to(tree, node)
        assert end_of_walk(source, target, node, edges) == tree.origin[node] < 2
        assert cost[edges].sum() == nearest[node]


@pytest.mark.parametrize("seed", range(20))
def test_a_path_pays_the_price_of_its_start(seed):
    source, target, cost = random_multigraph(seed)
    start = np.random.default_rng(seed).choice([0, 2, 7, np.inf], SIZE)
    tree = paths_from(adjacency(SIZE, source, target), cost, start)
    assert np.array_equal(tree.distance, (all_distances(source, target, cost) + start).min(axis=1))
