"""Local search by opening, closing and swapping sites, and its iterated form.

The prices of moves are those of Resende and Werneck, "A fast swap-based local search procedure
for location problems" (2007). In place of their table of all pairs, each open site looks for its
best replacement among its own clients' lists, and looks again only after those clients change.
A move takes time linear in the list entries of the clients that it affects.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.annealing import draw_threshold, linear_cooling
from solvers.core.search.random_streams import Stream, below, uniform
from solvers.location.algorithms.facilities.neighbour_lists import NeighbourLists
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel, widen

NOBODY = -1
# Places in `Plan.counts`.
OPEN, QUEUED, WORK = 0, 1, 2


class Plan(NamedTuple):
    """A set of open sites. Arrays per site have a last entry for the fallback, always open.

    `near` and `second` are the ranks of each client's two nearest open sites. `gain` is the
    travel that opening a site would save, and `loss` what closing it would add. An open site's
    clients are a linked list from `head`. `queue` holds the sites to look at again.
    """

    is_open: Flags
    near: Ints
    second: Ints
    gain: Floats
    loss: Floats
    head: Ints
    after: Ints
    before: Ints
    queue: Ints
    queued: Flags
    refund: Floats
    touched: Ints
    total: Floats
    counts: Ints


def new_plan(lists: NeighbourLists) -> Plan:
    sites, clients = lists.price.size + 1, lists.site.shape[0]
    return Plan(
        is_open=np.zeros(sites, np.bool_),
        near=np.zeros(clients, np.int64),
        second=np.zeros(clients, np.int64),
        gain=np.zeros(sites),
        loss=np.zeros(sites),
        head=np.zeros(sites, np.int64),
        after=np.zeros(clients, np.int64),
        before=np.zeros(clients, np.int64),
        queue=np.zeros(sites, np.int64),
        queued=np.zeros(sites, np.bool_),
        refund=np.zeros(sites),
        touched=np.zeros(sites, np.int64),
        total=np.zeros(1),
        counts=np.zeros(3, np.int64),
    )


@leaf_kernel
def load(lists: NeighbourLists, plan: Plan, chosen: Flags) -> None:
    """Open exactly the chosen sites. This also clears the rounding errors of earlier moves."""
    site, cost, sites = lists.site, lists.cost, lists.price.size
    plan.total[0], plan.counts[OPEN], plan.counts[QUEUED] = 0.0, 0, 0
    for i in range(sites + 1):
        plan.is_open[i], plan.queued[i] = i == sites or chosen[i], i == sites
        plan.gain[i], plan.loss[i], plan.head[i] = 0.0, 0.0, NOBODY
        if i < sites and chosen[i]:
            plan.total[0] += lists.price[i]
            plan.counts[OPEN] += 1
            _enqueue(plan, i)
    for j in range(plan.near.size):
        near = _next_open(lists, plan, j, widen(0))
        second = _next_open(lists, plan, j, near + 1)
        plan.near[j], plan.second[j] = near, second
        plan.total[0] += cost[j, near]
        plan.loss[site[j, near]] += cost[j, second] - cost[j, near]
        for rank in range(near):
            plan.gain[site[j, rank]] += cost[j, near] - cost[j, rank]
        _link(plan, j, widen(site[j, near]))
        plan.counts[WORK] += second + 10


@leaf_kernel
def _next_open(lists: NeighbourLists, plan: Plan, j: int, rank: int) -> int:
    while not plan.is_open[np.uint32(lists.site[j, np.uint64(rank)])]:
        rank += 1
    return rank


@leaf_kernel
def _link(plan: Plan, j: int, i: int) -> None:
    plan.after[j], plan.before[j] = plan.head[i], NOBODY
    if plan.head[i] != NOBODY:
        plan.before[plan.head[i]] = j
    plan.head[i] = j


@leaf_kernel
def _unlink(plan: Plan, j: int, i: int) -> None:
    if plan.before[j] == NOBODY:
        plan.head[i] = plan.after[j]
    else:
        plan.after[plan.before[j]] = plan.after[j]
    if plan.after[j] != NOBODY:
        plan.before[plan.after[j]] = plan.before[j]


@leaf_kernel
def _enqueue(plan: Plan, i: int) -> None:
    if not plan.queued[i]:
        plan.queued[i] = True
        plan.queue[plan.counts[QUEUED]] = i
        plan.counts[QUEUED] += 1


@leaf_kernel
def _toggle(lists: NeighbourLists, plan: Plan, i: int) -> None:
    site, cost, gain = lists.site, lists.cost, plan.gain
    opening = not plan.is_open[i]
    plan.is_open[i] = opening
    plan.counts[OPEN] += 1 if opening else -1
    plan.total[0] += lists.price[i] if opening else -lists.price[i]
    work = lists.first[i + 1] - lists.first[i]
    if opening:
        _enqueue(plan, i)
    for at in range(lists.first[i], lists.first[i + 1]):
        j, rank = widen(lists.client[at]), widen(lists.rank[at])
        if rank > plan.second[j]:
            continue
        old, old_second = plan.near[j], plan.second[j]
        if opening:
            near, second = min(rank, old), max(rank, old)
        else:
            near = old_second if rank == old else old
            second = _next_open(lists, plan, j, old_second + 1)
        plan.near[j], plan.second[j] = near, second
        was, now = cost[j, old], cost[j, near]
        plan.loss[site[j, old]] -= cost[j, old_second] - was
        plan.loss[site[j, near]] += cost[j, second] - now
        _enqueue(plan, widen(site[j, near]))
        work += 20
        if near != old:
            plan.total[0] += now - was
            for place in range(np.uint64(max(near, old))):
                travel = cost[j, place]
                gain[np.uint32(site[j, place])] += max(now, travel) - max(was, travel)
            _unlink(plan, j, widen(site[j, old]))
            _link(plan, j, widen(site[j, near]))
            _enqueue(plan, widen(site[j, old]))
            work += max(near, old)
    plan.counts[WORK] += work


@leaf_kernel
def _best_replacement(
    lists: NeighbourLists, plan: Plan, leaving: int, barred: int
) -> tuple[int, float]:
    """The site, if any, that best makes up for closing `leaving`, and the profit of both."""
    site, cost, refund, touched = lists.site, lists.cost, plan.refund, plan.touched
    count, j = np.uint64(0), plan.head[leaving]
    while j != NOBODY:
        near, second = cost[j, plan.near[j]], cost[j, plan.second[j]]
        for rank in range(np.uint64(plan.second[j])):
            i = np.uint32(site[j, rank])
            # Listing a site the first time that it is met needs no branch, given a refund above 0.
            touched[count] = i
            count += np.uint64(refund[i] == 0)
            refund[i] += second - max(cost[j, rank], near) + 1e-300
        plan.counts[WORK] += plan.second[j] + 10
        j = plan.after[j]
    best, most = NOBODY, 0.0
    for at in range(count):
        other = touched[at]
        profit = plan.gain[other] + refund[other] - lists.price[other]
        refund[other] = 0.0
        if profit > most and other != leaving and other != barred:
            best, most = other, profit
    return best, most + lists.price[leaving] - plan.loss[leaving]


@leaf_kernel
def _best_distant_move(lists: NeighbourLists, plan: Plan, barred: int) -> tuple[int, int, float]:
    """The best site to open, the one to close if no more may open, and the profit."""
    coming, leaving, most, least = NOBODY, NOBODY, 0.0, np.inf
    for i in range(lists.price.size):
        if plan.is_open[i]:
            if plan.loss[i] - lists.price[i] < least:
                leaving, least = i, plan.loss[i] - lists.price[i]
        elif plan.gain[i] - lists.price[i] > most and i != barred:
            coming, most = i, plan.gain[i] - lists.price[i]
    plan.counts[WORK] += lists.price.size
    if plan.counts[OPEN] < lists.spare:
        return coming, NOBODY, most
    return coming, leaving, most - least


@leaf_kernel
def descend(lists: NeighbourLists, plan: Plan, barred: int, stream: Stream, alarm: Alarm) -> None:
    """Make profitable moves until none is found. The site `barred`, if any, may not open."""
    while not expired(alarm):
        distant, before = plan.counts[QUEUED] == 0, plan.total[0]
        if distant:
            coming, leaving, profit = _best_distant_move(lists, plan, barred)
        else:
            at = below(stream, plan.counts[QUEUED])
            plan.counts[QUEUED] -= 1
            leaving, plan.queue[at] = plan.queue[at], plan.queue[plan.counts[QUEUED]]
            plan.queued[leaving] = False
            if not plan.is_open[leaving]:
                continue
            coming, profit = _best_replacement(lists, plan, leaving, barred)
        if profit > 1e-11 * abs(before):
            if coming != NOBODY:
                _toggle(lists, plan, coming)
            if leaving != NOBODY:
                _toggle(lists, plan, leaving)
            if plan.total[0] >= before:  # The profit was a rounding error.
                return
        elif distant:
            return


@leaf_kernel
def _shake(lists: NeighbourLists, plan: Plan, j: int, stream: Stream) -> int:
    """Make a random move near client j. Returns the site that it closed, if any."""
    sites, draw = lists.price.size, uniform(stream)
    leaving = widen(lists.site[j, plan.near[j]])
    reach = min(2 * plan.second[j] + 2, lists.site.shape[1])
    coming = below(stream, sites) if draw < 0.3 else lists.site[j, below(stream, reach)]
    may_open = plan.counts[OPEN] < lists.spare
    if leaving == sites and not may_open:
        return NOBODY
    if not plan.is_open[coming] and not (may_open and draw > 0.8):
        _toggle(lists, plan, widen(coming))
    if leaving == sites or (may_open and 0.2 < draw < 0.4):
        return NOBODY
    _toggle(lists, plan, leaving)
    return leaving


@leaf_kernel
def _move_to(lists: NeighbourLists, plan: Plan, chosen: Flags) -> None:
    for opening in (True, False):
        for i in range(chosen.size):
            if chosen[i] == opening and plan.is_open[i] != opening:
                _toggle(lists, plan, i)
    while plan.counts[QUEUED]:
        plan.counts[QUEUED] -= 1
        plan.queued[plan.queue[plan.counts[QUEUED]]] = False


@leaf_kernel
def _copy(plan: Plan, into: Flags) -> None:
    for i in range(into.size):
        into[i] = plan.is_open[i]


@kernel
def improve(
    lists: NeighbourLists,
    plan: Plan,
    best: Flags,
    work: int,
    first_temperature: float,
    stream: Stream,
    alarm: Alarm,
) -> float:
    """Descend from `best`, then shake and descend for `work` steps. Updates it; gives its cost.

    A worse plan is accepted as in annealing, cooling from `first_temperature` usual setbacks.
    If nothing beats the first descent, the last plan is given: it may be better in some regions.
    """
    load(lists, plan, best)
    descend(lists, plan, widen(NOBODY), stream, alarm)
    _copy(plan, best)
    current, least, cost = best.copy(), plan.total[0], plan.total[0]
    end, setback, improved = plan.counts[WORK] + work, 0.0, False
    while plan.counts[WORK] < end and not expired(alarm):
        j, barred = below(stream, plan.near.size), widen(NOBODY)
        for _ in range(1 + below(stream, widen(2))):
            barred = _shake(lists, plan, j, stream)
        # Left free, the search would most often just undo the move.
        descend(lists, plan, barred, stream, alarm)
        if barred != NOBODY and uniform(stream) < 0.5:
            descend(lists, plan, widen(NOBODY), stream, alarm)
        plan.counts[WORK] += 100 + best.size
        worse = plan.total[0] - cost
        if worse > 0:
            setback += 0.05 * (min(worse, 4 * setback if setback > 0 else worse) - setback)
        temperature = linear_cooling(
            first_temperature * setback, 1 - (end - plan.counts[WORK]) / work
        )
        if worse <= draw_threshold(stream, temperature):
            _copy(plan, current)
            cost = plan.total[0]
            if cost < least * (1 - 1e-11):
                _copy(plan, best)
                least, improved = cost, True
        else:
            _move_to(lists, plan, current)
    if not improved and first_temperature > 0:
        _copy(plan, best)
    load(lists, plan, best)
    return float(plan.total[0])
