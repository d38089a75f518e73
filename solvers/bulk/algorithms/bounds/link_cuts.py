"""Inequalities for one link, which hold because no demand is split.

For any set S of demands, the cables cover S less those of S that go elsewhere. Mixed-integer
rounding of that gives the residual capacity and c-strong inequalities: Atamtürk and Rajan, "On
splittable and unsplittable flow capacitated network design arc-set polyhedra" (2002). Separation
is a local search over S.
"""

from typing import NamedTuple

import numpy as np

from solvers.bulk.algorithms.bounds.inequalities import mixed_integer_rounding
from solvers.bulk.model.traffic import Traffic
from solvers.runtime.arrays import Flags, Floats, Ints, floats
from solvers.runtime.jit import kernel, leaf_kernel

_VIOLATION = 0.02
_MOST_DIVISORS = 6


class LinkCut(NamedTuple):
    """per_cable · cables + per_demand · (1 - usage of `demands`) is at least `demand`."""

    link: int
    divisor: float
    demands: Ints
    per_cable: Floats
    per_demand: Floats
    demand: float


def violated_link_cuts(
    traffic: Traffic, amount: Floats, usage: Floats, cables: Floats
) -> list[LinkCut]:
    """The best for each link. `usage` has a row for each demand, and `cables` for each link."""
    costs, cuts = traffic.costs, []
    spare = floats(costs.installed + 2 * traffic.overload)
    chosen, divisors = _separate(
        floats(amount), floats(usage.T), floats(costs.capacity), floats(cables), spare
    )
    for link in np.flatnonzero(divisors).tolist():
        demands, divisor = np.flatnonzero(chosen[link]), float(divisors[link])
        sizes, need = np.append(costs.capacity[link], amount[demands]), amount[demands].sum()
        row, demand = mixed_integer_rounding(sizes, need - spare[link], divisor)
        per_cable, per_demand = np.split(row, [-demands.size])
        cuts.append(LinkCut(link, divisor, demands, per_cable, per_demand, float(demand)))
    return cuts


@leaf_kernel
def _rounded(size: float, rest: float, most: float) -> float:
    whole = np.floor(size)
    return min(whole + min((size - whole) / rest, 1.0), most)


@leaf_kernel
def _violation(
    amount: Floats, usage: Floats, inside: Flags, capacity: Floats, cables: Floats, terms: Floats
) -> float:
    """`terms` are the link's spare capacity and the divisor."""
    need, divisor = -terms[0], terms[1]
    for d in range(amount.size):
        need += amount[d] * inside[d]
    if need <= 0:
        return -1.0
    most = np.ceil(need / divisor)
    rest, short = need / divisor - (most - 1), most
    for t in range(capacity.size):
        if cables[t] > 0:
            short -= _rounded(capacity[t] / divisor, rest, most) * cables[t]
    for d in range(amount.size):
        if inside[d] and usage[d] < 1:
            short -= _rounded(amount[d] / divisor, rest, most) * (1 - usage[d])
    return short / np.sqrt(most)


@kernel
def _separate(
    amount: Floats, usage: Floats, capacity: Floats, cables: Floats, spare: Floats
) -> tuple[Flags, Floats]:
    chosen, divisors = np.zeros(usage.shape, np.bool_), np.zeros(spare.size)
    member, terms = np.empty(amount.size, np.int64), np.empty(2)
    size, share, flags = (
        np.empty(amount.size),
        np.empty(amount.size),
        np.empty(amount.size, np.bool_),
    )
    for e in range(spare.size):
        count, best = 0, _VIOLATION
        for d in range(amount.size):
            if usage[e, d] > 0.01:
                member[count], size[count], share[count] = d, amount[d], usage[e, d]
                count += 1
        own, used, inside = size[:count], share[:count], flags[:count]
        for t in range(capacity.shape[1]):
            if capacity[e, t] == 0 or (t >= _MOST_DIVISORS and cables[e, t] <= 0):
                continue
            terms[0], terms[1] = spare[e], capacity[e, t]
            for least in (0.99, 0.6, 0.3):
                for d in range(count):
                    inside[d] = used[d] >= least
                score = _violation(own, used, inside, capacity[e], cables[e], terms)
                for step in range(2 * count):
                    inside[step % count] ^= True
                    flipped = _violation(own, used, inside, capacity[e], cables[e], terms)
                    inside[step % count] ^= flipped <= score
                    score = max(score, flipped)
                if score > best:
                    best, divisors[e] = score, capacity[e, t]
                    for d in range(count):
                        chosen[e, member[d]] = inside[d]
    return chosen, divisors
