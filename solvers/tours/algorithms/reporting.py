"""Turning a sequence of sites into the solution that the checker expects."""

import numpy as np

from solvers.core.structures.heap import clear, new_heap, pop, push
from solvers.model.solution import Solution
from solvers.runtime.arrays import Floats, Ints, floats, ints, mask
from solvers.runtime.jit import kernel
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
        objective = max(0.0, objective - (trip.shortest if trip.excess else 0.0))
    extras = {} if trip.hours is None else {"stops": at}
    search.offer(Solution(nodes=nodes, walk=walk, extras=extras), objective)


def walk_through(trip: Trip, sites: Ints) -> tuple[Ints, Ints]:
    """Every site that the route passes, and where each of `sites` is among them."""
    if (links := trip.travel.links) is None:
        return sites, np.arange(sites.size)
    return _expand(ints(links.indptr), ints(links.indices), floats(links.data), ints(sites))


@kernel
def _expand(first: Ints, head: Ints, cost: Floats, sites: Ints) -> tuple[Ints, Ints]:
    """Each search stops at the end of its leg."""
    size = first.size - 1
    heap, distance = new_heap(size), np.zeros(size)
    parent, seen_on = np.zeros(size, np.int64), np.zeros(size, np.int64)
    walk, at = [sites[0]], np.zeros(sites.size, np.int64)
    for leg in range(1, sites.size):
        clear(heap)
        u = sites[leg - 1]
        distance[u], seen_on[u] = 0.0, leg
        while u != sites[leg]:
            for arc in range(first[u], first[u + 1]):
                v, through = head[arc], distance[u] + cost[arc]
                if seen_on[v] != leg or through < distance[v]:
                    distance[v], parent[v], seen_on[v] = through, u, leg
                    push(heap, v, through)
            u = pop(heap)
        walk.append(u)
        while u != sites[leg - 1] and parent[u] != sites[leg - 1]:
            u = parent[u]
            walk.append(u)
        at[leg] = len(walk) - 1
    forwards = np.full(len(walk), sites[0], np.int64)
    for leg in range(1, sites.size):
        for step in range(at[leg] - at[leg - 1]):
            forwards[at[leg] - step] = walk[at[leg - 1] + 1 + step]
    return forwards, at
