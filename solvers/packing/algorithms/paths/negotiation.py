"""Negotiated congestion: let paths overload links, and raise the prices until they give way.

McMurchie and Ebeling, "PathFinder: a negotiation-based performance-driven router for FPGAs" (1995).
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.deadline import Deadline
from solvers.packing.algorithms.paths.relaxation import Pool
from solvers.packing.algorithms.paths.routing import Router, Routes
from solvers.packing.model import Pairs
from solvers.search import Search

_PASSES, _PATIENCE = 400, 12
P = {"s0": 0.1, "s1": 1.0, "r0": 0.1, "r1": 0.03, "noise": 0.1, "eps": 0.01}


def run(model: Pairs, search: Search) -> None:
    """PathFinder's own costs. When it stalls, the worst pairs sit out until there is room."""
    router = Router(model, search)
    routes, spare = router.new_routes(), router.new_routes()
    router.measure(spare, np.zeros(router.links))
    history, pressure = np.zeros(router.links), 0.5
    playing = spare.hops > 0
    for turn in range(1, _PASSES + 1):
        if search.finished():
            break
        base = 1 + history
        router.reroute(routes, search.rng.permutation(router.pairs[playing]), base, base * pressure)
        overload = np.maximum(routes.load - router.limit, 0)
        history, pressure = history + 0.3 * overload, pressure * 1.3
        _salvage(router, routes, spare, search.rng.permutation(router.pairs), np.ones(router.links))
        if turn % _PATIENCE == 0 or not overload.any():
            routes.copy_from(spare)
            playing = routes.hops > 0
            playing[search.rng.permutation(router.pairs[~playing])[:2]] = True
            history, pressure = history / 2, 0.5


def _salvage(router: Router, routes: Routes, spare: Routes, order: Ints, base: Floats) -> None:
    """On a copy, evict paths until all fit, add what fits again, and report it."""
    spare.copy_from(routes)
    router.evict(spare)
    router.fill(spare, order, base)
    router.offer_routes(spare)


class Market:
    """Negotiation in which a pair is worth 1, and stays out while its path would cost more.

    Prices follow the load up and down, so they settle near the duals of the relaxation. A
    surcharge on full links, which grows during a round, then makes the paths fit.
    """

    def __init__(self, router: Router, pool: Pool) -> None:
        self.router, self.pool = router, pool
        self.routes, self._spare = router.new_routes(), router.new_routes()
        hops = np.mean([links.size for links in router.best.values()] or [1])
        self._unit = 1 / hops
        self.price = np.full(router.links, 0.3 * self._unit)

    def round(self, passes: int, deadline: Deadline) -> None:
        router, routes, rng, unit = self.router, self.routes, self.router.search.rng, self._unit
        surcharges = np.geomspace(P["s0"], P["s1"], passes) * unit
        rates = np.geomspace(P["r0"], P["r1"], passes) * unit / router.limit**0.5
        average = self.price.copy()
        for turn in range(passes):
            if deadline.expired() or router.search.proved():
                break
            base = (self.price + P["eps"] * unit) * (
                1 + P["noise"] * rng.uniform(-1, 1, router.links)
            )
            step = np.full(router.links, surcharges[turn])
            cost = router.reroute(routes, order := rng.permutation(router.pairs), base, step, 1.0)
            excess = routes.load - router.limit
            self.price = np.clip(
                self.price + rates[turn] * np.where(excess > 0, excess, P.get("down", 1) * excess),
                0,
                1,
            )
            average += (self.price - average) / 10
            if (
                turn % 8 == 7
                or np.count_nonzero(routes.hops) - excess[excess > 0].sum() / 2
                > len(router.best) - 2
            ):
                _salvage(router, routes, self._spare, order[np.argsort(cost)], base)
            if turn % 16 == 15:
                self.pool.add(routes.paths())
                router.measure(self._spare, average.copy())
