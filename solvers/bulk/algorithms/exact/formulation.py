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
"""

import numpy as np

from solvers.bulk.model.traffic import Demands, Traffic
from solvers.core.lp.highs import Program
from solvers.runtime.arrays import Flags, Floats, Ints


def commodities(traffic: Traffic) -> Demands:
    """With concave costs, the demands between two sites lose nothing by sharing a flow."""
    return traffic.demands if traffic.costs.cabled else traffic.pairs


def integral_flows(traffic: Traffic) -> bool:
    """Whether flows must be integers. Otherwise the choice of links keeps each on one path."""
    return traffic.tree is None and (traffic.costs.cabled or traffic.k > 1)


class FlowFormulation:
    """A way is an arc if the traffic is arborescent, and otherwise a link.

    `opened[way, plan]` buys a plan, whose `fixed` and `rate` have a row per link.
    `flow[demand, arc, plan]` uses it. `cables[link, type]` counts cables. Only `usable` links open.
    """

    def __init__(
        self, traffic: Traffic, fixed: Floats, rate: Floats, usable: Flags, seed: int
    ) -> None:
        self.traffic, self.program, costs = traffic, Program(seed), traffic.costs
        self.demands = commodities(traffic)
        arcs, copies, rules = np.arange(2 * traffic.links), 1 + traffic.arborescent, traffic.tree
        self.way = arcs if traffic.arborescent else arcs >> 1
        self.opened = self.program.add_columns(
            np.repeat(fixed + costs.setup[:, None], copies, axis=0),
            upper=np.repeat(usable, copies)[:, None],
            integer=True,
        )
        origin, destination, amount = (column[:, None] for column in self.demands)
        allowed = usable[arcs >> 1] & (traffic.tails != destination)
        allowed &= traffic.tails[arcs ^ 1] != origin
        if rules is not None:
            allowed &= rules.link_priority[arcs >> 1] <= rules.priority[:, None]
        self.flow = self.program.add_columns(
            amount[:, :, None] * (rate + costs.routing[:, None])[arcs >> 1],
            upper=allowed[:, :, None],
            integer=integral_flows(traffic),
        )
        self.served = self.program.add_columns(
            np.zeros(amount.size), lower=not traffic.selective, integer=traffic.selective
        )
        self._route()
        self._link()
        self._obey_tree_rules()
        self.cables = self._lay_cables() if costs.cabled else np.empty((traffic.links, 0), np.int64)

    def _route(self) -> None:
        traffic, (origin, destination, _) = self.traffic, self.demands
        block, count = traffic.size * np.arange(origin.size), traffic.size * origin.size
        leaving = block[:, None, None] + traffic.tails[:, None]
        entering = leaving[:, np.arange(traffic.tails.size) ^ 1]
        self.program.add_rows(
            count,
            (leaving, self.flow, 1),
            (entering, self.flow, -1),
            (block + origin, self.served, -traffic.k),
            (block + destination, self.served, traffic.k),
            lower=0,
            upper=0,
        )
        if traffic.k > 1:
            most = np.ones(count)
            most[block + destination] = traffic.k
            self.program.add_rows(count, (entering, self.flow, 1), upper=most)

    def _link(self) -> None:
        program, opened, traffic = self.program, self.opened, self.traffic
        rows = np.arange(self.served.size * opened.size).reshape(-1, *opened.shape)
        program.add_rows(rows.size, (rows[:, self.way], self.flow, 1), (rows, opened, -1), upper=0)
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
            unit = rules.limit or rules.length[rules.length > 0].min(initial=1.0)
            rows, length = np.arange(self.served.size), np.repeat(rules.length, 2)[:, None]
            walked = (rows[:, None, None], self.flow, np.minimum(length / unit, 1e6))
            self.program.add_rows(
                rows.size, walked, (rows, self.served, -rules.limit / unit), upper=0
            )

    def _lay_cables(self) -> Ints:
        traffic, costs, program = self.traffic, self.traffic.costs, self.program
        sold, links = costs.capacity > 0, np.arange(traffic.links)[:, None]
        enough = np.ceil(traffic.total / np.where(sold, costs.capacity, np.inf))
        cables = program.add_columns(costs.price, upper=enough, integer=True)
        unit, opened = self.demands.amount.mean(), self.opened.reshape(traffic.links, -1)
        program.add_rows(
            traffic.links,
            (links.repeat(2, axis=0), self.flow, self.demands.amount[:, None, None] / unit),
            (links, cables, -np.minimum(costs.capacity, traffic.total) / unit),
            (links, opened, -np.minimum(costs.installed, traffic.total)[:, None] / unit),
            upper=0,
        )
        bare = (costs.installed == 0)[:, None]
        program.add_rows(traffic.links, (links, opened, bare), (links, cables, -1), upper=0)
        return cables
