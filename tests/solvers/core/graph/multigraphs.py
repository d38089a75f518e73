"""Small random graphs with loops, parallel edges, zero costs and several components."""

import numpy as np

SIZE = 12


def random_multigraph(seed):
    rng = np.random.default_rng(seed)
    source, target, cost = rng.integers([[SIZE], [SIZE], [6]], size=(3, rng.integers(5, 25)))
    return source, target, cost.astype(float)


def all_distances(source, target, cost):
    """By Floyd and Warshall."""
    distance = np.where(np.eye(SIZE), 0.0, np.inf)
    np.minimum.at(distance, (source, target), cost)
    distance = np.minimum(distance, distance.T)
    for via in range(SIZE):
        distance = np.minimum(distance, distance[:, [via]] + distance[via])
    return distance


def end_of_walk(source, target, start, edges):
    for edge in edges:
        assert start in (source[edge], target[edge])
        start = source[edge] + target[edge] - start
    return start
