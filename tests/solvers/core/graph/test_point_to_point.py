import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from solvers.core.graph.csr import adjacency
from solvers.core.graph.point_to_point import path_search, settle_until, walk_through
from solvers.runtime.arrays import floats, ints


@pytest.mark.parametrize("seed", range(5))
def test_queries_on_one_search_agree_with_all_pairs(seed):
    rng, size = np.random.default_rng(seed), 12
    source, target = rng.integers(size, size=(2, 16))
    cost, table = floats(rng.integers(0, 4, 16)), np.full((size, size), np.inf)
    np.minimum.at(table, (source, target), cost)
    distance = floyd_warshall(csgraph_from_dense(table, null_value=np.inf), directed=False)
    search = path_search(adjacency(size, source, target), cost)
    for start, goal in np.ndindex(size, size):
        settled = search.settled[: settle_until(search, start, goal)]
        assert np.array_equal(search.distance[settled], distance[start, settled])
        assert (settled[-1] == goal) == np.isfinite(distance[start, goal])
        assert search.distance[settled].max() <= distance[start, goal]


def line_with_a_dear_shortcut():
    return path_search(adjacency(5, ints([0, 1, 2, 0]), ints([1, 2, 3, 3])), floats([1, 1, 1, 9]))


def test_a_walk_passes_its_stops_along_shortest_paths():
    walk, place = walk_through(line_with_a_dear_shortcut(), ints([0, 3, 3, 1]))
    assert (walk.tolist(), place.tolist()) == ([0, 1, 2, 3, 3, 2, 1], [0, 3, 4, 6])


def test_a_stop_out_of_reach_is_an_error():
    with pytest.raises(ValueError, match="No path"):
        walk_through(line_with_a_dear_shortcut(), ints([0, 4]))
