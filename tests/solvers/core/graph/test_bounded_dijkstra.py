import numpy as np
import pytest

from solvers.core.graph.bounded_dijkstra import grow_balls, routes_to
from solvers.core.graph.csr import adjacency
from tests.solvers.core.graph.multigraphs import SIZE, all_distances, end_of_walk, random_multigraph


@pytest.mark.parametrize("seed", range(20))
def test_balls_hold_true_distances_within_their_radius_and_none_too_short_beyond(seed):
    source, target, cost = random_multigraph(seed)
    true = all_distances(source, target, cost).reshape(-1, 2, SIZE).min(axis=1)
    radius, first = np.array([0, 1, 3, 5, 8, np.inf]), np.arange(0, SIZE + 1, 2)
    found = np.full(true.shape, np.inf)
    for balls in grow_balls(adjacency(SIZE, source, target), cost, np.arange(SIZE), radius, first):
        found[balls.ball, balls.node] = balls.distance
    within = true <= radius[:, None] - 1
    assert np.array_equal(found[within], true[within])
    assert np.all(found >= true)


def test_a_ball_spreads_from_no_more_nodes_than_allowed():
    path = adjacency(9, np.arange(8), np.arange(1, 9))
    (balls,) = grow_balls(path, np.ones(8), np.array([0]), np.array([np.inf]), most=3)
    assert balls.node.tolist() == [0, 1, 2, 3]


def test_balls_are_never_split_between_batches():
    size = 800
    star = adjacency(size, np.zeros(size - 1, np.int64), np.arange(1, size))
    batches = list(grow_balls(star, np.ones(size - 1), np.arange(size), np.full(size, np.inf)))
    assert len(batches) > 1
    balls = np.concatenate([batch.ball for batch in batches])
    assert np.array_equal(balls, np.repeat(np.arange(size), size))
    assert all(batch.ball.size % size == 0 for batch in batches)


@pytest.mark.parametrize("seed", range(20))
def test_routes_are_shortest_paths_from_their_seeds(seed):
    source, target, cost = random_multigraph(seed)
    true = all_distances(source, target, cost)
    starts, ends = np.argwhere(np.isfinite(true)).T.copy()
    graph = adjacency(SIZE, source, target)
    routes = routes_to(graph, cost, starts, None, ends, true[starts, ends])
    assert np.array_equal(routes.start, starts)
    for route, (start, end) in enumerate(zip(starts, ends)):
        edges = routes.edge[routes.route == route]
        assert end_of_walk(source, target, end, edges) == start
        assert cost[edges].sum() == true[start, end]
