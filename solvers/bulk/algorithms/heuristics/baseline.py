"""Designs that ignore economies of scale.

Each demand takes its shortest route, at one search per demand at most, or its path in a minimum
spanning forest. Neither has a guarantee.
"""

import numpy as np

from solvers.bulk.algorithms.arc_paths import route_each
from solvers.bulk.algorithms.reporting import Designs
from solvers.bulk.algorithms.task import Routes, both_ways
from solvers.bulk.model.traffic import Traffic
from solvers.core.graph.csr import root_forest
from solvers.core.graph.spanning import spanning_forest
from solvers.errors import InfeasibleError
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Alarm
from solvers.runtime.jit import kernel
from solvers.runtime.search import Search


def run(traffic: Traffic, search: Search) -> None:
    designs = Designs(traffic, search)
    if not search.proved():
        routes = shortest_routes(designs, search.deadline.alarm)
        designs.offer(routes, as_given=traffic.tree is None)
        note_overload(designs)


def note_overload(designs: Designs) -> None:
    if designs.best is not None and designs.search.solution is None:
        designs.search.note("Its routes overload a link for which no cable is on offer.")


def distances(designs: Designs) -> Floats:
    """The links' lengths, or else their costs."""
    edges, rules = designs.traffic.instance.edges, designs.traffic.tree
    if rules is not None and rules.measure != "load":
        return rules.length if rules.measure == "depth" else designs.traffic.costs.setup
    for name in ("length", "cost"):
        if name in edges and edges[name].dtype != object and np.all(edges[name] >= 0):
            return edges[name]
    return designs.unit_costs()


def shortest_routes(designs: Designs, alarm: Alarm) -> Routes | None:
    """Each demand's shortest route. A tree serves the terminals that are cheapest to reach."""
    traffic, task = designs.traffic, designs.task
    length = both_ways(np.where(traffic.useful, distances(designs), np.inf))
    routes = route_each(task._replace(limit=np.inf), designs.router, length, alarm)
    if routes is None:
        return None
    if traffic.tree is None:
        for demand in np.flatnonzero(routes.size == 0)[:1]:
            raise _unroutable(traffic, demand)
        return routes
    price = routes.prices(both_ways(designs.unit_costs()))
    price[task.depth[task.origin] > task.limit] = np.inf
    return routes.only(np.argsort(price, kind="stable")[: traffic.tree.quota])


def _unroutable(traffic: Traffic, demand: int | np.integer) -> InfeasibleError:
    """For rules that no single cut or distance shows to be too strict."""
    rules, ends = traffic.rules, [end[demand] for end in traffic.demands[:2]]
    assert rules is not None
    wanted = []
    if traffic.k > 1:
        shared = ["link", *["site"] * (not rules.share_sites)]
        wanted.append("share no " + " or ".join(shared + ["risk group"] * bool(rules.risks.names)))
    hops, length = rules.limits[demand]
    wanted += [f"have at most {hops:g} hops"] * bool(hops < np.inf)
    wanted += [f"have a length of at most {length:,.10g}"] * bool(length < np.inf)
    between = " and ".join(map(traffic.instance.label, ends))
    routes = "two routes" if traffic.k > 1 else "routes"
    return InfeasibleError(f"No {routes} between {between} {' and '.join(wanted)}.", ends)


def forest_routes(designs: Designs) -> Routes:
    """All demands over one cheapest spanning forest: a first answer that needs no search."""
    traffic, task = designs.traffic, designs.task
    ends = traffic.size, traffic.source, traffic.target
    links = spanning_forest(*ends, designs.unit_costs(), task.links)
    order, parent, link = root_forest(*ends, links, 0)
    uplink = 2 * link + (traffic.target[link] == np.arange(traffic.size))
    return Routes.packed(
        *_tree_paths(task.origin, task.destination, ints(order.argsort()), parent, uplink)
    )


@kernel
def _tree_paths(
    origin: Ints, destination: Ints, rank: Ints, parent: Ints, uplink: Ints
) -> tuple[Ints, Ints]:
    """Parents rank before their children, so the end that ranks later can always climb."""
    size, arcs = np.zeros(origin.size, np.int64), np.zeros(0, np.int64)
    for writing in range(2):
        total = 0
        for demand in range(origin.size):
            u, v, front, back = origin[demand], destination[demand], 0, 0
            while u != v:
                if rank[u] > rank[v]:
                    if writing:
                        arcs[total + front] = uplink[u]
                    u, front = parent[u], front + 1
                else:
                    if writing:
                        arcs[total + size[demand] - 1 - back] = uplink[v] ^ 1
                    v, back = parent[v], back + 1
            size[demand] = front + back
            total += size[demand]
        if not writing:
            arcs = np.zeros(total, np.int64)
    return size, arcs
