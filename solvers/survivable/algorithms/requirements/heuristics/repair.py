"""Building, pruning, and drop-and-repair search for any requirements that fans express.

A design is completed by cheapest augmenting paths and pruned by reverse delete. A move drops a few
nearby links and repairs the flows that used them, under simulated annealing: the ruin and recreate
of Schrimpf, Schneider, Stamm-Wilbrandt and Dueck, "Record breaking optimization results using the
ruin and recreate principle" (2000). It costs one local flow per fan that may have suffered.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.search.annealing import draw_threshold
from solvers.core.search.random_streams import Stream, below, stream_from, uniform
from solvers.core.structures.heap import Heap, new_heap, pop, push
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Alarm, Deadline, expired
from solvers.runtime.jit import leaf_kernel, widen
from solvers.survivable.algorithms.design_state import (
    NO,
    YES,
    DesignState,
    augment,
    change_copies,
    commit_or_undo,
    load_design,
    new_design_state,
)
from solvers.survivable.algorithms.fans import Fans, fans_of, node_needs
from solvers.survivable.algorithms.heuristics.neighbourhood import bought_at, wander
from solvers.survivable.algorithms.local_flow import (
    TOUCHED,
    LocalFlow,
    new_local_flow,
    reached,
    reset,
    send,
)
from solvers.survivable.model.data import Requirements

# Fans share a mark beyond this many, or beyond this many bytes of marks.
MOST_BUCKETS, MOST_MARKS = 1024, 50_000_000
# Larger ruins are seldom repaired at a profit.
MOST_DROPS = 4
# Marks past this many stay after a failed move, which only costs needless flows.
JOURNAL_LENGTH = 20_000


class FlowMarks(NamedTuple):
    """`marks[e, b]` is set if the last flow of a fan in bucket b used offer e, and perhaps if not.

    Only those fans can suffer when e goes. `own_need` is what each node needs on its own links.
    `journal[1 : journal[0] + 1]` are the latest marks, so that a failed attempt can remove its own.
    """

    fans: Fans
    own_need: Floats
    marks: NDArray[np.uint8]
    pending: NDArray[np.uint8]
    journal: Ints
    bucket_size: int
    sellable: Ints
    doubtful: Heap
    stream: Stream


class RepairSearch:
    """Holds one design at a time. With `slack`, every need counts as that much lower."""

    def __init__(self, model: Requirements, rng: np.random.Generator) -> None:
        offers, self._rng = model.offers, rng
        self.router = new_local_flow(
            offers.size, offers.source, offers.target, model.failing != "links"
        )
        self.state = new_design_state(offers, self.router)
        fans = fans_of(model, rng)
        buckets = max(1, min(fans.need.size, MOST_BUCKETS, MOST_MARKS // max(offers.count, 1)))
        self.routes = FlowMarks(
            fans,
            node_needs(model),
            np.zeros((offers.count, buckets), np.uint8),
            np.zeros(buckets, np.uint8),
            np.zeros(JOURNAL_LENGTH, np.int64),
            max(1, -(-fans.need.size // buckets)),
            np.zeros(offers.count, np.int64),
            new_heap(offers.count),
            stream_from(rng),
        )
        self.rank_fans()
        self.hold(offers.given)

    @property
    def design(self) -> Ints:
        return self.state.copies.copy()

    def rank_fans(self) -> None:
        self.router.rank[self.router.exit :] = self.routes.fans.rank

    def hold(self, design: Ints) -> None:
        load_design(self.router, self.state, ints(design))

    def deficiency(self) -> int:
        """The most that any cut lacks."""
        return round(_deficiency(self.router, self.routes.fans))

    def short_side(self) -> Ints:
        """One side of a cut that lacks something. There must be one."""
        fans = self.routes.fans
        for start, hub, low, high, need in zip(*(column.tolist() for column in fans[:5])):
            reset(self.router, start)
            if send(self.router, hub, low, high, need) < need:
                break
        side = reached(self.router)
        reset(self.router, 0)
        return side

    def complete(self, deadline: Deadline, price: Floats | None = None, slack: int = 0) -> bool:
        """Buy what the design lacks, the highest needs first. Says whether it now lacks nothing."""
        self.state.price[:] = self.state.cost if price is None else price
        self.routes.marks[:] = 0
        order = ints(np.argsort(-self.routes.fans.need, kind="stable"))
        return _complete(self.router, self.state, self.routes, order, float(slack), deadline.alarm)

    def dearest_first(self) -> Ints:
        held = np.flatnonzero(self.state.copies > self.state.least)
        return held[np.argsort(-self.state.price[held], kind="stable")]

    def prune(self, deadline: Deadline, order: Ints | None = None, slack: int = 0) -> None:
        """Sell what can go, in `order` or dearest first. `complete` must have come before."""
        order = self.dearest_first() if order is None else order
        _prune(self.router, self.state, self.routes, ints(order), float(slack), deadline.alarm)

    def rebuilt(self, design: Ints, deadline: Deadline, price: Floats | None = None) -> Ints | None:
        """`design`, completed and pruned; None if that fails or time runs out."""
        self.hold(design)
        if not self.complete(deadline, price):
            return None
        self.prune(deadline)
        return self.design

    def anneal(self, moves: int, temperature: float, deadline: Deadline, price: Floats) -> Ints:
        """Make drop-and-repair moves from the design held, and return the best one met."""
        best = self.design
        if self.complete(deadline, price):
            _anneal(
                self.router,
                self.state,
                self.routes,
                int(moves),
                float(temperature),
                best,
                deadline.alarm,
            )
        return best


@leaf_kernel
def _deficiency(router: LocalFlow, fans: Fans) -> float:
    worst = 0.0
    for j in range(fans.need.size):
        reset(router, fans.start[j])
        wanted = fans.need[j] - worst
        worst += max(0.0, wanted - send(router, fans.hub[j], fans.low[j], fans.high[j], wanted))
        reset(router, fans.start[j])
    return worst


@leaf_kernel
def _route(
    router: LocalFlow, state: DesignState, routes: FlowMarks, j: int, slack: float, buying: bool
) -> bool:
    fans, journal, bucket = routes.fans, routes.journal, j // routes.bucket_size
    reset(router, fans.start[j])
    met = augment(
        router, state, fans.hub[j], fans.low[j], fans.high[j], fans.need[j] - slack, buying
    )
    if met:
        for at in range(router.counts[TOUCHED]):
            offer = router.link[router.touched[at]]
            if offer >= 0 and not routes.marks[offer, bucket]:
                routes.marks[offer, bucket] = 1
                if journal[0] + 1 < journal.size:
                    journal[0] += 1
                    journal[journal[0]] = offer * routes.pending.size + bucket
    reset(router, fans.start[j])
    return met


@leaf_kernel
def _unmark(routes: FlowMarks, kept: int) -> None:
    for at in range(kept + 1, routes.journal[0] + 1):
        offer, bucket = divmod(routes.journal[at], routes.pending.size)
        routes.marks[offer, bucket] = 0
    routes.journal[0] = kept


@leaf_kernel
def _complete(
    router: LocalFlow,
    state: DesignState,
    routes: FlowMarks,
    order: Ints,
    slack: float,
    alarm: Alarm,
) -> bool:
    met = True
    for j in order:
        met &= not expired(alarm) and _route(router, state, routes, j, slack, YES)
    commit_or_undo(router, state, YES)
    return met


@leaf_kernel
def _reroute(
    router: LocalFlow,
    state: DesignState,
    routes: FlowMarks,
    buckets: NDArray[np.uint8],
    slack: float,
    buying: bool,
) -> bool:
    """Route the fans of the flagged buckets again, until one fails.

    Late fans are short and fail soonest. Early ones are long, and mend the most.
    """
    for at in range(buckets.size):
        bucket = at if buying else buckets.size - 1 - at
        if buckets[bucket]:
            first = bucket * routes.bucket_size
            for j in range(first, min(first + routes.bucket_size, routes.fans.need.size)):
                if not _route(router, state, routes, j, slack, buying):
                    return False
    return True


@leaf_kernel
def _sell_spare(
    router: LocalFlow, state: DesignState, routes: FlowMarks, offer: int, slack: float
) -> bool:
    """Sell as many copies as the needs allow, and say whether any went."""
    u, v, held = state.source[offer], state.target[offer], state.copies[offer]
    surplus = min(state.degree[u] - routes.own_need[u], state.degree[v] - routes.own_need[v])
    step = min(held - state.least[offer], int((surplus + slack) / state.capacity[offer]))
    while step > 0:
        change_copies(router, state, offer, -step)
        marked = routes.journal[0]
        if _reroute(router, state, routes, routes.marks[offer], slack, NO):
            step = min(step, state.copies[offer] - state.least[offer])
        else:
            change_copies(router, state, offer, step)
            _unmark(routes, marked)
            step //= 2
    return state.copies[offer] < held


@leaf_kernel
def _prune(
    router: LocalFlow,
    state: DesignState,
    routes: FlowMarks,
    order: Ints,
    slack: float,
    alarm: Alarm,
) -> None:
    for offer in order:
        routes.journal[0] = 0
        if not expired(alarm):
            _sell_spare(router, state, routes, offer, slack)
    commit_or_undo(router, state, YES)


@leaf_kernel
def _trim_dead_ends(router: LocalFlow, state: DesignState, routes: FlowMarks, offer: int) -> None:
    """After `offer` went, sell the chains that led only to it. No flow can be using them."""
    for side in range(2):
        node = state.target[offer] if side else state.source[offer]
        while routes.own_need[node] == 0:
            last = bought_at(router, state, node, routes.stream)
            if last < 0 or state.degree[node] > state.copies[last] * state.capacity[last]:
                break
            change_copies(router, state, last, -state.copies[last])
            node = state.source[last] + state.target[last] - node


@leaf_kernel
def _anneal(
    router: LocalFlow,
    state: DesignState,
    routes: FlowMarks,
    moves: int,
    temperature: float,
    best: Ints,
    alarm: Alarm,
) -> None:
    record, sellable = state.total[0], 0
    for move in range(moves):
        if move % 64 == 0:
            sellable = 0
            for offer in range(best.size):
                if state.copies[offer] > state.least[offer] and state.cost[offer] > 0:
                    routes.sellable[sellable] = offer
                    sellable += 1
        if sellable == 0 or expired(alarm):
            return
        offer = routes.sellable[below(routes.stream, sellable)]
        if state.copies[offer] == state.least[offer]:
            continue
        ceiling = state.total[0] + draw_threshold(routes.stream, temperature)
        routes.journal[0] = 0
        repaired = _drop_and_repair(router, state, routes, offer)
        if repaired:
            _prune_near_purchases(router, state, routes)
        accepted = repaired and state.total[0] <= ceiling
        commit_or_undo(router, state, accepted)
        if not accepted:
            _unmark(routes, widen(0))
        if state.total[0] < record * (1 - 1e-12):
            record = state.total[0]
            for offer in range(best.size):
                best[offer] = state.copies[offer]


@leaf_kernel
def _drop_and_repair(router: LocalFlow, state: DesignState, routes: FlowMarks, first: int) -> bool:
    """Drop `first` and a few offers near it, and repair while `first` is dear."""
    for bucket in range(routes.pending.size):
        routes.pending[bucket] = 0
    offer, node = first, state.source[first]
    for drop in range(1 + int(uniform(routes.stream) ** 2 * MOST_DROPS)):
        if drop:
            node = wander(router, state, node, routes.stream)
            offer = bought_at(router, state, node, routes.stream)
        if offer >= 0:
            spare = state.copies[offer] - state.least[offer]
            change_copies(
                router, state, offer, -min(spare, 1 + int(2 * spare * uniform(routes.stream)))
            )
            for bucket in range(routes.pending.size):
                routes.pending[bucket] |= routes.marks[offer, bucket]
            _trim_dead_ends(router, state, routes, offer)
    price = state.price[first]
    state.price[first] += state.total[0] + state.cost[first]
    repaired = _reroute(router, state, routes, routes.pending, 0.0, YES)
    state.price[first] = price
    return repaired


@leaf_kernel
def _prune_near_purchases(router: LocalFlow, state: DesignState, routes: FlowMarks) -> None:
    """Try to sell the offers that meet a new purchase, the dearest first."""
    for at in range(state.changes[0]):
        new = state.changed[at]
        for side in range(2 * (state.copies[new] > state.before[new])):
            node = (state.target[new] if side else state.source[new]) + router.exit
            for arc in range(router.first[node], router.first[node + 1]):
                offer = router.link[arc]
                if offer >= 0 and state.copies[offer] > state.least[offer]:
                    push(routes.doubtful, offer, -state.cost[offer])
    while routes.doubtful.length[0]:
        offer = pop(routes.doubtful)
        if _sell_spare(router, state, routes, offer, 0.0):
            _trim_dead_ends(router, state, routes, offer)
