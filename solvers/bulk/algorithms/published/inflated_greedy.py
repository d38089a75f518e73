"""Routing demands one after another at marginal cost, and Inflated Greedy.

Karagiozova, "Aspects of network design" (2007); with k disjoint routes, Korula, "Approximation
algorithms for network design and orienteering" (2010). The i-th of n demands, in random order,
is routed as if it were n/i times as large. One search for routes per demand.

For equal demands and concave costs, the expected factor is exp(O(√(log n log log n))), and O(log²
n) with a single source. Unequal demands are routed in classes, by powers of two.
"""

import numpy as np

from solvers.bulk.algorithms.arc_paths import appended, find_route, persistent
from solvers.bulk.algorithms.reporting import Designs
from solvers.bulk.algorithms.single_paths import ArcPathSearch
from solvers.bulk.algorithms.tariff import Tariff, concave_surrogate, link_cost, tariff_of
from solvers.bulk.algorithms.task import Routes, TrafficArrays
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel


def demand_classes(amount: Floats) -> tuple[Ints, Floats]:
    """Each demand's class, and the amount that stands for it.

    Class c runs from 2^(c-1) to below 2^c. Equal demands are one class, and stand for themselves.
    """
    if np.unique(amount).size <= 1:
        return np.zeros(amount.size, np.int64), amount
    power = ints(np.frexp(amount)[1])
    return power, np.ldexp(1.0, power)


def inflated_routes(designs: Designs, shuffled: Ints) -> Routes | None:
    """The published pass: each class starts from an empty network."""
    traffic, task = designs.traffic, designs.task
    group, rounded = demand_classes(task.amount)
    order = shuffled[np.argsort(group[shuffled], kind="stable")]
    begins, ends = (np.searchsorted(group[order], group[order], side) for side in ("left", "right"))
    rank = np.arange(order.size) - begins + 1
    tariff = tariff_of(concave_surrogate(traffic.costs), traffic.total)[0]
    amount, alarm = rounded[order] * (ends - begins) / rank, designs.search.deadline.alarm
    return route_in_turn(task, designs.router, tariff, order, amount, alarm, afresh=rank == 1)


def route_in_turn(
    task: TrafficArrays,
    router: ArcPathSearch,
    tariff: Tariff,
    order: Ints,
    amount: Floats,
    alarm: Alarm,
    afresh: Flags | None = None,
) -> Routes | None:
    """`amount` and `afresh`, which empties the network, are per turn. None if time ran out."""
    afresh = np.zeros(order.size, np.bool_) if afresh is None else afresh
    router = persistent(router, alarm)
    *routes, done = _route_in_turn(task, router, tariff, ints(order), floats(amount), afresh, alarm)
    return Routes(routes[0], routes[1], routes[2]) if done else None


@kernel
def _route_in_turn(
    task: TrafficArrays,
    router: ArcPathSearch,
    tariff: Tariff,
    order: Ints,
    amount: Floats,
    afresh: Flags,
    alarm: Alarm,
) -> tuple[Ints, Ints, Ints, bool]:
    start, size = np.zeros(task.amount.size, np.int64), np.zeros(task.amount.size, np.int64)
    pool, top = np.zeros(1, np.int64), 0
    load, spent = np.zeros(task.link_priority.size), np.zeros(task.link_priority.size)
    price = np.full(task.tails.size, np.inf)
    for turn in range(order.size):
        if expired(alarm):
            return start, size, pool, False
        for e in task.links:
            if afresh[turn]:
                load[e] = spent[e] = 0.0
            rise = link_cost(tariff, e, load[e] + amount[turn]) - spent[e]
            price[2 * e] = price[2 * e + 1] = max(rise, 0.0)
        demand = order[turn]
        start[demand], size[demand] = top, max(find_route(task, router, price, demand), 0)
        pool = appended(pool, top, router.found, size[demand])
        top += size[demand]
        for at in range(start[demand], top):
            e = pool[at] >> 1
            load[e] += amount[turn]
            spent[e] = link_cost(tariff, e, load[e])
    return start, size, pool, True
