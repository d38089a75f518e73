"""The traffic and its routes as arrays that kernels take."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.bulk.model.traffic import Demands, Traffic
from solvers.core.graph.csr import adjacency
from solvers.core.graph.flows import flow_network
from solvers.core.graph.shortest_paths import shortest_paths
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints


class TrafficArrays(NamedTuple):
    """`arc[first[v]:first[v + 1]]` leave v, for the same slice of `head`. Only `links` appear.

    A demand may use the links whose `link_priority` is at most its `level`. `depth` is the length
    from each site to the root, where there is a limit.

    If `constrained`, `limits` has each demand's most hops and length, and the links that share a
    risk with link e are `mates[mates[e]:mates[e + 1]]`. `skew` is that of duplex demands.
    """

    first: Ints
    head: Ints
    arc: Ints
    tails: Ints
    links: Ints
    origin: Ints
    destination: Ints
    amount: Floats
    level: Floats
    link_priority: Floats
    length: Floats
    depth: Floats
    limit: float
    k: int
    share_sites: bool
    skew: Floats
    constrained: bool
    limits: Floats
    mates: Ints


def task_of(traffic: Traffic, demands: Demands, kept: Flags | None = None) -> TrafficArrays:
    """A relaxation, without skew, route limits or shared risks. `kept` narrows the links."""
    size, rules = traffic.size, traffic.tree
    kept = traffic.useful if kept is None else kept
    target = np.where(kept, traffic.target, traffic.source)  # Loops are left out.
    first, head, arc = flow_network(size, traffic.source, target)[:3]
    none, depth = np.zeros(traffic.links), np.zeros(size)
    if rules is not None and np.isfinite(rules.limit):
        graph = adjacency(size, traffic.source, target)
        depth = shortest_paths(graph, floats(rules.length), ints([rules.root])).distance
    return TrafficArrays(
        first,
        head,
        arc,
        traffic.tails,
        ints(np.flatnonzero(kept)),
        ints(demands.origin),
        ints(demands.destination),
        floats(demands.amount),
        level=floats(rules.priority) if rules else np.zeros(demands.amount.size),
        link_priority=floats(rules.link_priority) if rules else none,
        length=floats(rules.length) if rules else none,
        depth=depth,
        limit=float(rules.reach) if rules else np.inf,
        k=traffic.k,
        share_sites=traffic.share_sites,
        skew=np.zeros(demands.amount.size),
        constrained=False,
        limits=np.empty((0, 2)),
        mates=ints([]),
    )


def full_task(traffic: Traffic) -> TrafficArrays:
    """The model's own demands, under all of its rules."""
    task = task_of(traffic, traffic.demands)._replace(skew=floats(traffic.skew))
    if (rules := traffic.rules) is None or not traffic.constrained:
        return task
    members = rules.risks.members(traffic.links)
    mates = sparse.csr_array(members.T @ members)
    return task._replace(
        constrained=True,
        length=floats(rules.length),
        limits=np.ascontiguousarray(rules.reach),
        mates=ints(np.append(mates.indptr + mates.indptr.size, mates.indices)),
    )


class Routes(NamedTuple):
    """Demand d takes `size[d]` arcs from `pool[start[d]]` on: its k paths, one after another.

    A demand with none is unserved.
    """

    start: Ints
    size: Ints
    pool: Ints

    @classmethod
    def packed(cls, size: Ints, arcs: Ints) -> "Routes":
        return cls(ints(np.cumsum(size) - size), ints(size), ints(arcs))

    @classmethod
    def of(cls, lists: list[Ints]) -> "Routes":
        return cls.packed(ints([len(arcs) for arcs in lists]), np.concatenate([ints([]), *lists]))

    def of_demand(self, demand: int | np.integer) -> Ints:
        return self.pool[self.start[demand] : self.start[demand] + self.size[demand]]

    def arcs(self) -> Ints:
        """All routes, end to end."""
        shift = self.start - (np.cumsum(self.size) - self.size)
        return self.pool[np.repeat(shift, self.size) + np.arange(self.size.sum())]

    def owners(self) -> Ints:
        """The demand of each of `arcs()`."""
        return np.repeat(np.arange(self.size.size), self.size)

    def loads(self, amount: Floats, links: int) -> Floats:
        return floats(np.bincount(self.arcs() >> 1, np.repeat(amount, self.size), links))

    def tilts(self, task: TrafficArrays) -> Floats:
        """Half of the amount by which each link carries more forwards than back."""
        links = task.link_priority.size
        if not task.skew.any():
            return np.zeros(links)
        arcs = self.arcs()
        signed = np.repeat(task.skew, self.size) * (1 - 2 * (arcs & 1))
        return floats(np.bincount(arcs >> 1, signed, links))

    def peak_loads(self, task: TrafficArrays) -> Floats:
        return self.loads(task.amount, task.link_priority.size) + np.abs(self.tilts(task))

    def prices(self, per_arc: Floats) -> Floats:
        """The sum along each demand's arcs; inf for the unserved."""
        sums = np.bincount(self.owners(), per_arc[self.arcs()], self.size.size)
        return np.where(self.size > 0, sums, np.inf)

    def only(self, served: Ints) -> "Routes":
        size = np.zeros_like(self.size)
        size[served] = self.size[served]
        return self._replace(size=size)


def both_ways(per_link: Floats) -> Floats:
    return floats(np.repeat(per_link, 2))
