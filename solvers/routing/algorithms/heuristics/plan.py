"""Routes as linked lists, for kernels that change them a stop at a time.

Nodes are the stops, and then a head and a tail for each slot. A slot holds one vehicle's route.
"""

from typing import NamedTuple

import numpy as np

from solvers.routing.algorithms.routes import route_length
from solvers.routing.model.data import Places
from solvers.routing.model.reasons import Route
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.jit import leaf_kernel

# Columns of `Plan.totals`.
LOAD, LENGTH, WORK, PRIZE, REQUIRED = range(5)
# Places in `Plan.counts`: the routes, the slots up to the last in use, and the journal's entries.
ROUTES, SLOTS, TOUCHED, SAVED = range(4)


class Plan(NamedTuple):
    """By node: `gap` is the leg onward, `ready` the soonest departure, `latest` the last arrival.

    `slot` is -1 for a stop that is not served, and `group` for a slot that is empty. The journal
    has the slot, group and size of each route that a step has changed, and `saved` their stops.
    """

    after: Ints
    before: Ints
    place: Ints
    slot: Ints
    gap: Floats
    ready: Floats
    latest: Floats
    group: Ints
    size: Ints
    totals: Floats
    used: Ints
    counts: Ints
    touched: Ints
    journal: Ints
    saved: Ints
    scratch: Ints


def new_plan(places: Places, routes: list[Route]) -> Plan:
    stops, slots = places.stops, max(places.most, 1)
    nodes = stops + 2 * slots
    plan = Plan(
        after=np.arange(nodes),
        before=np.arange(nodes),
        place=np.arange(nodes),
        slot=np.full(nodes, -1),
        gap=np.zeros(nodes),
        ready=np.zeros(nodes),
        latest=np.zeros(nodes),
        group=np.full(slots, -1),
        size=np.zeros(slots, np.int64),
        totals=np.zeros((slots, 5)),
        used=np.zeros(places.available.size, np.int64),
        counts=np.zeros(4, np.int64),
        touched=np.zeros(slots, np.int64),
        journal=np.zeros((slots, 3), np.int64),
        saved=np.zeros(stops + 1, np.int64),
        scratch=np.zeros(stops + 2, np.int64),
    )
    for slot, (group, own) in enumerate(routes):
        lay(places, plan, slot, group, ints(own))
    return plan


def routes_of(after: Ints, group: Ints, stops: int) -> list[Route]:
    routes, following = [], after.tolist()
    for slot in np.flatnonzero(group >= 0).tolist():
        own = [following[stops + 2 * slot]]
        while own[-1] < stops:
            own.append(following[own[-1]])
        routes.append((int(group[slot]), ints(own[:-1])))
    return routes


@leaf_kernel
def assign(places: Places, plan: Plan, slot: int, group: int) -> None:
    """Give an empty route to a vehicle of this group, or to none."""
    old, head = plan.group[slot], places.stops + 2 * slot
    if old >= 0:
        plan.used[old] -= 1
        plan.counts[ROUTES] -= 1
    plan.group[slot], plan.size[slot] = group, 0
    for column in range(5):
        plan.totals[slot, column] = 0.0
    if group >= 0:
        plan.used[group] += 1
        plan.counts[ROUTES] += 1
        plan.counts[SLOTS] = max(plan.counts[SLOTS], slot + 1)
        plan.place[head] = places.stops + group
        plan.place[head + 1] = places.stops + places.available.size + group
        plan.after[head], plan.before[head + 1], plan.slot[head] = head + 1, head, slot
    while plan.counts[SLOTS] > 0 and plan.group[plan.counts[SLOTS] - 1] < 0:
        plan.counts[SLOTS] -= 1


@leaf_kernel
def join(places: Places, plan: Plan, u: int, v: int) -> None:
    plan.after[u], plan.before[v] = v, u
    plan.gap[u] = places.legs[plan.place[u], plan.place[v]]


@leaf_kernel
def lay(places: Places, plan: Plan, slot: int, group: int, stops: Ints) -> None:
    assign(places, plan, slot, group)
    if group >= 0:
        u = places.stops + 2 * slot
        for v in stops:
            join(places, plan, u, v)
            plan.slot[v], u = slot, v
        join(places, plan, u, places.stops + 2 * slot + 1)
        refresh(places, plan, slot)


@leaf_kernel
def refresh(places: Places, plan: Plan, slot: int) -> bool:
    """Work out a route's totals and times, and say whether it keeps its limits."""
    head, size = places.stops + 2 * slot, -1
    time, last_departure, punctual = places.opens[plan.place[head]], np.inf, True
    load = length = work = prize = required = 0.0
    u, service, due = head, 0.0, np.inf
    while u != head + 1:
        plan.ready[u] = time + service
        takes = service + places.pace * plan.gap[u]
        length, u = length + plan.gap[u], plan.after[u]
        v = plan.place[u]
        time, work, service = max(time + takes, places.opens[v]), work + takes, places.service[v]
        punctual &= time <= places.closes[v]
        last_departure = min(last_departure, places.closes[v] - work)
        load, prize = load + places.demand[v], prize + places.prize[v]
        required, size = required + places.required[v], size + 1
        plan.latest[u] = due = places.closes[v]
    while u != head and last_departure < np.inf:
        u = plan.before[u]
        v = plan.place[u]
        due = min(places.closes[v], due - places.pace * plan.gap[u] - places.service[v])
        plan.latest[u] = due
    plan.size[slot], totals = size, plan.totals[slot]
    totals[LOAD], totals[LENGTH], totals[WORK] = load, length, work
    totals[PRIZE], totals[REQUIRED] = prize, required
    punctual &= max(time - last_departure, work) <= places.shift
    return punctual and length <= places.budget and load <= places.capacity[plan.group[slot]]


@leaf_kernel
def drivable_with(places: Places, plan: Plan, u: int, stop: int) -> bool:
    """Whether the route can be driven with `stop` after the node u."""
    slot = plan.slot[u]
    node, count = places.stops + 2 * slot, 0
    for _ in range(plan.size[slot] + 1):
        if node == u:
            plan.scratch[count] = stop
            count += 1
        node = plan.scratch[count] = plan.after[node]
        count += 1
    return route_length(places, plan.group[slot], plan.scratch[: count - 1]) < np.inf


@leaf_kernel
def touch(places: Places, plan: Plan, slot: int) -> None:
    """Call it before changing a route."""
    if plan.touched[slot]:
        return
    entry, node = plan.journal[plan.counts[TOUCHED]], places.stops + 2 * slot
    entry[0], entry[1], entry[2] = slot, plan.group[slot], plan.size[slot]
    for _ in range(plan.size[slot]):
        node = plan.saved[plan.counts[SAVED]] = plan.after[node]
        plan.counts[SAVED] += 1
    plan.touched[slot] = 1
    plan.counts[TOUCHED] += 1


@leaf_kernel
def settle(places: Places, plan: Plan, undo: bool) -> None:
    """End a step. Before an undo, the stops that it brought in must be marked as not served."""
    first = 0
    for at in range(plan.counts[TOUCHED]):
        slot, group, size = plan.journal[at, 0], plan.journal[at, 1], plan.journal[at, 2]
        plan.touched[slot] = 0
        if undo:
            lay(places, plan, slot, group, plan.saved[first : first + size])
        first += size
    plan.counts[TOUCHED] = plan.counts[SAVED] = 0
