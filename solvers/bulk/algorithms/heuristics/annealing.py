"""Ruin and recreate under simulated annealing, on true marginal costs.

A move takes some demands off their routes and routes them again, one by one. It may close a
link, shed one of its cables, or offer another link as if it were already paid for. It costs one
shortest-path search per demand. See Schrimpf, Schneider, Stamm-Wilbrandt and Dueck, "Record
breaking optimization results using the ruin and recreate principle" (2000).
"""

from typing import NamedTuple

import numpy as np

from solvers.bulk.algorithms.arc_paths import find_route
from solvers.bulk.algorithms.single_paths import ArcPathSearch, grow_towards
from solvers.bulk.algorithms.tariff import PER_UNIT, Tariff, link_cost
from solvers.bulk.algorithms.task import Routes, TrafficArrays
from solvers.core.search.annealing import draw_threshold
from solvers.core.search.random_streams import Stream, below, uniform
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import leaf_kernel, widen

# Moves that reroute more demands than this are tried less often, in proportion.
USUAL_RUIN = 25
# Places in `State.counters` and `State.figures`.
TOP, RUINED, CLOSED, GIFT, SEARCHES = range(5)
COST, BEST, CEILING = range(3)


class State(NamedTuple):
    """The current routes, what follows from them, and the move in progress.

    A link's busier direction carries its `load` plus the size of its `tilt`.
    `spent` is per link, by the guiding tariff. `exit` is the arc by which traffic leaves each
    site; it is only kept where the routes must form a tree. `ruined` lists the demands that the
    move took off, with their old start and size, and then those that took their places.
    `counters` and `figures` are indexed by the constants above.
    """

    routes: Routes
    load: Floats
    tilt: Floats
    users: Ints
    spent: Floats
    exit: Ints
    price: Floats
    noise: Floats
    ruined: Ints
    eligible: Ints
    demand_at: Ints
    marked: Flags
    counters: Ints
    figures: Floats
    stream: Stream
    selective: bool
    keep_tree: bool


def state_of(
    task: TrafficArrays, routes: Routes, eligible: Ints, keep_tree: bool, stream: Stream
) -> State:
    """`eligible` lists the demands that have a route. Those beyond the served may swap in."""
    arcs, links, size = routes.arcs(), task.link_priority.size, task.depth.size
    pool = np.empty(8 * arcs.size + 40 * (size + task.k) + 30_000, np.int64)
    pool[: arcs.size] = arcs
    exits, demand_at = np.full(size, -1), np.full(size, -1)
    exits[task.tails[arcs]], demand_at[task.origin] = arcs, np.arange(task.origin.size)
    return State(
        Routes.packed(routes.size, arcs)._replace(pool=pool),
        load=routes.loads(task.amount, links),
        tilt=routes.tilts(task),
        users=np.bincount(arcs >> 1, minlength=links),
        spent=np.zeros(links),
        exit=exits,
        price=np.full(2 * links, np.inf),
        noise=np.ones(links),
        ruined=np.zeros((task.amount.size, 4), np.int64),
        eligible=eligible,
        demand_at=demand_at,
        marked=np.zeros(2 * links, np.bool_),
        counters=np.array([arcs.size, 0, -1, -1, 0]),
        figures=np.zeros(3),
        stream=stream,
        selective=bool(np.count_nonzero(routes.size) < eligible.size),
        keep_tree=keep_tree,
    )


@leaf_kernel
def _shift(task: TrafficArrays, guide: Tariff, state: State, demand: int, sign: int) -> None:
    """Put the demand on its route, or with a sign of -1 take it off."""
    start, size, pool = state.routes
    for at in range(start[demand], start[demand] + size[demand]):
        e = pool[at] >> 1
        state.users[e] += sign
        state.load[e] = state.load[e] + sign * task.amount[demand] if state.users[e] else 0.0
        skew = sign * task.skew[demand] * (1 - 2 * (pool[at] & 1))
        state.tilt[e] = state.tilt[e] + skew if state.users[e] else 0.0
        spent = link_cost(guide, e, state.load[e] + abs(state.tilt[e]))
        state.figures[COST] += spent - state.spent[e]
        state.spent[e] = spent
        state.exit[task.tails[pool[at]]] = pool[at] if state.users[e] else -1


@leaf_kernel
def _lift(task: TrafficArrays, guide: Tariff, state: State, demand: int) -> None:
    start, size, _ = state.routes
    row = state.counters[RUINED]
    state.counters[RUINED] += 1
    state.ruined[row, 0], state.ruined[row, 1] = demand, start[demand]
    state.ruined[row, 2], state.ruined[row, 3] = size[demand], -1
    _shift(task, guide, state, demand, widen(-1))
    size[demand] = 0


@leaf_kernel
def _mark(task: TrafficArrays, state: State, site: int, value: int) -> None:
    for at in range(task.first[site], task.first[site + 1]):
        state.marked[task.arc[at]] = state.marked[task.arc[at] ^ 1] = value > 0


@leaf_kernel
def _lift_marked(
    task: TrafficArrays, guide: Tariff, true: Tariff, state: State, chance: float, shed: int
) -> None:
    """Lift demands that cross a marked arc, each with that chance.

    If `shed` is a link, stop as soon as it needs fewer cables.
    """
    start, size, pool = state.routes
    demand, stride = (
        below(state.stream, size.size),
        1 + below(state.stream, size.size) * (shed >= 0),
    )
    for _ in range(size.size):  # A random stride may come round early, which does no harm.
        demand += stride
        demand -= size.size * (demand >= size.size)
        for at in range(start[demand], start[demand] + size[demand]):
            if state.marked[pool[at]]:
                if chance >= 1 or uniform(state.stream) < chance:
                    _lift(task, guide, state, demand)
                    if shed >= 0 and _equipment(true, state, shed, 0.0) < state.figures[CEILING]:
                        return
                break


@leaf_kernel
def _equipment(true: Tariff, state: State, e: int, more: float) -> float:
    """What the link would cost with that much more load, apart from routing."""
    load = state.load[e] + abs(state.tilt[e]) + more
    return link_cost(true, e, load) - true.terms[e, PER_UNIT] * load


@leaf_kernel
def _link_near(task: TrafficArrays, state: State, e: int) -> int:
    site = task.tails[2 * e + below(state.stream, widen(2))]
    for _ in range(1 + below(state.stream, widen(4))):
        at = task.first[site] + below(state.stream, task.first[site + 1] - task.first[site])
        site, e = task.head[at], task.arc[at] >> 1
    return e


@leaf_kernel
def _lift_around(task: TrafficArrays, guide: Tariff, true: Tariff, state: State, e: int) -> None:
    """Lift some of the demands that pass one or both ends of the link."""
    one = 2 * e + below(state.stream, widen(2))
    ends = task.tails[one], task.tails[one ^ (uniform(state.stream) < 0.5)]
    passing = 1
    for site in ends:
        _mark(task, state, site, widen(1))
        for at in range(task.first[site], task.first[site + 1]):
            passing += state.users[task.arc[at] >> 1]
    chance = 6 * USUAL_RUIN * uniform(state.stream) ** 2 / passing
    _lift_marked(task, guide, true, state, min(chance, 1.3 * uniform(state.stream)), widen(-1))
    for site in ends:
        _mark(task, state, site, widen(0))


@leaf_kernel
def _ruin(task: TrafficArrays, guide: Tariff, true: Tariff, state: State) -> None:
    counters = state.counters
    counters[RUINED], counters[CLOSED], counters[GIFT] = 0, -1, -1
    e, kind = task.links[below(state.stream, task.links.size)], uniform(state.stream)
    if kind < 0.15:
        for _ in range(1 + below(state.stream, widen(5))):
            demand = state.eligible[below(state.stream, state.eligible.size)]
            if state.routes.size[demand]:
                _lift(task, guide, state, demand)
        return
    if kind < 0.45:
        counters[GIFT] = e if kind < 0.3 else -1
        _lift_around(task, guide, true, state, e)
        return
    for _ in range(100):
        if state.users[e] == 0:
            e = task.links[below(state.stream, task.links.size)]
    shed = true.cabled and uniform(state.stream) < 0.7
    state.figures[CEILING] = _equipment(true, state, e, 0.0) * (1 - 1e-9) if shed else -1.0
    if not shed and uniform(state.stream) * state.users[e] > USUAL_RUIN:
        return
    state.marked[2 * e] = state.marked[2 * e + 1] = True
    _lift_marked(task, guide, true, state, np.float64(1), e if shed else -1)
    state.marked[2 * e] = state.marked[2 * e + 1] = False
    if uniform(state.stream) < 0.8:
        counters[CLOSED] = e
    if uniform(state.stream) < 0.5:
        counters[GIFT] = _link_near(task, state, e)
    if uniform(state.stream) < 0.3:
        _lift_around(task, guide, true, state, counters[GIFT] if counters[GIFT] >= 0 else e)


@leaf_kernel
def _set_prices(
    task: TrafficArrays, guide: Tariff, true: Tariff, state: State, amount: float, skew: float
) -> None:
    price, closed, gift = state.price, state.counters[CLOSED], state.counters[GIFT]
    for e in task.links:
        load, tilt = state.load[e] + amount, state.tilt[e]
        rise = link_cost(guide, e, load + abs(tilt + skew)) - state.spent[e]
        price[2 * e] = max(rise, 0.0) * state.noise[e]
        if skew != 0:
            rise = link_cost(guide, e, load + abs(tilt - skew)) - state.spent[e]
        price[2 * e + 1] = max(rise, 0.0) * state.noise[e]
    if gift >= 0:
        price[2 * gift] = price[2 * gift + 1] = guide.terms[gift, PER_UNIT] * amount
    if closed >= 0 and _equipment(true, state, closed, amount) >= state.figures[CEILING]:
        price[2 * closed] = price[2 * closed + 1] = np.inf
    if state.keep_tree:
        for arc in task.arc:
            if state.exit[task.tails[arc]] >= 0 and state.exit[task.tails[arc]] != arc:
                price[arc] = np.inf


@leaf_kernel
def _substitute(task: TrafficArrays, router: ArcPathSearch, state: State, like: int) -> int:
    """An unserved demand that is cheap to reach at the prices that `like` would pay."""
    for demand in state.eligible:
        fits = task.amount[demand] < 1.5 * task.amount[like]
        if state.routes.size[demand] == 0 and fits and uniform(state.stream) < 0.75:
            router.is_target[task.origin[demand]] = True
    site = grow_towards(task, router, state.price, task.destination[like], task.level[like])
    for demand in state.eligible:
        router.is_target[task.origin[demand]] = False
    return like if site < 0 else state.demand_at[site]


@leaf_kernel
def _recreate(
    task: TrafficArrays,
    router: ArcPathSearch,
    guide: Tariff,
    true: Tariff,
    state: State,
    allowed: float,
    alarm: Alarm,
) -> bool:
    """Route the ruined demands or substitutes. Gives up once the cost passes `allowed`."""
    (start, size, pool), ruined, count = state.routes, state.ruined, state.counters[RUINED]
    waiting, largest_first = 0.0, uniform(state.stream) < 0.5
    for row in range(count):
        waiting += task.amount[ruined[row, 0]]
    inflation = uniform(state.stream) if uniform(state.stream) < 0.4 else 0.0
    swapping = uniform(state.stream) * 1.5 if state.selective else 0.0
    for row in range(count):
        pick = row + below(state.stream, count - row)
        for _ in range(min(count - row, 12) * largest_first):
            rival = row + below(state.stream, count - row)
            if task.amount[ruined[rival, 0]] > task.amount[ruined[pick, 0]]:
                pick = rival
        for column in range(3):
            ruined[row, column], ruined[pick, column] = ruined[pick, column], ruined[row, column]
        demand = ruined[row, 0]
        waiting -= task.amount[demand]
        stray = state.selective and row == 0 and uniform(state.stream) < 0.3
        while size[demand] or stray:
            demand, stray = state.eligible[below(state.stream, state.eligible.size)], False
        amount = task.amount[demand] + inflation * max(waiting, 0.0) / (1 + row) ** 2
        _set_prices(task, guide, true, state, amount, task.skew[demand])
        if uniform(state.stream) < swapping and (row or demand == ruined[row, 0]):
            demand = _substitute(task, router, state, demand)
        length, top = find_route(task, router, state.price, demand), state.counters[TOP]
        state.counters[SEARCHES] += 1
        if length < 0 or top + length > pool.size:
            return False
        for at in range(length):
            pool[top + at] = router.found[at]
        start[demand], size[demand], ruined[row, 3] = top, length, demand
        state.counters[TOP] += length
        _shift(task, guide, state, demand, widen(1))
        if state.figures[COST] > allowed or expired(alarm):
            return False
    return True


@leaf_kernel
def _undo(task: TrafficArrays, guide: Tariff, state: State) -> None:
    start, size, _ = state.routes
    for row in range(state.counters[RUINED]):
        placed = state.ruined[row, 3]
        if placed >= 0:
            _shift(task, guide, state, placed, widen(-1))
            size[placed] = 0
    for row in range(state.counters[RUINED]):
        demand = state.ruined[row, 0]
        start[demand], size[demand] = state.ruined[row, 1], state.ruined[row, 2]
        _shift(task, guide, state, demand, widen(1))


@leaf_kernel
def _keep_if_best(task: TrafficArrays, true: Tariff, state: State, best: Routes) -> None:
    cost = 0.0
    for e in task.links:
        cost += link_cost(true, e, state.load[e] + abs(state.tilt[e]))
    if cost < state.figures[BEST] * (1 - 1e-12):
        state.figures[BEST] = cost
        for demand in range(best.size.size):
            best.start[demand] = state.routes.start[demand]
            best.size[demand] = state.routes.size[demand]


@leaf_kernel
def anneal(
    task: TrafficArrays,
    router: ArcPathSearch,
    guide: Tariff,
    true: Tariff,
    state: State,
    best: Routes,
    searches: int,
    temperature: float,
    alarm: Alarm,
) -> None:
    """Make moves by the guiding tariff, until that many searches are done or the pool is full.

    Routes whose true cost beats `figures[BEST]` go to `best`, which shares the pool.
    """
    counters, figures = state.counters, state.figures
    for e in task.links:
        state.spent[e] = link_cost(guide, e, state.load[e] + abs(state.tilt[e]))
    while counters[SEARCHES] < searches and 3 * counters[TOP] < 2 * best.pool.size:
        if expired(alarm):
            return
        top, figures[COST] = counters[TOP], 0.0
        counters[SEARCHES] += 1
        _ruin(task, guide, true, state)
        if counters[RUINED] == 0:
            continue
        spread = uniform(state.stream) if uniform(state.stream) < 0.25 else 0.0
        for e in task.links:
            state.noise[e] = 1 + spread * uniform(state.stream) if spread else 1.0
        allowed = draw_threshold(state.stream, temperature)
        if _recreate(task, router, guide, true, state, allowed, alarm):
            _keep_if_best(task, true, state, best)
        else:
            _undo(task, guide, state)
            counters[TOP] = top
