"""The best route under time windows, by labels that remember only some of their stops.

Baldacci, Mingozzi and Roberti, "New route relaxation and pricing strategies for the vehicle
routing problem" (2011). A route may serve a stop again once it has forgotten it, so the best
route here is worth at least the best true one.

This is forward labelling for the ng-route relaxation, with dominance by time, value and memory. The
number of labels can be exponential in the size of the memories.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.structures.heap import Heap, clear, new_heap, pop, push
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import leaf_kernel
from solvers.tours.algorithms.stops import Stops

# A stop's memory is a bit set in one 64-bit word. The limit below that is empirical.
MOST_WATCHED = 40
# Intervals of time, for the quick test of dominance. Empirical; it affects only speed.
_SLOTS = 256


class _Rules(NamedTuple):
    """Stop v remembers `watched[v]`, padded with -1, and `bit[v, w]` is w's bit there, or 0.

    `onward[u]` lists the stops that can follow u, by the last time to set out, `until[u]`.
    """

    duration: Floats
    opens: Floats
    latest: Floats
    gain: Floats
    onward: Ints
    until: Floats
    watched: Ints
    bit: Ints


class _Labels(NamedTuple):
    """A label is `settled` once it is known that none is better.

    Each stop's settled labels that no other beats, time aside, are chained from `front` through
    `link`. `hint` holds a good label for each stop and slot of time, to reject others early.
    """

    stop: Ints
    time: Floats
    value: Floats
    memory: Ints
    parent: Ints
    settled: Ints
    link: Ints
    front: Ints
    hint: Ints


class NgRouteLabelling:
    """`search` fills `labels`, up to `capacity` of them."""

    def __init__(self, stops: Stops, opens: Floats, closes: Floats, capacity: int) -> None:
        self.stops, self.opens, hours = stops, opens, stops.hours
        # Slightly short, so that a checker with other rounding still finds every step covered.
        self.duration = (stops.legs + hours.service[:, None]) * (1 - stops.trip.leeway / 1000)
        homeward = stops.trip.homeward[stops.sites]
        self.latest = np.minimum(closes, hours.back * stops.loose - hours.service - homeward)
        self._usable = stops.usable()
        self.watched = np.full((stops.size, MOST_WATCHED), -1)
        self.bit = np.zeros((stops.size, stops.size), np.int64)
        stop, memory, parent, settled, link = np.empty((5, capacity), np.int64)
        time, value = np.empty((2, capacity))
        front, hint = np.empty(stops.size, np.int64), np.empty((stops.size, _SLOTS), np.int64)
        self.labels = _Labels(stop, time, value, memory, parent, settled, link, front, hint)
        self._heap = new_heap(capacity)
        self.count = 0

    def watch(self, stop: int, other: int) -> bool:
        """Let `stop` remember `other`, and say whether that is new and there was room."""
        used = int((self.watched[stop] >= 0).sum())
        if stop == other or self.bit[stop, other] or used == MOST_WATCHED:
            return False
        self.watched[stop, used], self.bit[stop, other] = other, 1 << used
        return True

    def search(self, gain: Floats, alarm: Alarm, exact: bool = True) -> Ints | None:
        """The labels at the end, best first. None if room or time ran out.

        Unless `exact`, labels are compared without their memories: quick, but no bound.
        """
        open_legs = self._usable & (self.opens <= self.latest) & np.isfinite(gain)
        until = np.full(open_legs.shape, -np.inf)
        np.subtract(self.latest * (1 + 1e-14), self.duration, out=until, where=open_legs)
        onward = np.argsort(-until, axis=1, kind="stable")
        until = floats(np.take_along_axis(until, onward, 1))
        rules = _Rules(
            self.duration,
            self.opens,
            self.latest,
            gain,
            ints(onward),
            until,
            self.watched,
            self.bit,
        )
        bounded = self.latest[np.isfinite(self.latest)]
        span = (bounded.max() - self.opens[0] if bounded.size else 0.0) or 1.0
        self.labels.front[:], self.labels.hint[:] = -1, -1
        self.count = _search(rules, self.labels, self._heap, _SLOTS / span, -int(exact), alarm)
        if self.count < 0:
            return None
        ends = np.flatnonzero(self.labels.stop[: self.count] == 1)
        return ends[np.argsort(-self.labels.value[ends], kind="stable")]

    def route(self, label: int) -> Ints:
        stops = []
        while label >= 0:
            stops.append(self.labels.stop[label])
            label = self.labels.parent[label]
        return ints(stops[::-1])


@leaf_kernel
def _is_dominated(labels: _Labels, stop: int, value: float, unremembered: int) -> bool:
    label = labels.front[stop]
    while label >= 0 and labels.value[label] >= value:
        if labels.memory[label] & unremembered == 0:
            return True
        label = labels.link[label]
    return False


@leaf_kernel
def _settle(labels: _Labels, label: int, still_open: int) -> None:
    """Chain the label in by value, and unchain the poorer ones that remember as much."""
    stop, memory = labels.stop[label], labels.memory[label] & still_open
    before, after = -1, labels.front[stop]
    while after >= 0 and labels.value[after] > labels.value[label]:
        before, after = after, labels.link[after]
    if before < 0:
        labels.front[stop] = label
    else:
        labels.link[before] = label
    before = label
    while after >= 0:
        if memory & ~labels.memory[after]:
            labels.link[before], before = after, after
        after = labels.link[after]
    labels.link[before], labels.settled[label] = -1, 1


@leaf_kernel
def _search(
    rules: _Rules, labels: _Labels, heap: Heap, slots_per_time: float, compared: int, alarm: Alarm
) -> int:
    """Settle labels in order of time. Only the bits in `compared` count against a label."""
    stop, time, value, memory, parent, settled, _, _, hint = labels
    stop[0], time[0], value[0], memory[0], parent[0] = 0, rules.opens[0], 0.0, 0, -1
    count, finish = 1, -np.inf
    clear(heap)
    push(heap, count - 1, time[0])
    while heap.length[0]:
        label = pop(heap)
        u, still_open, width = stop[label], 0, 0
        while width < MOST_WATCHED and rules.watched[u, width] >= 0:
            if rules.latest[rules.watched[u, width]] >= time[label]:
                still_open |= 1 << width
            width += 1
        still_open &= compared
        if _is_dominated(labels, u, value[label], still_open & ~memory[label]):
            continue
        _settle(labels, label, still_open)
        if expired(alarm) or count + rules.gain.size > stop.size:
            return -1
        for at in range(rules.gain.size):
            if rules.until[u, at] < time[label]:
                break
            v = rules.onward[u, at]
            begin = max(time[label] + rules.duration[u, v], rules.opens[v])
            worth = value[label] + rules.gain[v]
            if memory[label] & rules.bit[u, v] or begin > rules.latest[v]:
                continue
            if v == 1 and worth <= finish:
                continue
            kept = rules.bit[v, u]
            for i in range(width if memory[label] else 0):
                if memory[label] >> i & 1:
                    kept |= rules.bit[v, rules.watched[u, i]]
            slot = int(min((begin - time[0]) * slots_per_time, _SLOTS - 1))
            rival = hint[v, slot]
            if v == 1:
                finish = worth
            elif _is_dominated(labels, v, worth, compared & ~kept) or (
                rival >= 0
                and value[rival] >= worth
                and time[rival] <= begin
                and memory[rival] & compared & ~kept == 0
            ):
                continue
            stop[count], time[count], value[count], memory[count] = v, begin, worth, kept
            parent[count], settled[count] = label, 0
            if v != 1:
                push(heap, count, begin)
                if rival < 0 or worth > value[rival]:
                    hint[v, slot] = count
                slot += 1
                while slot < _SLOTS and (hint[v, slot] < 0 or value[hint[v, slot]] < worth):
                    hint[v, slot] = count
                    slot += 1
            count += 1
    return count
