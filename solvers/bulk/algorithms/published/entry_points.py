"""Entry points of the published algorithms."""

import math
from collections.abc import Callable
from functools import wraps

from solvers.bulk.algorithms.heuristics import baseline
from solvers.bulk.algorithms.published import inflated_greedy as greedy
from solvers.bulk.algorithms.published import k_steiner, protection
from solvers.bulk.algorithms.published.shallow_light import ShallowLightRounding
from solvers.bulk.algorithms.reporting import Designs
from solvers.bulk.algorithms.task import both_ways
from solvers.bulk.model.traffic import Traffic
from solvers.runtime.search import Search


def _reported(body: Callable[[Designs], None]) -> Callable[[Traffic, Search], None]:
    @wraps(body)
    def run(traffic: Traffic, search: Search) -> None:
        designs = Designs(traffic, search)
        if not search.proved():
            body(designs)
            baseline.note_overload(designs)

    return run


@_reported
def inflated_greedy(designs: Designs) -> None:
    order = designs.search.rng.permutation(designs.task.amount.size)
    designs.offer(greedy.inflated_routes(designs, order), as_given=True)


rent_or_buy = _reported(protection.rent_or_buy)
staged_sampling = _reported(protection.staged_sampling)
halve = _reported(k_steiner.run)


@_reported
def round_shallow_light(designs: Designs) -> None:
    routes, bound = ShallowLightRounding(designs).run()
    designs.offer(routes, as_given=True)
    if math.isfinite(bound):
        designs.prove(bound * (1 - 1e-9))


@_reported
def cheapest_paths(designs: Designs) -> None:
    if (routes := baseline.shortest_routes(designs, designs.search.deadline.alarm)) is not None:
        designs.offer(routes)
        price = routes.prices(both_ways(designs.traffic.costs.setup))
        designs.prove(price[routes.size > 0].max())
