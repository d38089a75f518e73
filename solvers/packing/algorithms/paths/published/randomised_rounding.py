"""Randomised rounding of the fractional routing.

Raghavan and Thompson, "Randomized rounding: a technique for provably good algorithms and
algorithmic proofs" (1987). Their constant factor needs a congestion of about log n / log log n.
Here a drawn path is kept only if it fits, and the rest is filled greedily.

After the path LP, a draw takes about one Dijkstra search per pair.
"""

import numpy as np

from solvers.packing.algorithms.paths.bounds.path_lp import PathPool, relax
from solvers.packing.algorithms.paths.congestion_router import CongestionRouter, PairPaths
from solvers.packing.model.data import Pairs
from solvers.runtime.arrays import Floats, ints
from solvers.runtime.search import Search

# The best of this many is kept. Empirical.
_DRAWS = 50
# Of the time, so that some is left for the draws.
_LP_SHARE = 0.8


def run(model: Pairs, search: Search) -> None:
    router = CongestionRouter(model, search)
    pool, routes = PathPool(router), router.new_routes()
    with search.deadline.share(_LP_SHARE) as phase:
        flow = relax(router, pool, phase, fully=True)
    for _ in range(_DRAWS):
        if search.finished():
            break
        draw(router, pool, flow, routes)


def draw(router: CongestionRouter, pool: PathPool, flow: Floats, routes: PairPaths) -> None:
    """In random order, each pair takes one of its paths with probability equal to its flow."""
    rng, load = router.search.rng, np.zeros(router.links, np.int64)
    ticket, drawn = rng.random(router.pairs.size), {}
    for at in rng.permutation(np.flatnonzero(flow > 1e-9)).tolist():
        pair, links = pool.paths[at]
        if 0 <= ticket[pair] < flow[at] and load[links].max() < router.limit:
            drawn[pair] = links
            load[links] += 1
        ticket[pair] -= flow[at]
    routes.assign(drawn)
    router.fill(routes, ints(rng.permutation(router.pairs)), np.ones(router.links))
    router.offer_routes(routes)
