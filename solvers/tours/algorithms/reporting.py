"""Turning a sequence of sites into the solution that the checker expects."""

import numpy as np

from solvers.core.graph import point_to_point
from solvers.core.graph.csr import Graph
from solvers.model.solution import Solution
from solvers.runtime.arrays import Ints, floats, ints, mask
from solvers.runtime.search import Search
from solvers.tours.model.data import Trip


def report(trip: Trip, search: Search, sites: Ints) -> None:
    """Offer the route through `sites`. On links, its legs become shortest paths."""
    walk, at = walk_through(trip, sites)
    nodes = np.unique(walk if trip.hours is None else sites)
    if trip.goal == "prize":
        objective = trip.prize[nodes].sum()
    else:
        forgone = trip.prize[~mask(trip.prize.size, nodes)].sum()
        objective = trip.travel.steps(walk[:-1], walk[1:]).sum() + forgone
        objective = trip.measured(float(objective))
    extras = {} if trip.hours is None else {"stops": at}
    search.offer(Solution(nodes=nodes, walk=walk, extras=extras), objective)


def walk_through(trip: Trip, sites: Ints) -> tuple[Ints, Ints]:
    """Every site that the route passes, and where each of `sites` is among them."""
    if (links := trip.travel.links) is None:
        return sites, np.arange(sites.size)
    graph = Graph(ints(links.indptr), ints(links.indices), np.arange(links.nnz))
    search = point_to_point.path_search(graph, floats(links.data))
    return point_to_point.walk_through(search, ints(sites))
