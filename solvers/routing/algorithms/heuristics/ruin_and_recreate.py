"""One step of the search: take out strings of nearby stops, and put stops where they cost least.

Christiaens and Vanden Berghe, "Slack induction by string removals for vehicle routing problems"
(2020). Optional stops join in the order of their prize per detour. A step takes O(n) time for each
stop that it places.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.random_streams import Stream, below, uniform
from solvers.routing.algorithms.heuristics.plan import (
    LENGTH,
    LOAD,
    ROUTES,
    SAVED,
    SLOTS,
    TOUCHED,
    WORK,
    Plan,
    assign,
    drivable_with,
    join,
    lay,
    refresh,
    touch,
)
from solvers.routing.model.data import Places
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.jit import leaf_kernel, widen

_MEAN_REMOVED, _LONGEST_STRING = 10, 10
# The chance to pass over a position, and to give a stop a new route though an old one would do.
_BLINK, _NEW_ROUTE = 0.01, 0.02
_EXCHANGE, _MOST_OPTIONAL = 0.2, 40
_MANY, _NEARBY, _LOOK_AFAR = 300, 30, 0.05


class Setting(NamedTuple):
    """`into` is the legs transposed, and `alone` each stop's cost as a group's only one.

    `pool` and `key` hold the stops that a step places, and `pooled` marks them.
    """

    into: Floats
    near: Ints
    alone: Floats
    wanted: Flags
    pool: Ints
    key: Floats
    pooled: Flags
    optional: bool


@leaf_kernel
def ruin(places: Places, setting: Setting, plan: Plan, seed: int, stream: Stream) -> int:
    """Returns how many stops it put in the pool, or -1 if a route then breaks a limit."""
    served = 0
    for slot in range(plan.counts[SLOTS]):
        served += plan.size[slot]
    if served == 0:
        return 0
    longest = min(_LONGEST_STRING, served / plan.counts[ROUTES])
    strings = 1 + int(uniform(stream) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    count, again = 0, uniform(stream) < (0.6 if setting.optional else 0.1)
    if uniform(stream) < _EXCHANGE and _exchange_tails(places, setting, plan, seed, stream):
        strings, again = below(stream, 3), True
    at = 0
    while strings > 0 and at < setting.near.shape[1]:
        stop = setting.near[seed, at]
        slot, at = plan.slot[stop], at + 1
        if slot < 0 or (plan.touched[slot] and not again):
            continue
        touch(places, plan, slot)
        size = 1 + int(uniform(stream) * min(plan.size[slot], longest))
        count = _remove_string(places, setting, plan, stop, size, count, stream)
        strings -= 1
        if setting.optional and uniform(stream) < 0.3:  # Time saved in one part serves another.
            seed, at = below(stream, places.stops), 0
    drivable = True
    for entry in range(plan.counts[TOUCHED]):
        slot = plan.journal[entry, 0]
        if plan.size[slot] == 0:
            assign(places, plan, slot, widen(-1))
        else:
            drivable &= refresh(places, plan, slot)
    return count if drivable else -1 - count


@leaf_kernel
def _exchange_tails(places: Places, setting: Setting, plan: Plan, u: int, stream: Stream) -> bool:
    """Drive from u to a nearby stop of another route, or home. Strings alone seldom get there."""
    v = setting.near[u, below(stream, min(12, setting.near.shape[1]))]
    one, other = plan.slot[u], plan.slot[v]
    if one < 0 or other < 0:
        return False
    groups = plan.group[one], plan.group[other]
    if one == other:
        idle = (
            plan.counts[ROUTES] < places.most and plan.used[groups[0]] < places.available[groups[0]]
        )
        if not idle or uniform(stream) > 0.3:
            return False
        other = 0
        while plan.group[other] >= 0:
            other += 1
    touch(places, plan, one)
    touch(places, plan, other)
    middle, end, saved = plan.size[one], plan.counts[SAVED], plan.saved
    cut, joint = 1, middle
    while saved[cut - 1] != u:
        cut += 1
    while joint < end and saved[joint] != v:
        joint += 1
    count = 0
    for first, last in ((widen(0), cut), (joint, end), (middle, joint), (cut, middle)):
        for at in range(first, last):
            plan.scratch[count] = saved[at]
            count += 1
    lay(places, plan, one, groups[0], plan.scratch[: cut + end - joint])
    lay(places, plan, other, groups[1], plan.scratch[cut + end - joint : end])
    return True


@leaf_kernel
def _remove_string(
    places: Places, setting: Setting, plan: Plan, stop: int, size: int, count: int, stream: Stream
) -> int:
    """Half of the strings are split: some stops in their middle stay."""
    slot, kept = plan.slot[stop], 0
    if 1 < size < plan.size[slot] and uniform(stream) < 0.5:
        kept = 1
        while size + kept < plan.size[slot] and uniform(stream) > 0.1:
            kept += 1
    first = last = stop
    ahead = below(stream, size + kept)
    for step in range(size + kept - 1):
        forward = step < ahead or plan.before[first] >= places.stops
        if forward and plan.after[last] < places.stops:
            last = plan.after[last]
        else:
            first = plan.before[first]
    split = 1 + below(stream, size - 1)
    for step in range(size + kept):
        following = plan.after[first]
        if not split <= step < split + kept:
            join(places, plan, plan.before[first], following)
            plan.slot[first], setting.pool[count], setting.pooled[first] = -1, first, True
            count += 1
        first = following
    plan.size[slot] -= size
    return count


@leaf_kernel
def gather(
    places: Places, setting: Setting, plan: Plan, seed: int, count: int, every: bool, stream: Stream
) -> int:
    """Add stops that no route serves to the pool: `every` one, or some near the seed and afar."""
    most, width = count + _MOST_OPTIONAL, setting.near.shape[1]
    for at in range(places.stops if every else width + _MOST_OPTIONAL):
        if every:
            stop = at
        elif at < width:
            stop = setting.near[seed, at]
        else:
            stop = below(stream, places.stops)
        room = every or count < most or at >= width
        if room and plan.slot[stop] < 0 and setting.wanted[stop] and not setting.pooled[stop]:
            setting.pool[count], setting.pooled[stop] = stop, True
            count += 1
    return count


@leaf_kernel
def recreate(
    places: Places,
    setting: Setting,
    plan: Plan,
    seed: int,
    removed: int,
    count: int,
    stream: Stream,
) -> bool:
    """Place the pool's stops, and say whether all routes keep their limits."""
    _sort_pool(places, setting, plan, seed, removed, count, stream)
    for at in range(count):
        stop = setting.pool[at]
        if setting.key[at] == np.inf:
            break
        group, alone = _best_vehicle(places, setting, plan, stop, stream)
        if not places.required[stop] and places.prize[stop] == 0:
            group, alone = -1, 0.0  # It joins only where it shortens a route.
        u = -1
        if group < 0 or at > 0 or uniform(stream) > _NEW_ROUTE:
            u = _best_gap(places, setting, plan, stop, alone, stream)[0]
        if u < 0 and group < 0:
            continue
        slot = 0 if u < 0 else plan.slot[u]
        while u < 0 and plan.group[slot] >= 0:
            slot += 1
        touch(places, plan, slot)
        if u < 0:
            assign(places, plan, slot, group)
            u = places.stops + 2 * slot
        join(places, plan, stop, plan.after[u])
        join(places, plan, u, stop)
        plan.slot[stop] = slot
        if not refresh(places, plan, slot):
            return False
    return True


@leaf_kernel
def _sort_pool(
    places: Places,
    setting: Setting,
    plan: Plan,
    seed: int,
    removed: int,
    count: int,
    stream: Stream,
) -> None:
    """Required stops go first. An optional one that fits nowhere gets an infinite key."""
    rule, power, noise = below(stream, 13), 0.5 + 1.5 * uniform(stream), uniform(stream)
    handicap = 1.0 if uniform(stream) < 0.5 else 0.3 * uniform(stream)
    forced = uniform(stream) < 0.5
    pool, keys = setting.pool, setting.key
    for at in range(count):
        stop = pool[at]
        if places.required[stop]:
            if rule < 4:
                merit = uniform(stream)
            elif rule < 8:
                merit = places.demand[stop] * (1 + 1e-6 * uniform(stream))
            elif rule < 11:
                merit = places.legs[places.stops, stop]
                merit = merit if rule < 10 else 1 / (merit + 1e-100)
            else:
                merit = 1 / (places.closes[stop] - places.opens[stop] * (rule - 11) + 1e-100)
                merit += 1e-30 * uniform(stream)
            key = -merit - 1e-300
        else:
            detour = _best_vehicle(places, setting, plan, stop, stream)[1]
            detour = _best_gap(places, setting, plan, stop, detour, stream)[1]
            key = max(detour, 0.0) * places.pace + places.service[stop]
            key += 0.1 * setting.into[stop, setting.near[stop, min(1, places.stops - 1)]]
            if detour < np.inf:
                key = 1.0 if rule < 3 else min(key, 1e100)
                key /= (places.prize[stop] + 1e-100) ** power * (handicap if at < removed else 1.0)
                key = min(key * (1 + (3.0 if rule < 2 else noise) * uniform(stream)), 1e299)
                key = 0.0 if forced and stop == seed and at >= removed else key
            if not setting.wanted[stop]:
                key = np.inf
        into = at
        while into > 0 and keys[into - 1] > key:
            keys[into], pool[into] = keys[into - 1], pool[into - 1]
            into -= 1
        keys[into], pool[into] = key, stop


@leaf_kernel
def _best_vehicle(
    places: Places, setting: Setting, plan: Plan, stop: int, stream: Stream
) -> tuple[int, float]:
    """An idle vehicle for a route to this stop, and its cost. Noise varies the group."""
    chosen, least = -1, np.inf
    if plan.counts[ROUTES] < places.most:
        for group in range(places.available.size):
            cost = setting.alone[group, stop]
            if plan.used[group] < places.available[group] and cost < np.inf:
                cost *= 1 + 0.5 * uniform(stream) ** 4 if places.available.size > 1 else 1
                if cost < least:
                    chosen, least = group, cost
    return chosen, least if chosen < 0 else setting.alone[chosen, stop]


@leaf_kernel
def _best_gap(
    places: Places, setting: Setting, plan: Plan, stop: int, least: float, stream: Stream
) -> tuple[int, float]:
    """The node after which the stop adds the least length, if that beats `least`, or -1."""
    into, out, chosen = setting.into[stop], places.legs[stop], -1
    opens, closes, service = places.opens[stop], places.closes[stop], places.service[stop]
    # Among many stops, it mostly tries only the changed routes and the gaps beside the nearest.
    nearby = places.stops > _MANY and plan.counts[ROUTES] > 0 and uniform(stream) > _LOOK_AFAR
    nearby &= plan.counts[TOUCHED] < _NEARBY // 3
    for turn in range(_NEARBY + plan.counts[TOUCHED] if nearby else plan.counts[SLOTS]):
        slot, u, gaps = turn, -1, 2
        if nearby and turn < _NEARBY:
            u = setting.near[stop, turn + 1]
            slot, u = plan.slot[u], plan.before[u]
        elif nearby:
            slot = plan.journal[turn - _NEARBY, 0]
        group, totals = plan.group[slot], plan.totals[slot]
        if slot < 0 or group < 0 or totals[LOAD] + places.demand[stop] > places.capacity[group]:
            continue
        if u < 0:
            u, gaps = places.stops + 2 * slot, plan.size[slot] + 1
        elif plan.touched[slot]:
            continue
        room = min(
            places.budget - totals[LENGTH], (places.shift - totals[WORK] - service) / places.pace
        )
        for _ in range(gaps):
            if plan.ready[u] > closes:
                break
            v = plan.after[u]
            there, on = into[plan.place[u]], out[plan.place[v]]
            added = there + on - plan.gap[u]
            if added < least and added <= room:
                start = max(plan.ready[u] + places.pace * there, opens)
                if (
                    start <= closes
                    and start + service + places.pace * on <= plan.latest[v]
                    and uniform(stream) > _BLINK
                    and (places.shift == np.inf or drivable_with(places, plan, u, stop))
                ):
                    chosen, least = u, added
            u = v
    return chosen, least
