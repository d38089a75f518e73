"""Miniature instances whose answers are known."""

import numpy as np

from solvers import catalogue
from solvers.model.instance import Instance, Matrix, Table
from tests.support.contract import network


def matrix(values, opening=0.0, **columns):
    """Sites f0, f1, ... are the rows, and clients c0, c1, ... the columns."""
    sites, clients = np.shape(values)
    labels = [f"f{i}" for i in range(sites)] + [f"c{j}" for j in range(clients)]
    price = np.r_[np.broadcast_to(opening, sites), np.full(clients, np.nan)]
    costs = Matrix(values, np.arange(sites), sites + np.arange(clients))
    return Instance(labels, Table(opening_cost=price, **columns), matrix=costs)


def points(size, seed=0, metric="euclidean", **columns):
    x, y = np.random.default_rng(seed).random((2, size)) * 80
    nodes = Table(columns, lat=x, lon=y) if metric == "great-circle" else Table(columns, x=x, y=y)
    return Instance(np.arange(size), nodes, metric=metric)


def model(instance, problem, **parameters):
    return catalogue.problem(problem).pose(instance, parameters).model


def gap_star(k):
    """Unit links from node 0 to k + 1 clients."""
    leaves = range(1, k + 2)
    return network([(0, leaf, 1) for leaf in leaves]), {"k": k, "clients": list(leaves)}


TRIANGLE = matrix(1 + 2 * np.eye(3), 2)
FANO = matrix([[1 if (j - i) % 7 in (0, 1, 3) else 3 for j in range(7)] for i in range(7)], 2)
LINE = matrix(np.abs(np.subtract.outer([0, 3], [2, 4, 8])), [1, 5])
MEDIAN_LINE = Instance(
    list("abcdef"), Table(x=[0, 1, 2, 10, 11, 20], y=[0] * 6), metric="euclidean"
)
