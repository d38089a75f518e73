"""For instances too large to list: a quick first answer, and rounds on samples of the sites.

Each round keeps the open sites and adds some near them, some anywhere, and some that the last
budgets overpay. Budgets from a sample are a bound once they are priced against every site.

A client's budget is its dual variable. Sampling is a heuristic with no guarantee.
"""

import numpy as np

from solvers.location.algorithms.facilities.neighbour_lists import depth_for, list_sites
from solvers.location.algorithms.facilities.primal_dual_search import PrimalDualSearch
from solvers.location.algorithms.reporting import (
    bound_from_income,
    offer_sites,
    offered_sites,
    prove_budgets,
    with_kept,
)
from solvers.location.model.data import Service
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# A round's neighbour lists have about this many entries, of 20 bytes each.
SAMPLE_ENTRIES = 5_000_000
# A site at this quantile of the distances from the open ones has its odds halved. Empirical.
_NEAR_QUANTILE = 0.01
# Of local search on each sample. Empirical.
_SWEEPS = 5
# Of the time left, for a sample's dual and for pricing it against every site. Empirical.
_RELAXING_SHARE, _PRICING_SHARE = 0.3, 0.8


def first_answer(model: Service, search: Search) -> None:
    """Open the nearest sites of clients drawn by what they pay, in batches that double."""
    travel, weight = model.travel, model.weight
    home, least = travel.nearest(travel.every_site)
    prove_budgets(search, model, weight * least, model.depots.base + float(weight @ least))
    opened = with_kept(model, ints([]))
    distance = travel.nearest(opened)[1] if opened.size else np.full(least.size, np.inf)
    openings_left, chosen, cheapest = model.spare, opened, np.inf
    while openings_left and np.any(distance > least):
        if np.isinf(distance).any():
            # Two sites in one batch could go to the same part of the network, and waste one of k.
            need, count = np.isinf(distance) * weight, 1 if model.k else opened.size + 1
        else:
            need, count = weight * (distance - least), min(opened.size, openings_left)
        new = np.unique(home[_draw(search.rng, need, count)])
        opened, openings_left = np.union1d(opened, new), openings_left - new.size
        distance = np.minimum(distance, travel.nearest(new)[1])
        cost = model.depots.price[opened].sum() + weight @ distance
        if cost > cheapest or (cheapest < np.inf and model.k is None and search.finished()):
            break
        chosen, cheapest = opened, cost
    offer_sites(search, model, chosen)


def _draw(rng: np.random.Generator, odds: Floats, count: int) -> Ints:
    """Up to `count` distinct positions, with chances in proportion to `odds`."""
    possible = np.flatnonzero(odds > 0)
    return possible[np.argsort(rng.exponential(size=possible.size) / odds[possible])[:count]]


def sample_round(
    model: Service, search: Search, size: int, overpaid: Ints
) -> PrimalDualSearch | None:
    """Search among about `size` sites. None if time ran out before they were listed."""
    travel, rng = model.travel, search.rng
    opened = with_kept(model, offered_sites(search, model))
    drawn = [opened, overpaid, rng.permutation(travel.every_site)[: size // 3 + 1]]
    if opened.size:
        # Odds that fall with the square of the distance try, in the plane, each scale alike.
        away = travel.spacing(opened)
        near = away[(away > 0) & np.isfinite(away)]
        unit = np.quantile(near, _NEAR_QUANTILE) if near.size else 1.0
        drawn.append(_draw(rng, (away > 0) / (1 + (away / unit) ** 2), size // 2))
    sites = np.unique(np.concatenate(drawn))
    listing = list_sites(model, sites, depth_for(sites.size, opened.size), search.deadline)
    if listing is None:
        return None
    primal_dual = PrimalDualSearch(model, search, listing)
    primal_dual.start()
    primal_dual.improve(primal_dual.best, _SWEEPS * primal_dual.sweep)
    return primal_dual


def keep_sampling(model: Service, search: Search) -> None:
    """Rounds until the deadline."""
    # Searches that stop at a budget take a fraction of the time of whole ones.
    overpaid, pricing = ints([]), model.travel.search_seconds < 4 * search.deadline.remaining()
    while not search.finished():
        count = max(offered_sites(search, model).size, 1)
        per_client = SAMPLE_ENTRIES // model.clients.size
        size = max(per_client, per_client * count // 8, 2 * count)
        if (primal_dual := sample_round(model, search, size, overpaid)) is None:
            return
        if not pricing or search.finished():
            continue
        with search.deadline.share(_RELAXING_SHARE) as phase:
            primal_dual.relax(4, 10, phase)
        budget = primal_dual.ascent.best
        with search.deadline.share(_PRICING_SHARE) as phase:
            income = _income(model, budget, phase)
        pricing = income is not None
        if income is not None:
            bound = bound_from_income(model, budget, income, model.spare)
            prove_budgets(search, model, budget, bound)
            promising = np.argsort(model.depots.price - income)[: 5 * size]
            overpaid = search.rng.permutation(promising)[: size // 4]


def _income(model: Service, budget: Floats, deadline: Deadline) -> Floats | None:
    """What the budgets leave for every site after travel, or None if time runs out."""
    income, reach = np.zeros(model.depots.sites.size), budget / model.weight
    for clients, sites, distance in model.travel.within(reach):
        if deadline.expired():
            return None
        left = np.subtract(reach[clients, None], distance, out=distance)
        income[sites] += model.weight[clients] @ np.maximum(left, 0.0, out=left)
    return income
