"""The pairs of a point set that an optimal design may need."""

import numpy as np

from solvers.model.distances import sufficient
from solvers.model.links import amounts
from solvers.model.preparing.missing_pairs import OpenPoints
from solvers.runtime.arrays import Ints
from solvers.steiner.model.build import path_ends


def for_terminals(given: OpenPoints) -> Ints | None:
    prize = np.zeros(given.instance.size)
    prize[given.values["terminals"]] = np.inf
    return sufficient.tree_pairs(given.points, prize[given.sites])


def for_prizes(given: OpenPoints) -> Ints | None:
    prize = amounts(given.instance, "nodes", "prize", blank=0.0) / given.values["distance_cost"]
    prize[given.instance.flagged("required")] = np.inf
    if given.values["root"] is not None:
        prize[given.values["root"]] = np.inf
    return sufficient.tree_pairs(given.points, prize[given.sites])


def for_path(given: OpenPoints) -> Ints | None:
    ends = path_ends(given.instance, given.values)
    if not np.isin(ends, given.sites).all():  # A forbidden end has no links, whatever is added.
        return np.empty((0, 2), np.int64)
    return sufficient.path_pairs(given.points, *given.positions(ends).tolist())
