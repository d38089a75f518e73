"""Shortest first: keep routing the pair with the fewest links to cross.

Kolliopoulos and Stein, "Approximating disjoint-path problems using packing integer programs"
(2004). With m links and congestion c, the bound is at most 2√(cm) + 1 times the pairs routed.

Each pair takes one Dijkstra search, and another whenever its path has grown longer by its turn.
"""

import heapq
import math

import numpy as np

from solvers.packing.algorithms.paths.congestion_router import CongestionRouter, PairPaths
from solvers.packing.model.data import Pairs
from solvers.runtime.search import Search

# Pairs times links that can be sorted in a second. Beyond that, pairs are taken as listed.
_LINKS_PER_SECOND = 1e7


def factor(model: Pairs) -> float:
    return 2 * math.sqrt(model.congestion * model.source.size) + 1


def run(model: Pairs, search: Search) -> None:
    router = CongestionRouter(model, search)
    routes = router.new_routes()
    if not shortest_first(router, routes):
        search.withdraw_guarantee("No guarantee here. There was no time to sort all the pairs.")
    # The lengths from the proof: links filled by short paths are long, and all others short.
    short = math.sqrt(model.congestion * router.links) or 1.0
    routes.assign({pair: path for pair, path in router.best.items() if path.size <= short})
    router.measure(
        router.new_routes(), np.minimum(1.0, 1 / short + (routes.load >= model.congestion))
    )
    router.prove_by_volume()


def shortest_first(router: CongestionRouter, routes: PairPaths) -> bool:
    """Add to `routes`, and say whether there was time to keep the order.

    Distances only grow, so a pair is measured again only when it is next.
    """
    ones, deadline = np.ones(router.links), router.search.deadline
    waiting = [(0, pair) for pair in np.flatnonzero(routes.hops == 0).tolist()]
    if router.pairs.size * router.links > _LINKS_PER_SECOND * deadline.remaining():
        router.fill(routes, router.pairs, ones)
        router.offer(routes.paths())
        return False
    while waiting and not deadline.expired():
        known, pair = heapq.heappop(waiting)
        router.fill(routes, router.pairs[pair : pair + 1], ones)
        if waiting and routes.hops[pair] > max(known, waiting[0][0]):
            heapq.heappush(waiting, (int(routes.hops[pair]), pair))
            routes.load[routes.links(pair)] -= 1
            routes.hops[pair] = 0
    router.offer(routes.paths())
    return not deadline.expired()
