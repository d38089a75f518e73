"""The cheapest relaxed route at given prices, by the checker's own labelling.

A relaxed route may return to a stop once it has forgotten it, and keeps only the `watched` limits.
Every real route is one, so none is cheaper. See Baldacci, Mingozzi and Roberti, "New route
relaxation and pricing strategies for the vehicle routing problem" (2011).
"""

import heapq

import numpy as np

from solvers.errors import CheckError
from solvers.routing.model.data import Fleet, Places
from solvers.runtime.arrays import Flags, Floats, Ints, floats
from solvers.runtime.jit import kernel, leaf_kernel

# Several times what our own search allows itself, so only a foreign certificate can reach them.
_MOST_KEPT, _MOST_WAITING = 1_500_000, 6_000_000


def cheapest_route(fleet: Fleet, group: int, cost: Floats, near: Ints, watched: Flags) -> float:
    """`cost` is by leg. Stop v can remember `near[v]`. `watched`: time, load, length and shift."""
    reach = fleet.reach
    latest = np.where(reach.possible[group], reach.latest[group], -np.inf)
    homeward = floats(reach.homeward[group])
    least = _label(fleet.places, group, cost, latest, homeward, near, watched)
    if np.isnan(least):
        raise CheckError("The certificate takes too many labels to check.")
    return least


@kernel
def _label(
    places: Places,
    group: int,
    cost: Floats,
    latest: Floats,
    homeward: Floats,
    near: Ints,
    watched: Flags,
) -> float:
    size, width = near.shape
    start, end = size + group, size + places.available.size + group
    # Labels leave the queue in the order of the first limit that is watched.
    order = 0 if watched[0] else 1 if watched[1] else 2
    single = watched.sum() == 1 and not watched[3]
    kept, link = np.empty((_MOST_KEPT, 6)), np.empty((_MOST_KEPT, 2), np.int64)
    newest, least = np.full(size, -1), np.full((size, 1 << width), np.inf)
    visited, best, count = np.full(size, -1), np.inf, 0
    # A vehicle that sets out at this time cannot overrun its shift, so none need wait longer.
    wait = max(places.closes[end] - places.shift, places.opens[start]) if watched[3] else np.inf
    queue = [(0.0, 0.0, start, 0, places.opens[start] * watched[0], 0.0, 0.0, 0.0, -wait)]
    while queue:
        _, paid, u, memory, time, load, length, work, early = heapq.heappop(queue)
        if count == _MOST_KEPT or len(queue) > _MOST_WAITING:
            return np.nan
        count += 1
        if u != start:
            state = (paid, time, load, length, work, early)
            if least[u, memory] <= paid and (
                single or _beaten(kept, link, newest[u], state, memory)
            ):
                count -= 1
                continue
            for column in range(6):
                kept[count - 1, column] = state[column]
            link[count - 1, 0], link[count - 1, 1], newest[u] = newest[u], memory, count - 1
            for other in range(memory, 1 << width):
                if other & memory == memory:
                    least[u, other] = min(least[u, other], paid)
            visited[u] = count
            for bit in range(width):
                if memory >> bit & 1:
                    visited[near[u, bit]] = count
        for target in range(size + 1):
            v = end if target == size else target
            if cost[u, v] == np.inf or (v != end and (visited[v] == count or latest[v] < 0)):
                continue
            if single and v != end and least[v, 0] <= paid + cost[u, v]:
                continue
            takes = places.service[u] + places.pace * places.legs[u, v]
            at = max(time + takes, places.opens[v]) if watched[0] else 0.0
            loaded = load + places.demand[v] if watched[1] else 0.0
            driven = length + places.legs[u, v] if watched[2] else 0.0
            worked = work + takes if watched[3] else 0.0
            # The last time to set out, negated so that less is better.
            earlier = max(early, worked - places.closes[v]) if watched[3] else -np.inf
            worked = max(worked, at + earlier)  # Waiting that no later departure avoids.
            if loaded > places.capacity[group] or worked > places.shift:
                continue
            total = paid + cost[u, v]
            if v == end:
                if at <= places.closes[v] and driven <= places.budget:
                    best = min(best, total)
                continue
            if at > latest[v] or driven + homeward[v] > places.budget:
                continue
            recalled = 0
            for bit in range(width):
                if visited[near[v, bit]] == count:
                    recalled |= 1 << bit
            state = (total, at, loaded, driven, worked, earlier)
            if least[v, recalled] > total or not (
                single or _beaten(kept, link, newest[v], state, recalled)
            ):
                key = at if order == 0 else loaded if order == 1 else driven
                heapq.heappush(
                    queue, (key, total, v, recalled, at, loaded, driven, worked, earlier)
                )
    return best


@leaf_kernel
def _beaten(kept: Floats, link: Ints, label: int, state: tuple[float, ...], memory: int) -> bool:
    """Whether a label of this list is no worse in any way, and remembers no more."""
    while label >= 0:
        column = 0
        while column < 6 and kept[label, column] <= state[column]:
            column += 1
        if column == 6 and link[label, 1] & ~memory == 0:
            return True
        label = link[label, 0]
    return False
