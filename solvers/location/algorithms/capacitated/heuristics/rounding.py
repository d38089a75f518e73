"""Open sites from a Lagrangian ascent: those that it uses most, unless they overlap."""

import numpy as np

from solvers.core.structures.heap import new_heap, pop, push
from solvers.location.algorithms.capacitated.bounds.knapsacks import taken
from solvers.location.algorithms.capacitated.bounds.lagrangian import Dual
from solvers.location.algorithms.capacitated.costs import Costs
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.jit import kernel, widen


def rounded_sites(
    costs: Costs, dual: Dual, usage: Floats, rng: np.random.Generator, extra: int = 0
) -> Ints:
    """As many as the ascent opens, or as hold the demand, and `extra` more where k allows."""
    appeal = (usage + 1e-3) ** 0.5 * rng.uniform(0.6, 1.0, usage.size)
    order = _by_fresh_appeal(costs, dual, np.where(costs.kept, 1e30, appeal))
    order = np.r_[np.flatnonzero(costs.kept), order[~costs.kept[order]]]
    demand = costs.demand.sum()
    holding = np.searchsorted(np.cumsum(costs.capacity[order]), demand) + 1
    usual = int(usage.sum() + rng.random()) if costs.opening.any() else costs.most
    count = min(max(holding, usual, costs.fewest) + extra, costs.most)
    chosen, others = order[:count], order[count:]
    # Under a tight k, the least appealing give way to the largest.
    largest = others[np.argsort(-costs.capacity[others], kind="stable")]
    for site in largest:
        free = np.flatnonzero(~costs.kept[chosen])
        if costs.capacity[chosen].sum() >= demand or free.size == 0:
            break
        smallest = free[::-1][costs.capacity[chosen[free[::-1]]].argmin()]
        if costs.capacity[site] > costs.capacity[chosen[smallest]]:
            chosen[smallest] = site
    return np.sort(chosen)


@kernel
def _by_fresh_appeal(costs: Costs, dual: Dual, appeal: Floats) -> Ints:
    """Greedily, by appeal times the share of its income that no earlier site has taken."""
    sites, depth = appeal.size, costs.near.shape[1]
    # Each site's clients are a chain through the lists' own places.
    head, following = np.full(sites, -1), np.empty(costs.near.size, np.int32)
    whole = np.zeros(sites)
    for j in range(dual.budget.size):
        for rank in range(depth):
            left, i = dual.budget[j] - costs.near_cost[j, rank], widen(costs.near[j, rank])
            if left <= 0:
                break
            if taken(dual.earned, i, left, costs.demand[j]) > 0:
                following[j * depth + rank], head[i] = head[i], j * depth + rank
                whole[i] += left
    heap, served = new_heap(sites), np.zeros(dual.budget.size, np.bool_)
    for i in range(sites):
        push(heap, i, -appeal[i])
    order, count = np.empty(sites, np.int64), 0
    while count < sites:
        i, fresh = pop(heap), 0.0
        entry = head[i]
        while entry >= 0:
            j, rank = divmod(entry, depth)
            fresh += 0.0 if served[j] else dual.budget[j] - costs.near_cost[j, rank]
            entry = following[entry]
        key = -appeal[i] * (0.01 + 0.99 * (fresh / whole[i] if whole[i] > 0 else 0.0))
        if count + 1 < sites and key > heap.key[0]:
            push(heap, i, key)
            continue
        order[count], count, entry = i, count + 1, head[i]
        while entry >= 0:
            served[entry // depth], entry = True, following[entry]
    return order
