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
PLACE, MEMORY, PARENT, OLDER, FIRST = range(5)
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
        np.empty((most, 5), np.int64),
        new_heap(most),
        np.empty(stops, np.int64),
        np.empty(stops, np.int64),
        np.empty((stops, 1 << width)),
        np.empty((stops, _BUCKETS), np.int64),
        np.empty((stops, stops)),
        np.empty((stops, stops), np.int64),
    )


def label_routes(
    places: Places,
    group: int,
    moves: Moves,
    labels: Labels,
    memory: bool,
    limits: bool,
    alarm: Alarm,
) -> bool:
    """Fill `finish`, and say whether it finished.

    It is exact only if dominance heeds the `memory`, and all `limits` besides the first.
    """
    labels.newest[:] = labels.seen[:] = labels.waiting[:] = -1
    labels.least[:] = labels.finish[:] = np.inf
    key = int(moves.watched.argmax())
    end = places.stops + places.available.size + group
    span = (places.closes[end], places.capacity[group], places.budget)[key]
    scale = float((_BUCKETS - 1) / span) if 0 < span < 1e300 else 0.0
    single = not limits or int(moves.watched.sum()) == 1
    return _label(places, group, moves, labels, key, scale, -int(memory), single, alarm)


def stops_of(labels: Labels, last: Ints) -> list[list[int]]:
    """Of the routes that end with these labels."""
    rows = []
    while last.any():
        rows.append(np.where(last > 0, labels.links[last, PLACE], -1))
        last = labels.links[last, PARENT]
    return [[stop for stop in row if stop >= 0] for row in np.transpose(rows[::-1]).tolist()]


@leaf_kernel
def _label(
    places: Places,
    group: int,
    moves: Moves,
    labels: Labels,
    key: int,
    scale: float,
    compared: int,
    single: bool,
    alarm: Alarm,
) -> bool:
    """Labels are kept in the order of the limit `key`. Dominance looks at the `compared` bits."""
    values, links, queue, newest, seen, least, waiting, finish, finisher = labels
    watched, near, size = moves.watched, moves.near, places.stops
    start, end = size + group, size + places.available.size + group
    for column in range(6):
        values[0, column] = 0.0
    values[0, TIME] = places.opens[start] * watched[TIME]
    # Whoever leaves this late is back within the shift, so leaving later gains nothing.
    late = max(places.closes[end] - places.shift, places.opens[start]) if watched[SHIFT] else np.inf
    values[0, DEPARTURE], links[0, PLACE], links[0, PARENT] = -late, start, 0
    count, free = 1, -1  # Labels that were dominated form a list for reuse.
    clear(queue)
    push(queue, count - 1, 0.0)
    while queue.length[0]:
        label = pop(queue)
        u, memory = links[label, PLACE], links[label, MEMORY]
        if count + size >= len(values) or expired(alarm):
            return False
        if label:
            if least[u, memory & compared] <= values[label, COST] and (
                single or _beaten(values, links, newest[u], label, compared)
            ):
                links[label, OLDER], free = free, label
                continue
            links[label, OLDER], newest[u], seen[u] = newest[u], label, label
            _lower_supersets(least[u], memory & compared, compared, values[label, COST])
            for bit in range(near.shape[1]):
                if memory >> bit & 1:
                    seen[near[u, bit]] = label
        for move in range(moves.first[u], moves.first[u + 1] + (label > 0)):
            v = moves.head[move] if move < moves.first[u + 1] else end
            cost = values[label, COST] + moves.cost[u, v]
            if v != end and (seen[v] == label or (single and least[v, 0] <= cost)):
                continue
            takes = places.service[u] + places.pace * places.legs[u, v]
            time = max(values[label, TIME] + takes, places.opens[v]) if watched[TIME] else 0.0
            load = values[label, LOAD] + places.demand[v] if watched[LOAD] else 0.0
            length = values[label, LENGTH] + places.legs[u, v] if watched[LENGTH] else 0.0
            work, departure = 0.0, -np.inf
            if watched[SHIFT]:
                work = values[label, SHIFT] + takes
                departure = max(values[label, DEPARTURE], work - places.closes[v])
                work = max(work, time + departure)
            if load > places.capacity[group] or work > places.shift:
                continue
            if v == end:
                first = links[label, FIRST]
                if time <= places.closes[v] and length <= places.budget and cost < finish[first, u]:
                    finish[first, u], finisher[first, u] = cost, label
                continue
            if time > moves.latest[v] or length + moves.homeward[v] > places.budget:
                continue
            recalled = 0
            for bit in range(near.shape[1]):
                recalled |= (seen[near[v, bit]] == label) << bit
            doubtful = least[v, recalled & compared] <= cost
            if doubtful and single:
                continue
            new = count if free < 0 else free
            values[new, TIME], values[new, LOAD], values[new, LENGTH] = time, load, length
            values[new, SHIFT], values[new, DEPARTURE], values[new, COST] = work, departure, cost
            links[new, PLACE], links[new, MEMORY], links[new, PARENT] = v, recalled, label
            bucket = min(int(values[new, key] * scale), _BUCKETS - 1)
            rival = waiting[v, bucket]
            rival = rival if rival >= 0 and rival != new and links[rival, PLACE] == v else -1
            if (rival >= 0 and _no_worse(values, links, rival, new, compared)) or (
                doubtful and _beaten(values, links, newest[v], new, compared)
            ):
                links[new, PLACE] = -1  # It may be in `waiting`, from its earlier use.
                continue
            if rival < 0 or cost < values[rival, COST]:
                waiting[v, bucket] = new
            count, free = (count + 1, free) if free < 0 else (count, links[free, OLDER])
            links[new, FIRST] = links[label, FIRST] if label else v
            push(queue, new, values[new, key])
    return True


@leaf_kernel
def _no_worse(values: Floats, links: Ints, one: int, other: int, compared: int) -> bool:
    for column in range(COST, -1, -1):
        if values[one, column] > values[other, column]:
            return False
    return links[one, MEMORY] & ~links[other, MEMORY] & compared == 0


@leaf_kernel
def _beaten(values: Floats, links: Ints, rival: int, label: int, compared: int) -> bool:
    """By the kept label `rival` or an older one."""
    while rival >= 0 and not _no_worse(values, links, rival, label, compared):
        rival = links[rival, OLDER]
    return rival >= 0


@leaf_kernel
def _lower_supersets(least: Floats, memory: int, compared: int, cost: float) -> None:
    superset = memory
    while superset < (least.size if compared else 1):
        least[superset] = min(least[superset], cost)
        superset = (superset + 1) | memory
