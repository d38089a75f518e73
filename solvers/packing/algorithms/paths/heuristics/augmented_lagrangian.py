"""Negotiation in which a pair is worth 1, and stays out while its path would cost more.

Prices follow the load up and down, so they settle near the duals of the relaxation. A surcharge on
full links, which grows during a round, then makes the paths fit: an augmented Lagrangian.

A pass takes one Dijkstra search per pair. There is no guarantee, but the averaged prices give a
bound.
"""

from dataclasses import dataclass

import numpy as np

from solvers.packing.algorithms.paths.bounds.path_lp import PathPool
from solvers.packing.algorithms.paths.congestion_router import CongestionRouter
from solvers.runtime.deadline import Deadline

# In units of a pair's worth per link of its path, from the start of a round to its end.
_SURCHARGE, _RATE = (0.02, 0.7), (0.1, 0.03)
# A charge per link, which favours short paths, and the relative noise on costs. Empirical.
_PER_LINK, _NOISE = 0.02, 0.02
# Prices fall more slowly than they rise, so that a contested link stays dear.
_FALL = 0.2


@dataclass(frozen=True)
class _Tuning:
    """All of these values are empirical. None affects correctness."""

    # In units of a pair's worth per link of its path.
    first_price: float = 0.3
    # Shares of a round's time, over which the clock takes the schedule to its end.
    hurry_from: float = 0.3
    hurry_over: float = 0.55
    # The memory of the moving average of the prices.
    averaged_passes: int = 10
    # A feasible routing is made from the paths this often, and at every pass near the end.
    repair_period: int = 8
    repair_from: float = 0.95
    # Passes between two bounds, each of which also adds the paths to the pool.
    bound_period: int = 16


_TUNING = _Tuning()


class AugmentedLagrangian:
    def __init__(self, router: CongestionRouter, pool: PathPool) -> None:
        self.router, self.pool = router, pool
        self.routes, self._spare = router.new_routes(), router.new_routes()
        self._unit = 1 / np.mean([links.size for links in router.best.values()] or [1])
        self.price = np.full(router.links, _TUNING.first_price * self._unit)

    def round(self, passes: int, deadline: Deadline) -> None:
        router, routes, rng, unit = self.router, self.routes, self.router.search.rng, self._unit
        average, allowed = self.price.copy(), deadline.remaining()
        for turn in range(passes):
            if deadline.expired() or router.search.proved():
                break
            progress = turn / passes
            if (spent := 1 - deadline.remaining() / allowed) > _TUNING.hurry_from:
                progress = max(
                    progress, min(1.0, (spent - _TUNING.hurry_from) / _TUNING.hurry_over)
                )
            surcharge, step_size = (unit * a * (b / a) ** progress for a, b in (_SURCHARGE, _RATE))
            base = (self.price + _PER_LINK * unit) * (1 + _NOISE * rng.uniform(-1, 1, router.links))
            order, penalty = rng.permutation(router.pairs), np.full(router.links, surcharge)
            cost = router.reroute(routes, order, base, penalty, 1.0)
            excess = routes.load - router.limit
            self.price = np.clip(
                self.price + step_size / router.limit**0.5 * np.maximum(excess, _FALL * excess),
                0,
                1,
            )
            average += (self.price - average) / _TUNING.averaged_passes
            hopeful = np.count_nonzero(routes.hops) - excess[excess > 0].sum() / 2
            if (
                turn % _TUNING.repair_period == _TUNING.repair_period - 1
                or progress > _TUNING.repair_from
                or hopeful > len(router.best) - 2
            ):
                router.salvage(routes, self._spare, order[np.argsort(cost)], base)
            if turn % _TUNING.bound_period == _TUNING.bound_period - 1:
                self.pool.add(routes.paths())
                router.measure(self._spare, average.copy())
