"""Why no design exists."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from solvers.bulk.checker.distances import IncomingArcs
from solvers.bulk.model.costs import OVERLOAD, the_link
from solvers.bulk.model.traffic import Traffic
from solvers.checking.connectivity import components
from solvers.checking.messages import listed
from solvers.errors import InfeasibleError
from solvers.runtime.arrays import Flags, Ints


def require_routable(traffic: Traffic) -> None:
    origin, destination, _ = traffic.demands
    label = traffic.instance.label
    part = components(traffic.size, traffic.source, traffic.target)
    if (apart := np.flatnonzero(part[origin] != part[destination])).size:
        u, v = origin[apart[0]], destination[apart[0]]
        raise InfeasibleError(f"No links lead from {label(u)} to {label(v)}.", [u, v])
    if traffic.k > 1:
        _require_disjoint_routes(traffic)
    if traffic.costs.capped.any():
        _require_capacity(traffic)


def _require_capacity(traffic: Traffic) -> None:
    """Each group of sites that can only be left over installed capacity must have enough."""
    capped, (origin, destination, amount) = traffic.costs.capped, traffic.demands
    part = components(traffic.size, traffic.source[~capped], traffic.target[~capped])

    def leaving(one: Ints, other: Ints, value: np.ndarray) -> np.ndarray:
        across = value * (part[one] != part[other])
        return np.bincount(part[np.append(one, other)], np.tile(across, 2), traffic.size)

    need = traffic.k * leaving(origin, destination, amount)
    have = leaving(traffic.source, traffic.target, traffic.costs.installed)
    if (short := np.flatnonzero(need > have + OVERLOAD * traffic.total * traffic.links)).size:
        group = short[np.bincount(part)[short].argmin()]
        inside = part == group
        names = listed(traffic.instance, np.flatnonzero(inside))
        raise InfeasibleError(
            f"{need[group]:g} units must leave {names}, over "
            f"links that carry {have[group]:g} and have no cable on offer.",
            np.flatnonzero(inside),
            np.flatnonzero(inside[traffic.source] != inside[traffic.target]),
        )


def _require_disjoint_routes(traffic: Traffic) -> None:
    """Site v is entered at v and left at size + v, over an arc that holds one route."""
    size, tails = traffic.size, traffic.tails
    heads, sites = tails.reshape(-1, 2)[:, ::-1].ravel(), np.arange(size)
    ends = np.append(size + tails, sites), np.append(heads, size + sites)
    graph = sparse.csr_array((np.ones(ends[0].size, np.int32), ends), shape=(2 * size, 2 * size))
    for terminal, root in zip(*traffic.pairs[:2]):
        flow = maximum_flow(graph, int(size + terminal), int(root))
        if flow.flow_value >= traffic.k:
            continue
        near = np.zeros(2 * size, np.bool_)
        near[breadth_first_order((graph - flow.flow) > 0, size + terminal)[0]] = True
        cut_sites = np.flatnonzero(near[:size] & ~near[size:])
        cut_links = np.flatnonzero(near[size + tails] & ~near[heads] & (heads != terminal)) // 2
        label = traffic.instance.label
        cut = [*map(label, cut_sites), *(the_link(traffic.instance, e) for e in cut_links)]
        raise InfeasibleError(
            f"{label(terminal)} has only {flow.flow_value} of the {traffic.k} separate routes to "
            f"{label(root)}: losing {' and '.join(cut)} cuts it off.",
            [terminal, *cut_sites],
            cut_links,
        )


def require_reachable(traffic: Traffic) -> None:
    rules = traffic.tree
    assert rules is not None
    reached = reachable(traffic)
    if reached.sum() >= rules.quota:
        return
    missed = traffic.demands.origin[~reached]
    how = {
        "depth": f" within the limit of {rules.limit:g}",
        "priority": " over links that they may use",
        "load": "",
    }[rules.measure]
    raise InfeasibleError(
        f"{rules.quota + 1} terminals are needed, but only {reached.sum() + 1} (counting the root) "
        f"reach {traffic.instance.label(rules.root)}{how}. Out of reach: "
        f"{listed(traffic.instance, missed)}.",
        missed,
    )


def reachable(traffic: Traffic) -> Flags:
    rules, origin, arcs = traffic.tree, traffic.demands.origin, IncomingArcs(traffic)
    assert rules is not None
    reached = np.zeros(origin.size, np.bool_)
    for level in np.unique(rules.priority):
        own = rules.priority == level
        length = np.repeat(np.where(rules.link_priority <= level, rules.length, np.inf), 2)
        depth = arcs.costs_to(rules.root, origin[own], length)
        reached[own] = np.isfinite(depth) & (depth <= rules.reach)
    return reached
