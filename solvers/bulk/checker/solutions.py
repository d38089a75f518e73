"""Checks of routes and of trees."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from solvers.bulk.checker.bill import CABLE_TYPE
from solvers.bulk.checker.costs import price
from solvers.bulk.model.costs import the_link
from solvers.bulk.model.traffic import Traffic
from solvers.checking.reading import indices
from solvers.errors import CheckError
from solvers.model.instance import Table
from solvers.model.solution import Solution, Verdict
from solvers.runtime.arrays import Ints, floats, ints, mask


class Steps(NamedTuple):
    """The arc and the route of every step of every route. Listed demand d has k from d·k on."""

    arc: Ints
    route: Ints


def check_routes(traffic: Traffic, solution: Solution) -> Verdict:
    """`paths` holds k routes per demand, in order, and the extra "route_links" their links."""
    links = indices(solution.edges, traffic.links, "links", distinct=True)
    arc, route = steps = route_steps(traffic, solution)
    if (absent := arc[~mask(traffic.links, links)[arc >> 1]] >> 1).size:
        raise CheckError(f"A route uses {the_link(traffic.instance, absent[0])}, which is unbuilt.")
    _require_rules(traffic, steps)
    labels, (origin, destination, amount) = traffic.instance.labels, traffic.listed
    each_way = floats(np.bincount(arc, amount[route // traffic.k], 2 * traffic.links))
    each_way = each_way.reshape(-1, 2)[links]
    load = each_way.max(axis=1) if traffic.duplex else each_way.sum(axis=1)
    verdict = price(traffic, solution, links, load)
    names = [str(label) for label in labels.tolist()]
    text = [" – ".join(names[site] for site in path.tolist()) for path in solution.paths or ()]
    routes = {"from": labels[origin], "to": labels[destination], "amount": amount}
    routes = {header: np.repeat(column, traffic.k) for header, column in routes.items()}
    routes |= {"route": np.array(text, dtype=object), "hops": np.bincount(route, None, len(text))}
    if (length := traffic.instance.edges.get("length")) is not None and length.dtype != object:
        routes["length"] = floats(np.bincount(route, length[arc >> 1], len(text)))
    return replace(verdict, tables={**verdict.tables, "Routes": Table(routes)})


def _reject(traffic: Traffic, routes: Ints, fault: str) -> None:
    if routes.size:
        u, v = (traffic.instance.label(end[routes[0] // traffic.k]) for end in traffic.listed[:2])
        raise CheckError(f"The routing from {u} to {v} {fault}.")


def route_steps(traffic: Traffic, solution: Solution) -> Steps:
    """It checks that the routes are simple paths between their ends, and disjoint."""
    (origin, destination, _), paths, k = traffic.listed, solution.paths, traffic.k
    if paths is None or len(paths) != origin.size * k:
        raise CheckError(f"The solution needs {origin.size * k:,} routes.")
    if any(np.ndim(path) != 1 or len(path) < 2 for path in paths):
        raise CheckError("A route must list at least its two ends.")
    site = indices(np.concatenate([ints([]), *paths]), traffic.size, "sites of the routes")
    sizes = ints([len(path) for path in paths])
    last = np.cumsum(sizes) - 1
    is_first, is_last = mask(site.size, last - sizes + 1), mask(site.size, last)
    route = np.repeat(np.arange(len(paths)), sizes)
    misplaced = (site == origin[route // k]) != is_first
    misplaced |= (site == destination[route // k]) != is_last
    _reject(traffic, route[misplaced], "does not run from the one to the other")
    owner, inner = route if traffic.share_sites else route // k * k, ~is_first & ~is_last
    _reject(traffic, _repeated(owner, site, traffic.size, inner), "visits a site twice")
    link = indices(solution.extras.get("route_links"), traffic.links, "links of the routes")
    route, leaves, enters = route[~is_last], site[~is_last], site[~is_first]
    if link.shape != route.shape:
        raise CheckError("The solution needs one link for each step of its routes.")
    arc = 2 * link + (traffic.source[link] != leaves)
    astray = (traffic.tails[arc] != leaves) | (traffic.tails[arc ^ 1] != enters)
    _reject(traffic, route[astray], "leaves its links")
    _reject(traffic, _repeated(route // k * k, link, traffic.links, link >= 0), "uses a link twice")
    return Steps(arc, route)


def _require_rules(traffic: Traffic, steps: Steps) -> None:
    if (rules := traffic.rules) is None or steps.arc.size == 0:
        return
    link, route, count = steps.arc >> 1, steps.route, traffic.listed.amount.size * traffic.k
    own = traffic.duplex.pair if traffic.duplex else np.arange(count // traffic.k)
    # Twice the model's allowance, because algorithms may sum the lengths from the other end.
    hops, length = np.repeat((rules.limits * [1, 1 + 2e-12])[own], traffic.k, axis=0).T
    _reject(traffic, np.flatnonzero(np.bincount(route) > hops), "has too many hops")
    too_long = np.bincount(route, rules.length[link]) > length
    _reject(traffic, np.flatnonzero(too_long), "is longer than its limit")
    uses = sparse.csr_array((np.ones(link.size), (route, link)), (count, traffic.links))
    if rules.risks.names:
        exposed = uses @ rules.risks.members(traffic.links).T
        demand, group = (exposed[0::2] * exposed[1::2]).nonzero()
        for name in (rules.risks.names[at] for at in group[:1]):
            _reject(traffic, 2 * demand, f"has both routes in the risk group {name}")
    if traffic.duplex is not None:
        first = np.unique(own, return_index=True)[1][own] * traffic.k
        first, mine = np.repeat(first, traffic.k), np.arange(count)
        # The links of a simple path determine it. The pair's routes may come in either order.
        equal = [abs(uses - uses[first + at]).sum(axis=1) == 0 for at in range(traffic.k)]
        _reject(traffic, mine[~np.any(equal, axis=0)], "differs from that of the other direction")


def _repeated(demand: Ints, item: Ints, items: int, counted: np.ndarray) -> Ints:
    keys = np.sort((demand * items + item)[counted])
    return keys[1:][keys[1:] == keys[:-1]] // max(items, 1)


def check_tree(traffic: Traffic, solution: Solution) -> Verdict:
    """`nodes` holds the root and the terminals that are served."""
    rules, instance = traffic.tree, traffic.instance
    assert rules is not None
    links = indices(solution.edges, traffic.links, "links", distinct=True)
    order, parent, uplink = _hang(traffic, links, rules.root)
    served = _served(traffic, solution, order)
    sites, amount = traffic.demands.origin[served], traffic.demands.amount[served]
    below = np.bincount(sites, amount, traffic.size).astype(np.float64)
    depth, worst = np.zeros(traffic.size), np.zeros(traffic.size)
    for site in order[1:]:
        depth[site] = depth[parent[site]] + rules.length[uplink[site]]
        worst[site] = max(worst[parent[site]], rules.link_priority[uplink[site]])
    for site in order[:0:-1]:
        below[parent[site]] += below[site]
    if (barred := sites[worst[sites] > rules.priority[served]]).size:
        raise CheckError(
            f"The route of {instance.label(barred[0])} has a link of priority "
            f"{worst[barred[0]]:g}, which it may not use."
        )
    load = np.zeros(traffic.links)
    load[uplink[order[1:]]] = below[order[1:]]
    verdict = price(traffic, solution, links, load[links])
    columns = {"site": instance.labels[sites]}
    if rules.measure == "load":
        tables = {**verdict.tables, "Terminals served": Table(columns, demand=amount)}
        return replace(verdict, tables=tables)
    values, breach = dict(verdict.edge_values), None
    if rules.measure == "priority":
        columns |= {"priority": rules.priority[served], "worst_link": worst[sites]}
        grades = rules.link_priority[links]
        values["cable"] = np.array([f"Priority {grade:g}" for grade in grades], dtype=object)
        values[CABLE_TYPE] = 1 + np.searchsorted(np.unique(rules.link_priority), grades)
    else:
        columns |= {"depth": depth[sites], "limit": np.full(sites.size, rules.limit)}
        values["length"] = rules.length[links]
        # Twice the model's allowance, because algorithms sum the lengths from the other end.
        if (deepest := depth.max()) > 2 * rules.reach - rules.limit:
            factor = f"{deepest / rules.limit:.3g} times " if rules.limit else "over "
            breach = (
                f"{instance.label(depth.argmax())} lies at depth {deepest:,.10g}, {factor}"
                f"the limit of {rules.limit:,.10g}."
            )
    tables = {"Terminals served": Table(columns)}
    return Verdict(verdict.objective, breach, tables=tables, edge_values=values)


def _hang(traffic: Traffic, links: Ints, root: int) -> tuple[Ints, Ints, Ints]:
    """The tree's sites from the root down, and each site's parent and link to it."""
    source, target = traffic.source[links], traffic.target[links]
    graph = sparse.csr_array((np.ones(links.size), (source, target)), (traffic.size,) * 2)
    order, parent = breadth_first_order(graph, root, directed=False)
    if order.size != links.size + 1:
        raise CheckError("The links do not form one tree with the root.")
    uplink = np.full(traffic.size, -1)
    uplink[np.where(parent[source] == target, source, target)] = links
    return ints(order), ints(parent), uplink


def _served(traffic: Traffic, solution: Solution, in_tree: Ints) -> Ints:
    rules, terminals = traffic.tree, traffic.demands.origin
    assert rules is not None
    nodes = indices(solution.nodes, traffic.size, "served sites", distinct=True)
    for allowed, fault in (
        (np.append(terminals, rules.root), "is no terminal"),
        (in_tree, "is not in the tree"),
    ):
        if (wrong := np.setdiff1d(nodes, allowed)).size:
            raise CheckError(f"{traffic.instance.label(wrong[0])} is served, but {fault}.")
    served = np.flatnonzero(np.isin(terminals, nodes))
    if served.size < rules.quota:
        raise CheckError(f"The tree serves {served.size + 1} terminals, not {rules.quota + 1}.")
    return served
