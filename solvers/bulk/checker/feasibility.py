"""Why no design exists."""

import numpy as np

from solvers.bulk.checker.distances import IncomingArcs
from solvers.bulk.checker.protection import require_protectable
from solvers.bulk.model.traffic import RouteRules, Traffic
from solvers.checking.connectivity import components
from solvers.errors import InfeasibleError
from solvers.model.naming import listed
from solvers.runtime.arrays import Flags, Ints


def require_routable(traffic: Traffic) -> None:
    origin, destination, _ = traffic.demands
    label = traffic.instance.label
    part = components(traffic.size, traffic.source, traffic.target)
    if (apart := np.flatnonzero(part[origin] != part[destination])).size:
        u, v = origin[apart[0]], destination[apart[0]]
        raise InfeasibleError(f"No links lead from {label(u)} to {label(v)}.", [u, v])
    if traffic.k > 1:
        require_protectable(traffic)
    if traffic.rules is not None and traffic.limited:
        _require_within_limits(traffic, traffic.rules)
    if traffic.costs.capped.any():
        _require_capacity(traffic)


def _require_capacity(traffic: Traffic) -> None:
    """Each group of sites that can only be left over installed capacity must have enough."""
    capped, (origin, destination, amount) = traffic.costs.capped, traffic.demands
    part = components(traffic.size, traffic.source[~capped], traffic.target[~capped])

    def leaving(one: Ints, other: Ints, value: np.ndarray) -> np.ndarray:
        across = value * (part[one] != part[other])
        return np.bincount(part[np.append(one, other)], np.tile(across, 2), traffic.size)

    sent, received = (
        np.bincount(part[v], traffic.skew, traffic.size) for v in (origin, destination)
    )
    need = traffic.k * (leaving(origin, destination, amount) + np.abs(sent - received))
    have = leaving(traffic.source, traffic.target, traffic.costs.installed)
    if (short := np.flatnonzero(need > have + traffic.overload * traffic.links)).size:
        group = short[np.bincount(part)[short].argmin()]
        inside = part == group
        names = listed(traffic.instance, np.flatnonzero(inside))
        raise InfeasibleError(
            f"{need[group]:g} units must leave {names}, over "
            f"links that carry {have[group]:g} and have no cable on offer.",
            np.flatnonzero(inside),
            np.flatnonzero(inside[traffic.source] != inside[traffic.target]),
        )


def _require_within_limits(traffic: Traffic, rules: RouteRules) -> None:
    (origin, destination, _), arcs = traffic.demands, IncomingArcs(traffic)
    measures = (np.ones(traffic.links), "{:g} hops"), (rules.length, "a length of {:,.10g}")
    for (weight, words), limit, reach in zip(measures, rules.limits.T, rules.reach.T):
        for end in np.unique(destination[limit < np.inf]):
            own = np.flatnonzero(destination == end)
            least = arcs.costs_to(end, origin[own], np.repeat(weight, 2))
            for at in np.flatnonzero(least > reach[own])[:1]:
                u, v = map(traffic.instance.label, (origin[own[at]], end))
                raise InfeasibleError(
                    f"The shortest route from {u} to {v} has {words.format(least[at])}, and the "
                    f"limit is {limit[own[at]]:,.10g}.",
                    [origin[own[at]], end],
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
