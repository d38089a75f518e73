"""Simulated annealing for maximal coverage. A move shifts one open site, mostly a short way.

Pricing a move takes one pass over the clients of the new site, and so does making it.
"""

import numpy as np

from solvers.core.search.annealing import draw_threshold, geometric_cooling
from solvers.core.search.random_streams import Stream, below, uniform
from solvers.location.algorithms.covering.incidence import Incidence
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel

# The share of moves that go to any site at all, and how cold a run ends. Empirical.
_FAR_MOVES, _FINAL_SHARE = 0.1, 0.1
_MOVES_PER_LOOK = 256


@kernel
def anneal(
    incidence: Incidence,
    value: Floats,
    opened: Ints,
    temperature: float,
    work: int,
    stream: Stream,
    alarm: Alarm,
) -> Ints:
    """The best sites seen. All of `opened` cover some client."""
    first_client, client, first_site, site = incidence
    times, owners = np.zeros(value.size, np.int64), np.zeros(value.size, np.int64)
    # For each open site, the value that only it covers.
    alone, is_open = np.zeros(first_client.size - 1), np.zeros(first_client.size - 1, np.bool_)
    opened, best = opened.copy(), opened.copy()
    for i in opened:
        is_open[i] = True
        _count(incidence, value, times, owners, alone, i, 1)
    ahead, spent = 0.0, 0
    while spent < work and not expired(alarm):
        heat = geometric_cooling(temperature, _FINAL_SHARE, spent / work)
        for _ in range(_MOVES_PER_LOOK):
            slot = below(stream, opened.size)
            p = opened[slot]
            if uniform(stream) < _FAR_MOVES:
                i = site[below(stream, site.size)]
            else:  # Lists begin with the nearest, and a cube favours their start.
                j = client[first_client[p]]
                i = site[
                    first_site[j] + int(uniform(stream) ** 3 * (first_site[j + 1] - first_site[j]))
                ]
            spent += 10
            if is_open[i]:
                continue
            gain = -alone[p]
            for at in range(first_client[i], first_client[i + 1]):
                c = np.uint64(client[at])
                gain += value[c] * ((owners[c] == 0) | ((owners[c] == p + 1) & (times[c] == 1)))
            spent += first_client[i + 1] - first_client[i]
            if -gain > draw_threshold(stream, heat):
                continue
            _count(incidence, value, times, owners, alone, i, 1)
            _count(incidence, value, times, owners, alone, p, -1)
            spent += 4 * (first_client[i + 1] - first_client[i])
            opened[slot], is_open[i], is_open[p], alone[p] = i, True, False, 0.0
            ahead += gain
            if ahead > 0:
                ahead = 0.0
                for at in range(opened.size):
                    best[at] = opened[at]
    return best


@leaf_kernel
def _count(
    incidence: Incidence, value: Floats, times: Ints, owners: Ints, alone: Floats, i: int, sign: int
) -> None:
    """Open or close site i. `owners` adds up the numbers, from 1, of a client's open sites."""
    for at in range(incidence.first_client[i], incidence.first_client[i + 1]):
        j = incidence.client[at]
        if times[j] == 1:
            alone[owners[j] - 1] -= value[j]
        times[j] += sign
        owners[j] += sign * (i + 1)
        if times[j] == 1:
            alone[owners[j] - 1] += value[j]
