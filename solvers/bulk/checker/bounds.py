"""The Lagrangian bound, which holds for any prices.

Each pair of sites pays a price to use a link: its amount times the link's "rate", plus its own
"toll". Any design costs what the pairs pay, plus each link's cost less what it earns. So it costs
at least the cheapest routes at those prices, less the most profit that each link could make.
Where traffic leaves each site by one link, tolls are per arc, and one arc per site may profit.

A pair's amount is the mean of its two directions under duplex, which never overstates a load.
Limits on routes and shared risks are relaxed here. Search trees, in `program`, count them.
"""

from typing import NamedTuple

import numpy as np

from solvers.bulk.checker.cuts import Subsidy, subsidy_of
from solvers.bulk.checker.distances import IncomingArcs
from solvers.bulk.checker.program import tree_bound
from solvers.bulk.model.traffic import Traffic
from solvers.checking.bounds import ROUNDING, lower_bound
from solvers.checking.reading import certificate_indices, certificate_numbers, require_kind
from solvers.errors import CheckError
from solvers.model.solution import TREE, Certificate
from solvers.runtime.arrays import Floats, Ints


class Tolls(NamedTuple):
    """`way` is an arc if the traffic is arborescent, and otherwise a link."""

    pair: Ints
    way: Ints
    price: Floats


def certify(traffic: Traffic, certificate: Certificate) -> float:
    require_kind(certificate, "prices", TREE)
    if certificate.kind == TREE:
        return tree_bound(traffic, certificate)
    rate = certificate_numbers(certificate, "rate", traffic.links)
    tolls = _read_tolls(traffic, certificate)
    if traffic.total == 0:
        return 0.0
    subsidy = subsidy_of(traffic, certificate)
    if "potential" in certificate.arrays:
        paid = _disjoint_route_prices(traffic, rate, tolls, certificate)
    else:
        paid = traffic.k * _route_prices(traffic, rate, tolls)
    if traffic.tree is not None:
        paid = np.sort(paid)[: traffic.tree.quota]
    if not np.isfinite(paid).all():
        raise CheckError("The instance has no solution, so there is nothing to bound.")
    profit = _profits(traffic, rate, tolls, subsidy)
    if traffic.arborescent:
        per_site = np.zeros(traffic.size)
        np.maximum.at(per_site, traffic.tails, profit)
        profit = np.delete(per_site, traffic.pairs.destination[0])
    gain, loss = paid.sum() + subsidy.gain, profit.sum() + subsidy.loss
    cuts = np.size(certificate.arrays.get("weight", ()))
    return lower_bound(gain, loss, traffic.integral_costs, cuts)


def _read_tolls(traffic: Traffic, certificate: Certificate) -> Tolls:
    ways = traffic.links * (1 + traffic.arborescent)
    pair = certificate_indices(certificate, "pair", traffic.pairs.amount.size)
    way = certificate_indices(certificate, "arc", 2 * traffic.links) // (2 - traffic.arborescent)
    if pair.size != way.size or (np.diff(pair * ways + way) <= 0).any():
        raise CheckError("The certificate must list its tolls once each, by pair and then link.")
    return Tolls(pair, way, certificate_numbers(certificate, "toll", pair.size))


def _arc_prices(traffic: Traffic, rate: Floats, tolls: Tolls, pair: int) -> Floats:
    own = slice(*np.searchsorted(tolls.pair, [pair, pair + 1]))
    price = np.where(traffic.useful, rate * traffic.pairs.amount[pair], np.inf)
    if traffic.tree is not None:
        price[traffic.tree.link_priority > traffic.tree.priority[pair]] = np.inf
    price = np.repeat(price, 1 + traffic.arborescent)
    price[tolls.way[own]] += tolls.price[own]
    return np.repeat(price, 2 - traffic.arborescent)


def _route_prices(traffic: Traffic, rate: Floats, tolls: Tolls) -> Floats:
    origin, destination, amount = traffic.pairs
    rules, arcs = traffic.tree, IncomingArcs(traffic)
    limited = (rules.length, rules.reach) if rules and np.isfinite(rules.limit) else (None, np.inf)
    # Pairs with no toll, one destination and one priority share a search.
    level = np.unique(rules.priority, return_inverse=True)[1] if rules else 0
    group = destination + traffic.size * level
    group[tolls.pair] = -1 - tolls.pair
    order, paid = np.argsort(group), np.empty(amount.size)
    for pairs in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        price = _arc_prices(traffic, rate, tolls, pairs[0])
        found = arcs.costs_to(destination[pairs[0]], origin[pairs], price, *limited)
        paid[pairs] = found * (amount[pairs] / amount[pairs[0]])
    return paid


def _disjoint_route_prices(
    traffic: Traffic, rate: Floats, tolls: Tolls, certificate: Certificate
) -> Floats:
    """By the dual of a minimum-cost flow, with a potential to enter and to leave each site."""
    origin, destination, _ = traffic.pairs
    potentials = certificate_numbers(certificate, "potential", origin.size, 2, traffic.size)
    heads, paid = traffic.tails.reshape(-1, 2)[:, ::-1].ravel(), np.empty(origin.size)
    for pair, (entering, leaving) in enumerate(potentials):
        price = _arc_prices(traffic, rate, tolls, pair)
        through = (leaving - entering) * (traffic.k if traffic.share_sites else 1)
        rises = np.append(entering[heads] - leaving[traffic.tails] - price, through)
        gain = traffic.k * (entering[destination[pair]] - leaving[origin[pair]])
        paid[pair] = lower_bound(gain, np.maximum(rises, 0).sum(), integral_costs=False)
    return paid


def _profits(traffic: Traffic, rate: Floats, tolls: Tolls, subsidy: Subsidy) -> Floats:
    """For each way, the most by which its income can exceed its cost.

    Taking the pairs by toll per unit makes income piecewise linear in the load. Between its
    corners and the cables' capacities the cost is concave, so the best load is one of those.
    """
    copies = 1 + traffic.arborescent
    link = np.repeat(np.arange(traffic.links), copies)
    fixed, included, beyond = _offers(traffic, subsidy)
    least, most = traffic.demands.amount.min(), traffic.total
    extremes = np.tile([least, most], (link.size, 1))
    corners = np.column_stack([extremes, included[link]]) if traffic.costs.cabled else extremes
    corners = np.clip(corners, least, most)

    def profit(links: Ints, load: Floats, income: Floats | float) -> Floats:
        """`load` has a row of candidates for each of the links."""
        costs, column = traffic.costs, links[:, None]
        excess = load[:, :, None] - included[column]
        offers = fixed[column] + np.where(excess > 0, beyond[column], 0.0) * np.maximum(excess, 0)
        cost = offers.min(axis=2) + costs.weight[column] * load**costs.exponent
        cost += costs.setup[column] + costs.routing[column] * load
        earned = income + rate[column] * load + subsidy.per_use[column]
        return (earned * (1 + ROUNDING) - cost).max(axis=1)

    best = profit(link, corners, 0.0)
    amount = traffic.pairs.amount[tolls.pair]
    order = np.lexsort([-tolls.price / amount, tolls.way])
    for own in np.split(order, np.flatnonzero(np.diff(tolls.way[order])) + 1) if order.size else ():
        way = tolls.way[own[:1]]
        filled, earned = (np.append(0.0, np.cumsum(v[own])) for v in (amount, tolls.price))
        load = np.append(np.clip(filled, least, most), corners[way])[None, :]
        best[way] = profit(link[way], load, np.interp(load, filled, earned))
    return np.maximum(best, 0.0) * traffic.useful[link]


def _offers(traffic: Traffic, subsidy: Subsidy) -> tuple[Floats, Floats, Floats]:
    """Per link and offer: a price, the load it includes, and the price of each further unit.

    Any set of cables costs at least its largest, plus the rest at the best rate up to that size.
    """
    costs = traffic.costs
    if not costs.cabled:
        return costs.fixed, np.zeros(costs.fixed.shape), costs.rate
    sold = costs.capacity > 0
    price = np.where(sold, costs.price - subsidy.per_cable, np.inf)
    by_size = np.argsort(costs.capacity, axis=1)
    price, capacity = (np.take_along_axis(v, by_size, axis=1) for v in (price, costs.capacity))
    beyond = np.minimum.accumulate(price / np.where(capacity > 0, capacity, 1.0), axis=1)
    return (
        np.column_stack([np.where(costs.installed > 0, 0.0, np.inf), price]),
        np.column_stack([costs.installed, costs.installed[:, None] + capacity]),
        np.column_stack([np.full(traffic.links, np.inf), beyond]),
    )
