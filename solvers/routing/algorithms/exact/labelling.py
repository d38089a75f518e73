"""Routes of least reduced cost, by labelling.

A label remembers only the stops that are near its last one, so a route may return to another:
Baldacci, Mingozzi and Roberti, "New route relaxation and pricing strategies for the vehicle routing
problem" (2011). Limits that are not watched are relaxed too. The time is exponential at worst.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.structures.heap import Heap, clear, new_heap, pop, push
from solvers.routing.model.data import Places
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import leaf_kernel

# The limits that can be watched. A label's values are these, then its last departure, negated,
# and then its cost.
TIME, LOAD, LENGTH, SHIFT, DEPARTURE, COST = range(6)
# Columns of `Labels.links`. OLDER leads through the labels that were kept at one stop.
PLACE, MEMORY, PARENT, OLDER = range(4)
MOST_LABELS = 600_000
_BUCKETS = 256


class Labels(NamedTuple):
    """Work space. `least[v, m]` is the cheapest kept label at v that remembers no more than m.

    `waiting` has the cheapest label queued in each range of the key. `finish[u, v]` is the least
    cost of a route that starts with u and ends with v, and `finisher` its last label.
    """

    values: Floats
    links: Ints
    queue: Heap
    newest: Ints
    seen: Ints
    least: Floats
    waiting: Ints
    finish: Floats
    finisher: Ints
    first: Ints


class Moves(NamedTuple):
    """From place u, routes may go on to the stops `head[first[u]:first[u + 1]]`."""

    cost: Floats
    first: Ints
    head: Ints
    latest: Floats
    homeward: Floats
    near: Ints
    watched: Flags


def new_labels(stops: int, width: int) -> Labels:
    most = min(MOST_LABELS, 2000 + 8 * 4**stops) if stops < 10 else MOST_LABELS
    return Labels(
        np.empty((most, 6)),
        np.empty((most, 4), np.int64),
        new_heap(most),
        *np.empty((2, stops), np.int64),
        np.empty((stops, 1 << width)),
        np.empty((stops, _BUCKETS), np.int64),
        np.empty((stops, stops)),
        np.empty((stops, stops), np.int64),
        np.empty(most, np.int64),
    )


def label_routes(
    places: Places, group: int, moves: Moves, labels: Labels, exact: bool, alarm: Alarm
) -> bool:
    """Fill `finish`, and say whether it finished. Unless `exact`, dominance ignores memory."""
    labels.newest[:] = labels.seen[:] = labels.waiting[:] = -1
    labels.least[:] = labels.finish[:] = np.inf
    key = int(moves.watched.argmax())
    end = places.stops + places.available.size + group
    span = (places.closes[end], places.capacity[group], places.budget)[key]
    scale = (_BUCKETS - 1) / span if 0 < span < 1e300 else 0.0
    return _label(places, group, moves, labels, key, float(scale), -int(exact), alarm)


def stops_of(labels: Labels, label: int) -> list[int]:
    stops = []
    while label > 0:
        stops.append(labels.links.item(label, PLACE))
        label = labels.links.item(label, PARENT)
    return stops[::-1]


@leaf_kernel
def _label(
    places: Places,
    group: int,
    moves: Moves,
    labels: Labels,
    key: int,
    scale: float,
    compared: int,
    alarm: Alarm,
) -> bool:
    """Labels are kept in the order of the limit `key`. Dominance looks at the `compared` bits."""
    values, links, watched, near = labels.values, labels.links, moves.watched, moves.near
    start, end = places.stops + group, places.stops + places.available.size + group
    single = watched[TIME] + watched[LOAD] + watched[LENGTH] + watched[SHIFT] == 1
    for column in range(6):
        values[0, column] = 0.0
    values[0, TIME], values[0, DEPARTURE] = places.opens[start] * watched[TIME], -np.inf
    links[0, PLACE], count = start, 1
    clear(labels.queue)
    push(labels.queue, count - 1, 0.0)
    while labels.queue.length[0]:
        label = pop(labels.queue)
        u, memory = links[label, PLACE], links[label, MEMORY]
        if count + places.stops >= len(values) or expired(alarm):
            return False
        if label:
            if _dominated(labels, label, compared, single):
                continue
            _keep(labels, label, compared)
            labels.seen[u] = label
            for bit in range(near.shape[1]):
                if memory >> bit & 1:
                    labels.seen[near[u, bit]] = label
            if _extend(places, group, moves, values, label, u, end, count):
                first = labels.first[label]
                if values[count, COST] < labels.finish[first, u]:
                    labels.finish[first, u], labels.finisher[first, u] = values[count, COST], label
        for v in moves.head[moves.first[u] : moves.first[u + 1]]:
            if labels.seen[v] == label or not _extend(
                places, group, moves, values, label, u, v, count
            ):
                continue
            recalled = 0
            for bit in range(near.shape[1]):
                recalled |= (labels.seen[near[v, bit]] == label) << bit
            links[count, PLACE], links[count, MEMORY], links[count, PARENT] = v, recalled, label
            bucket = min(int(values[count, key] * scale), _BUCKETS - 1)
            rival = labels.waiting[v, bucket]
            if rival >= 0 and _no_worse(labels, rival, count, compared):
                continue
            if _dominated(labels, count, compared, single):
                continue
            if rival < 0 or values[count, COST] < values[rival, COST]:
                labels.waiting[v, bucket] = count
            labels.first[count] = labels.first[label] if label else v
            push(labels.queue, count, values[count, key])
            count += 1
    return True


@leaf_kernel
def _extend(
    places: Places, group: int, moves: Moves, values: Floats, label: int, u: int, v: int, to: int
) -> bool:
    """Write the step to v into the label `to`, if it can be taken."""
    watched, leg, is_stop = moves.watched, places.legs[u, v], v < places.stops
    takes = places.service[u] + places.pace * leg
    time = load = length = work = 0.0
    departure = -np.inf
    if watched[TIME]:
        time = max(values[label, TIME] + takes, places.opens[v])
        if time > (moves.latest[v] if is_stop else places.closes[v]):
            return False
    if watched[LOAD]:
        load = values[label, LOAD] + places.demand[v]
        if load > places.capacity[group]:
            return False
    if watched[LENGTH]:
        length = values[label, LENGTH] + leg
        if length + (moves.homeward[v] if is_stop else 0.0) > places.budget:
            return False
    if watched[SHIFT]:
        work = values[label, SHIFT] + takes
        departure = max(values[label, DEPARTURE], work - places.closes[v])
        if max(time + departure, work) > places.shift:
            return False
    values[to, TIME], values[to, LOAD], values[to, LENGTH] = time, load, length
    values[to, SHIFT], values[to, DEPARTURE] = work, departure
    values[to, COST] = values[label, COST] + moves.cost[u, v]
    return True


@leaf_kernel
def _no_worse(labels: Labels, one: int, other: int, compared: int) -> bool:
    for column in range(COST, -1, -1):
        if labels.values[one, column] > labels.values[other, column]:
            return False
    return labels.links[one, MEMORY] & ~labels.links[other, MEMORY] & compared == 0


@leaf_kernel
def _dominated(labels: Labels, label: int, compared: int, single: bool) -> bool:
    """By a kept label. With a `single` limit, any that is as cheap will do, as none is later."""
    v, memory = labels.links[label, PLACE], labels.links[label, MEMORY] & compared
    if labels.least[v, memory] > labels.values[label, COST]:
        return False
    rival = labels.newest[v]
    while not single and rival >= 0 and not _no_worse(labels, rival, label, compared):
        rival = labels.links[rival, OLDER]
    return rival >= 0


@leaf_kernel
def _keep(labels: Labels, label: int, compared: int) -> None:
    v, memory = labels.links[label, PLACE], labels.links[label, MEMORY] & compared
    labels.links[label, OLDER], labels.newest[v] = labels.newest[v], label
    superset = memory
    while superset < (labels.least.shape[1] if compared else 1):
        labels.least[v, superset] = min(labels.least[v, superset], labels.values[label, COST])
        superset = (superset + 1) | memory
