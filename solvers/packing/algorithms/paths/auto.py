"""The default and the exact method: greedy, the market, the relaxation, the integer program."""

import numpy as np

from solvers.core.search.portfolio import doubling_rounds
from solvers.packing.algorithms.paths.bounds.path_lp import PathPool, relax
from solvers.packing.algorithms.paths.congestion_router import CongestionRouter
from solvers.packing.algorithms.paths.exact import flow_mip as programs
from solvers.packing.algorithms.paths.exact.proofs import prove_routing
from solvers.packing.algorithms.paths.heuristics.augmented_lagrangian import AugmentedLagrangian
from solvers.packing.algorithms.paths.published.greedy import shortest_first
from solvers.packing.algorithms.paths.published.randomised_rounding import draw
from solvers.packing.model.data import Pairs
from solvers.runtime.search import Search

# HiGHS often proves a model with this many flow variables within seconds.
_QUICK_ARCS = 12_000
# Rounds start longer than the opening ones, and stop growing so that there are several.
_FIRST_PASSES, _MOST_PASSES = 300, 3200


def run(model: Pairs, search: Search) -> None:
    market = _begin(model, search)
    if not search.finished() and programs.arc_count(model) <= _QUICK_ARCS:
        with search.deadline.share(0.5) as phase:
            programs.solve_flows(market.router, phase)
    for passes in doubling_rounds(_FIRST_PASSES, search.finished, _MOST_PASSES):
        market.round(passes, search.deadline)
    prove_routing(market.router)


def exact(model: Pairs, search: Search) -> None:
    market = _begin(model, search)
    if not search.finished():
        programs.solve_flows(market.router, search.deadline)
    prove_routing(market.router)


def _begin(model: Pairs, search: Search) -> AugmentedLagrangian:
    router = CongestionRouter(model, search)
    shortest_first(router, router.new_routes())
    router.prove_by_volume()
    pool = PathPool(router)
    market = AugmentedLagrangian(router, pool)
    with search.deadline.share(0.3) as phase:
        market.round(64, phase)
    if not search.finished():
        pool.add(router.best)
        with search.deadline.share(0.3) as phase:
            flow = relax(router, pool, phase, fully=False)
        if not search.finished():
            draw(router, pool, flow, market.routes)
            market.price = (market.price + np.minimum(router.lengths, 1.0)) / 2
        with search.deadline.share(0.3) as phase:
            market.round(200, phase)
    return market
