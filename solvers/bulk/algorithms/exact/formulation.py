"""The flow model of every problem in the family, with one flow for each demand.

A multicommodity fixed-charge model. Binary y_ej buys plan j on link e, f_daj is the share of demand
d on arc a under that plan, and s_d is 1 unless demands may be left out:

    min Σ fixed_ej y_ej + Σ amount_d rate_ej f_daj + Σ price_et N_et
    f_d is a flow of k s_d units, of which at most 1 enters any site on the way
    f_daj ≤ y_ej for each demand, over both arcs of e;  Σ_j y_ej ≤ 1
    with cables N:  load of e ≤ Σ_t capacity_et N_et + installed_e Σ_j y_ej
    for trees:  Σ s_d ≥ quota,  Σ length_a f_daj ≤ limit s_d

In an arborescence y is per arc, and at most one open arc leaves each site. One linking row per
demand makes the model large, but its relaxation far stronger than with one row per link.

Under limits or shared risks each route has a flow of its own, and a binary gives each risk group
to one of the two. Unequal duplex traffic has a load in each direction, and the rate is paid on the
larger. The checker states the same columns and rows, in the same order.
"""

import math

import numpy as np

from solvers.bulk.model.traffic import Traffic
from solvers.core.lp.highs import Program
from solvers.runtime.arrays import Flags, Floats, Ints


def integral_flows(traffic: Traffic) -> bool:
    """Whether flows must be integers. Otherwise the choice of links keeps each on one path."""
    return traffic.tree is None and (traffic.k > 1 or not traffic.merges_pairs)


def flows_per_demand(traffic: Traffic) -> int:
    return traffic.k if traffic.constrained else 1


class FlowFormulation:
    """A way is an arc if the traffic is arborescent, and otherwise a link.

    `opened[way, plan]` buys a plan, whose `fixed` and `rate` have a row per link.
    `flow[demand, route, arc, plan]` uses it. `cables[link, type]` counts cables. Only `usable`
    links open, and no column costs more than the `ceiling`.
    """

    def __init__(
        self,
        traffic: Traffic,
        fixed: Floats,
        rate: Floats,
        usable: Flags,
        seed: int,
        ceiling: float = math.inf,
    ) -> None:
        self.traffic, self.program, costs = traffic, Program(seed), traffic.costs
        self.demands, program = traffic.commodities, self.program
        arcs, copies, rules = np.arange(2 * traffic.links), 1 + traffic.arborescent, traffic.tree
        self.way = arcs if traffic.arborescent else arcs >> 1
        self.opened = program.add_columns(
            np.minimum(np.repeat(fixed + costs.setup[:, None], copies, axis=0), ceiling),
            upper=np.repeat(usable, copies)[:, None],
            integer=True,
        )
        origin, destination, amount = (column[:, None] for column in self.demands)
        allowed = usable[arcs >> 1] & (traffic.tails != destination)
        allowed &= traffic.tails[arcs ^ 1] != origin
        if rules is not None:
            allowed &= rules.link_priority[arcs >> 1] <= rules.priority[:, None]
        rate = rate + costs.routing[:, None]
        paid = np.minimum(amount[:, :, None] * rate[arcs >> 1], ceiling) * (not traffic.skewed)
        self.flow = program.add_columns(
            np.repeat(paid[:, None], flows_per_demand(traffic), axis=1),
            upper=allowed[:, None, :, None],
            integer=integral_flows(traffic),
        )
        self.served = program.add_columns(
            np.zeros(amount.size), lower=not traffic.selective, integer=traffic.selective
        )
        groups = len(traffic.rules.risks.names) if traffic.rules else 0
        self.sides = program.add_columns(np.zeros((amount.size, groups)), integer=True)
        # A power of two changes no digit.
        self.unit = 2.0 ** np.frexp(amount.mean())[1]
        each = np.minimum(rate, ceiling / amount.min())[: traffic.links * traffic.skewed]
        self.peak = program.add_columns(each * self.unit, upper=traffic.total / self.unit)
        self.cables = program.add_columns(
            np.minimum(costs.price, ceiling), upper=traffic.most_cables, integer=True
        )
        self._route()
        self._link()
        self._obey_tree_rules()
        self._obey_route_rules()
        self._carry()

    def _route(self) -> None:
        traffic, (origin, destination, _) = self.traffic, self.demands
        routes, heads = self.flow.shape[1], traffic.tails[np.arange(traffic.tails.size) ^ 1]
        block = traffic.size * np.arange(origin.size * routes).reshape(-1, routes)
        units, served = traffic.k // routes, self.served[:, None]
        self.program.add_rows(
            traffic.size * block.size,
            ((block[..., None] + traffic.tails)[..., None], self.flow, 1),
            ((block[..., None] + heads)[..., None], self.flow, -1),
            (block + origin[:, None], served, -units),
            (block + destination[:, None], served, units),
            lower=0,
            upper=0,
        )
        if traffic.k > 1 and not traffic.share_sites:
            first, most = traffic.size * np.arange(origin.size), np.ones(traffic.size * origin.size)
            most[first + destination] = traffic.k
            entering = (first[:, None] + heads)[:, None, :, None]
            self.program.add_rows(most.size, (entering, self.flow, 1), upper=most)

    def _link(self) -> None:
        program, opened, traffic = self.program, self.opened, self.traffic
        rows = np.arange(self.served.size * opened.size).reshape(-1, *opened.shape)
        using = rows[:, None, self.way], self.flow, 1
        program.add_rows(rows.size, using, (rows, opened, -1), upper=0)
        if traffic.arborescent:
            most = np.arange(traffic.size) != self.demands.destination[0]
            program.add_rows(traffic.size, (traffic.tails[:, None], opened, 1), upper=most)
        elif opened.shape[1] > 1:
            program.add_rows(len(opened), (np.arange(len(opened))[:, None], opened, 1), upper=1)

    def _obey_tree_rules(self) -> None:
        if (rules := self.traffic.tree) is None:
            return
        self.program.add_rows(1, (0, self.served, 1), lower=rules.quota)
        if np.isfinite(rules.limit):
            self._limit(rules.length, np.full(self.served.size, rules.limit))

    def _obey_route_rules(self) -> None:
        if (rules := self.traffic.rules) is None:
            return
        if self.traffic.limited:
            self._limit(np.ones(self.traffic.links), rules.limits[:, 0])
            self._limit(rules.length, rules.limits[:, 1])
        link, group = rules.risks.link, rules.risks.group
        rows = np.arange(self.served.size * link.size).reshape(self.served.size, -1)
        for route in range(2 * bool(link.size)):
            arcs = 2 * link[:, None] + np.arange(2)
            using = rows[:, :, None, None], self.flow[:, route, arcs], 1
            side = rows, self.sides[:, group], 2 * route - 1
            self.program.add_rows(rows.size, using, side, upper=route)

    def _limit(self, length: Floats, limit: Floats) -> None:
        """A row for each flow. A link that is too long by itself counts as twice the limit."""
        rows = np.arange(self.flow.shape[0] * self.flow.shape[1]).reshape(self.flow.shape[:2])
        limit, length = limit[:, None], np.repeat(length, 2)
        share = np.divide(length, limit, out=2.0 * (length > limit), where=length < 2 * limit)
        walked = rows[..., None, None], self.flow, share[:, None, :, None]
        self.program.add_rows(rows.size, walked, (rows, self.served[:, None], -1), upper=3e-12)

    def _carry(self) -> None:
        """In each direction that may be the busier, the load is within the peak and capacity."""
        traffic, program, costs = self.traffic, self.program, self.traffic.costs
        links, arcs = np.arange(traffic.links)[:, None], np.arange(traffic.tails.size)
        opened = self.opened.reshape(traffic.links, -1)
        for sign in (1, -1) if traffic.skewed else (0,):
            tilt = sign * np.outer(traffic.skew, 1 - 2 * (arcs & 1)) if sign else np.zeros(1)
            load = ((self.demands.amount[:, None] + tilt) / self.unit)[:, None, :, None]
            if traffic.skewed:
                rows = np.arange(self.peak.size).reshape(self.peak.shape)
                carried = rows[arcs >> 1], self.flow, load
                program.add_rows(rows.size, carried, (rows, self.peak, -1), upper=0)
            if costs.cabled:
                program.add_rows(
                    traffic.links,
                    (links[arcs >> 1], self.flow, load),
                    (links, self.cables, -np.minimum(costs.capacity, traffic.total) / self.unit),
                    (
                        links,
                        opened,
                        -np.minimum(costs.installed, traffic.total)[:, None] / self.unit,
                    ),
                    upper=traffic.leeway / self.unit,
                )
        if costs.cabled:
            bare = (links, opened, (costs.installed == 0)[:, None])
            program.add_rows(traffic.links, bare, (links, self.cables, -1), upper=0)

    def usage(self, values: Floats) -> Floats:
        """How far each demand uses each link."""
        return values[self.flow].sum(axis=(1, 3)).reshape(self.served.size, -1, 2).sum(axis=2)

    def capacity_columns(self) -> Ints:
        """Those that cut-set inequalities have: the links in use, and then the cables."""
        return np.append(self.opened, self.cables)
