"""The checker's own shortest paths, with or without a limit on length."""

import heapq
import math

import numpy as np

from solvers.bulk.model.traffic import Traffic
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.jit import kernel


class IncomingArcs:
    """The model's arcs, by the site that they enter."""

    def __init__(self, traffic: Traffic) -> None:
        heads = traffic.tails.reshape(-1, 2)[:, ::-1].ravel()
        self._arc = ints(np.argsort(heads, kind="stable"))
        self._first = ints(np.searchsorted(heads[self._arc], np.arange(traffic.size + 1)))
        self._tails = traffic.tails
        self._no_length = np.zeros(traffic.links)

    def costs_to(
        self,
        destination: int,
        origins: Ints,
        cost: Floats,
        length: Floats | None = None,
        limit: float = math.inf,
    ) -> Floats:
        """The cheapest route from each origin, within the limit. `cost` is per arc."""
        length = self._no_length if length is None else floats(length)
        graph = self._first, self._arc, self._tails
        found = _search(*graph, floats(cost), length, float(limit), int(destination), ints(origins))
        return found[origins]


@kernel
def _search(
    first: Ints,
    arc: Ints,
    tails: Ints,
    cost: Floats,
    length: Floats,
    limit: float,
    destination: int,
    origins: Ints,
) -> Floats:
    """Routes leave the queue by cost, so one matters only if it is the shortest yet at its site."""
    cheapest = np.full(first.size - 1, np.inf)
    shortest = np.full(first.size - 1, np.inf)
    awaited = np.zeros(first.size - 1, np.bool_)
    left = 0
    for site in origins:
        left += not awaited[site]
        awaited[site] = True
    queue = [(0.0, 0.0, destination)]
    while left and len(queue):
        paid, walked, site = heapq.heappop(queue)
        if walked >= shortest[site]:
            continue
        shortest[site], cheapest[site] = walked, min(cheapest[site], paid)
        left -= awaited[site]
        awaited[site] = False
        for at in range(first[site], first[site + 1]):
            before, further = tails[arc[at]], walked + length[arc[at] >> 1]
            if further < shortest[before] and further <= limit and cost[arc[at]] < np.inf:
                heapq.heappush(queue, (paid + cost[arc[at]], further, before))
    return cheapest
