"""Negotiated congestion: let paths overload links, and raise the prices until they give way.

McMurchie and Ebeling, "PathFinder: a negotiation-based performance-driven router for FPGAs" (1995).
"""

import numpy as np

from solvers.packing.algorithms.paths.congestion_router import CongestionRouter
from solvers.packing.model.data import Pairs
from solvers.runtime.search import Search

_PASSES, _PATIENCE = 400, 12


def run(model: Pairs, search: Search) -> None:
    """PathFinder's own costs. When it stalls, the worst pairs sit out until there is room."""
    router = CongestionRouter(model, search)
    routes, spare = router.new_routes(), router.new_routes()
    history, pressure = np.zeros(router.links), 0.5
    playing = np.isfinite(router.prove_by_volume())
    for turn in range(1, _PASSES + 1):
        if search.finished():
            break
        base = 1 + history
        router.reroute(routes, search.rng.permutation(router.pairs[playing]), base, base * pressure)
        overload = np.maximum(routes.load - router.limit, 0)
        history, pressure = history + 0.3 * overload, pressure * 1.3
        router.salvage(routes, spare, search.rng.permutation(router.pairs), np.ones(router.links))
        if turn % _PATIENCE == 0 or not overload.any():
            routes.copy_from(spare)
            playing = routes.hops > 0
            playing[search.rng.permutation(router.pairs[~playing])[:2]] = True
            history, pressure = history / 2, 0.5
