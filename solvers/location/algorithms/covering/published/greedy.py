"""The greedy rules: open the site that covers the most for its cost, again and again.

Chvátal, "A greedy heuristic for the set-covering problem" (1979), and the greedy adding of Church
and ReVelle, "The maximal covering location problem" (1974), whose factor is from Nemhauser, Wolsey
and Fisher, "An analysis of approximations for maximizing submodular set functions I" (1978).
Gains only fall, so a heap of stale gains finds the best site: O(pairs · log sites) time.
"""

import heapq

import numpy as np

from solvers.location.algorithms.covering.incidence import Incidence, list_pairs, share_that_fits
from solvers.location.algorithms.covering.reporting import offer_cover, prove_cover, prove_missed
from solvers.location.model.covering import Covering
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search


def greedy_sites(
    incidence: Incidence, value: Floats, cost: Floats, most: int
) -> tuple[Ints, Floats]:
    """Up to `most` sites, and for each client what its site cost for each unit that it gained."""
    first, client = incidence.first_client, incidence.client
    left, paid, chosen = value.copy(), np.zeros(value.size), list[int]()
    gains = incidence.rows().T @ left
    useful = np.flatnonzero(gains > 0)
    queue = list(
        zip((cost[useful] / gains[useful]).tolist(), (-gains[useful]).tolist(), useful.tolist())
    )
    heapq.heapify(queue)
    while queue and len(chosen) < most:
        *_, site = heapq.heappop(queue)
        own = client[first[site] : first[site + 1]]
        if (gain := float(left[own].sum())) == 0:
            continue
        entry = (float(cost[site]) / gain, -gain, site)
        if queue and entry > queue[0]:
            heapq.heappush(queue, entry)
            continue
        paid[own[left[own] > 0]], left[own] = entry[0], 0
        chosen.append(site)
    return ints(chosen), paid


def declines(model: Covering) -> str | None:
    if share_that_fits(model, model.radius) == 1:
        return None
    return (
        "It lists every client of every site, and there are too many. Use the automatic algorithm."
    )


def _incidence(model: Covering) -> Incidence:
    travel = model.travel
    pairs = list_pairs(model, model.radius, travel.every_site, travel.every_client, Deadline())
    assert pairs is not None
    return pairs.within(model.radius)


def largest_set(model: Covering) -> int:
    return int(np.diff(_incidence(model).first_client).max(initial=1))


def chvatal(model: Covering, search: Search) -> None:
    incidence, depots = _incidence(model), model.depots
    sites, paid = greedy_sites(
        incidence, np.ones(model.clients.size), depots.price, depots.sites.size
    )
    offer_cover(search, model, sites)
    # Scaled down until no site is overpaid, the clients' payments are a dual solution.
    income, priced = incidence.rows().T @ paid, depots.price > 0
    price = paid / np.max(income[priced] / depots.price[priced], initial=1.0)
    prove_cover(search, model, price, depots.base + float(price.sum()))


def greedy_adding(model: Covering, search: Search) -> None:
    incidence = _incidence(model)
    ones = np.ones(model.depots.sites.size)
    sites, paid = greedy_sites(incidence, floats(model.demand), ones, model.spare)
    offer_cover(search, model, sites)
    # No k sites gain more than k times what the best one still could.
    kept = np.flatnonzero(model.depots.kept)
    by_kept = model.travel.nearest(kept)[1] <= model.radius if kept.size else False
    price = np.where((paid > 0) | by_kept, 0.0, model.demand)
    best = float((incidence.rows().T @ price).max())
    prove_missed(search, model, price, best, float(price.sum()) - model.spare * best)
