"""Both directions of each link, listed by the site that they enter."""

import heapq
from typing import NamedTuple

import numpy as np

from solvers.model.links import Network
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.jit import kernel


class Arcs(NamedTuple):
    """Those into v are from `first[v]` to `first[v + 1]`. `back` is each one's opposite."""

    first: Ints
    tail: Ints
    head: Ints
    cost: Floats
    link: Ints
    back: Ints

    @classmethod
    def of(cls, network: Network) -> "Arcs":
        tail, head, link = network.arcs()
        order = np.argsort(head, kind="stable")
        place = np.empty(order.size, np.int64)
        place[order] = np.arange(order.size)
        first = ints(np.searchsorted(head[order], np.arange(network.size + 1)))
        back = np.roll(place, network.cost.size)[order]
        return cls(first, tail[order], head[order], network.cost[link[order]], link[order], back)

    def among(self, links: Flags) -> "Arcs":
        kept = np.flatnonzero(links[self.link])
        first, back = (ints(np.searchsorted(kept, at)) for at in (self.first, self.back[kept]))
        return Arcs(first, self.tail[kept], self.head[kept], self.cost[kept], self.link[kept], back)


@kernel
def spread(first: Ints, tail: Ints, cost: Floats, distance: Floats) -> None:
    """Lower each site's distance to the least of any path out of it plus that of the path's end."""
    queue = [(distance[v], v) for v in range(distance.size) if distance[v] < np.inf]
    heapq.heapify(queue)
    while queue:
        reached, v = heapq.heappop(queue)
        if reached == distance[v]:
            for arc in range(first[v], first[v + 1]):
                if reached + cost[arc] < distance[tail[arc]]:
                    distance[tail[arc]] = reached + cost[arc]
                    heapq.heappush(queue, (reached + cost[arc], tail[arc]))
