"""Negotiation in which a pair is worth 1, and stays out while its path would cost more.

Prices follow the load up and down, so they settle near the duals of the relaxation. A surcharge on
full links, which grows during a round, then makes the paths fit: an augmented Lagrangian.
"""

import numpy as np

from solvers.packing.algorithms.paths.bounds.path_lp import PathPool
from solvers.packing.algorithms.paths.congestion_router import CongestionRouter
from solvers.runtime.deadline import Deadline

# In units of a pair's worth per link of its path, from the start of a round to its end.
_SURCHARGE, _RATE = (0.02, 0.7), (0.1, 0.03)
_PER_LINK, _NOISE = 0.02, 0.02
# Prices fall more slowly than they rise, so that a contested link stays dear.
_FALL = 0.2


class AugmentedLagrangian:
    def __init__(self, router: CongestionRouter, pool: PathPool) -> None:
        self.router, self.pool = router, pool
        self.routes, self._spare = router.new_routes(), router.new_routes()
        self._unit = 1 / np.mean([links.size for links in router.best.values()] or [1])
        self.price = np.full(router.links, 0.3 * self._unit)

    def round(self, passes: int, deadline: Deadline) -> None:
        router, routes, rng, unit = self.router, self.routes, self.router.search.rng, self._unit
        average, allowed = self.price.copy(), deadline.remaining()
        for turn in range(passes):
            if deadline.expired() or router.search.proved():
                break
            progress = turn / passes
            if (spent := 1 - deadline.remaining() / allowed) > 0.3:  # Hurry, to end in time.
                progress = max(progress, min(1.0, (spent - 0.3) / 0.55))
            surcharge, rate = (unit * a * (b / a) ** progress for a, b in (_SURCHARGE, _RATE))
            base = (self.price + _PER_LINK * unit) * (1 + _NOISE * rng.uniform(-1, 1, router.links))
            order, step = rng.permutation(router.pairs), np.full(router.links, surcharge)
            cost = router.reroute(routes, order, base, step, 1.0)
            excess = routes.load - router.limit
            self.price = np.clip(
                self.price + rate / router.limit**0.5 * np.maximum(excess, _FALL * excess), 0, 1
            )
            average += (self.price - average) / 10
            hopeful = np.count_nonzero(routes.hops) - excess[excess > 0].sum() / 2
            if turn % 8 == 7 or progress > 0.95 or hopeful > len(router.best) - 2:
                router.salvage(routes, self._spare, order[np.argsort(cost)], base)
            if turn % 16 == 15:
                self.pool.add(routes.paths())
                router.measure(self._spare, average.copy())
