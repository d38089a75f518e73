"""Negotiated congestion: let paths overload links, and raise the prices until they give way.

McMurchie and Ebeling, "PathFinder: a negotiation-based performance-driven router for FPGAs" (1995).

A link costs (1 + history) · (1 + pressure · overload). A pass takes a few Dijkstra searches per
pair, and there is no guarantee.
"""

import numpy as np

from solvers.packing.algorithms.paths.congestion_router import CongestionRouter
from solvers.packing.model.data import Pairs
from solvers.runtime.search import Search

# Passes in all, and between two restarts from a feasible routing. Empirical.
_PASSES, _PATIENCE = 400, 12
# The schedule of the two costs, per pass. Empirical.
_FIRST_PRESSURE, _PRESSURE_GROWTH, _HISTORY_STEP = 0.5, 1.3, 0.3


def run(model: Pairs, search: Search) -> None:
    """PathFinder's own costs. When it stalls, the worst pairs sit out until there is room."""
    router = CongestionRouter(model, search)
    routes, spare = router.new_routes(), router.new_routes()
    history, pressure = np.zeros(router.links), _FIRST_PRESSURE
    active = np.isfinite(router.prove_by_volume())
    for turn in range(1, _PASSES + 1):
        if search.finished():
            break
        base = 1 + history
        router.reroute(routes, search.rng.permutation(router.pairs[active]), base, base * pressure)
        overload = np.maximum(routes.load - router.limit, 0)
        history, pressure = history + _HISTORY_STEP * overload, pressure * _PRESSURE_GROWTH
        router.salvage(routes, spare, search.rng.permutation(router.pairs), np.ones(router.links))
        if turn % _PATIENCE == 0 or not overload.any():
            routes.copy_from(spare)
            active = routes.hops > 0
            active[search.rng.permutation(router.pairs[~active])[:2]] = True
            history, pressure = history / 2, _FIRST_PRESSURE
