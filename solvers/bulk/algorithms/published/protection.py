"""Sampling algorithms for k disjoint routes to a sink.

Korula, "Approximation algorithms for network design and orienteering" (2010), chapter 5.

Rent-or-buy runs reverse greedy on a sample, with O(h²) minimum-cost flows for h terminals at worst,
and is within O(k log h) in expectation. Staged sampling keeps the stages of the algorithm for
uniform cables without its rebalancing. It takes two flows per terminal, and claims no factor.
"""

import math

import numpy as np

from solvers.bulk.algorithms.disjoint import disjoint_arcs, split_network
from solvers.bulk.algorithms.heuristics.baseline import distances
from solvers.bulk.algorithms.reporting import Designs
from solvers.bulk.algorithms.task import Routes, both_ways
from solvers.runtime.arrays import Floats, Ints, floats, ints

# In cables of the stage. The thesis's clusters hold from one to seven cables' worth of demand.
_LOAD_CAP = 7


class _OutOfTimeError(Exception):
    pass


class FanSearch:
    """A fan is k paths from a terminal that share no site, to the root or to distinct centres."""

    def __init__(self, designs: Designs) -> None:
        self._designs, traffic = designs, designs.traffic
        self._graph = split_network(traffic.size, traffic.tails)
        self._root = int(traffic.demands.destination[0])

    def arcs(self, terminal: int, centres: Ints, price: Floats) -> Ints:
        if self._designs.search.deadline.expired():
            raise _OutOfTimeError
        traffic, found = self._designs.traffic, self._designs.router.found
        self._graph.absorb[:] = 0
        self._graph.absorb[traffic.size + centres[centres != terminal]] = 1
        ends = int(terminal), self._root
        count = disjoint_arcs(self._graph, traffic.tails, price, *ends, traffic.k, found)
        return found[:count].copy()

    def ends(self, arcs: Ints, centres: Ints) -> Ints:
        """The centres that a fan reaches."""
        return np.intersect1d(self._designs.traffic.tails[arcs ^ 1], centres)

    def route_within(self, terminal: int, links: Ints, price: Floats) -> Ints:
        """The cheapest k routes to the root over these links."""
        allowed = np.full(price.size, np.inf)
        for arcs in (2 * links, 2 * links + 1):
            allowed[arcs] = price[arcs]
        return self.arcs(terminal, ints([]), allowed)


def reverse_greedy(fans: FanSearch, terminals: Ints, price: Floats) -> Ints:
    """Repeatedly buy the cheapest fan to the other terminals, and drop its terminal."""
    known = {int(t): fans.arcs(t, terminals, price) for t in terminals}
    cost = {t: price[arcs].sum() for t, arcs in known.items()}
    visits = {t: set(fans.ends(arcs, terminals).tolist()) for t, arcs in known.items()}
    bought = [ints([])]
    while known:
        dropped = min(known, key=cost.__getitem__)
        bought.append(known.pop(dropped) >> 1)
        left = ints(list(known))
        for t in [t for t in known if dropped in visits[t]]:
            known[t] = fans.arcs(t, left, price)
            cost[t], visits[t] = price[known[t]].sum(), set(fans.ends(known[t], left).tolist())
    return np.unique(np.concatenate(bought))


def rent_or_buy(designs: Designs) -> None:
    """Buy a network for a sample of the terminals. The others rent their way to it."""
    traffic, fans = designs.traffic, FanSearch(designs)
    (origin, _, amount), costs = traffic.pairs, traffic.costs
    rent = both_ways(costs.rate[:, 0])
    chance = amount * costs.rate[:, 0].sum() / (costs.fixed[:, 1].sum() or math.ulp(0) ** 0.5)
    sample = origin[designs.search.rng.random(origin.size) < chance]
    try:
        bought = reverse_greedy(fans, sample, rent)
        price = rent * ~np.isin(np.arange(rent.size) >> 1, bought)
        routes = {}
        for terminal in origin:
            rented = ints([]) if terminal in sample else fans.arcs(terminal, sample, rent) >> 1
            routes[terminal] = fans.route_within(terminal, np.append(bought, rented), price)
    except _OutOfTimeError:
        return
    designs.offer(Routes.of([routes[t] for t in traffic.demands.origin]), as_given=True)


def staged_sampling(designs: Designs) -> None:
    """One stage per cable type: gather traffic at fewer centres, until it fills that cable.

    A terminal's routes run over its own fan and, stage by stage, those of its centres.
    """
    traffic, fans, rng = designs.traffic, FanSearch(designs), designs.search.rng
    assert traffic.costs.catalogue is not None
    centres, _, amount = traffic.pairs
    held, price = floats(np.bincount(centres, amount, traffic.size)), both_ways(distances(designs))
    fanned: list[tuple[int, Ints, Ints]] = []
    try:
        for capacity in [*np.unique(traffic.costs.catalogue[:, 0]), math.inf]:
            chance = held[centres] * math.log2(1 + amount.size) / (2 * capacity)
            kept = rng.random(centres.size) < chance
            leaving, centres = rng.permutation(centres[~kept]), centres[kept]
            for terminal in leaving:
                # Without this cap, one centre could attract nearly everything.
                free = centres[held[centres] + held[terminal] <= _LOAD_CAP * capacity]
                arcs = fans.arcs(terminal, free, price)
                ends = fans.ends(arcs, free)
                held[ends] += held[terminal] / traffic.k
                fanned.append((terminal, arcs >> 1, ends))
        reach: dict[int, Ints] = {}
        for terminal, links, ends in reversed(fanned):
            reach[terminal] = np.unique(np.concatenate([links, *(reach[end] for end in ends)]))
        routes = [fans.route_within(t, reach[t], price) for t in traffic.demands.origin]
    except _OutOfTimeError:
        return
    designs.offer(Routes.of(routes), as_given=True)
