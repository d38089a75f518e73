"""Checks of routes and of trees."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from solvers.bulk.checker.costs import price
from solvers.bulk.model.costs import the_link
from solvers.bulk.model.traffic import Traffic
from solvers.checking.reading import indices
from solvers.errors import CheckError
from solvers.model.instance import Table
from solvers.model.solution import Solution, Verdict
from solvers.runtime.arrays import Ints, ints, mask


def check_routes(traffic: Traffic, solution: Solution) -> Verdict:
    """`paths` holds k routes per demand, in order, and the extra "route_links" their links."""
    links = indices(solution.edges, traffic.links, "links", distinct=True)
    step_link, step_demand = _steps(traffic, solution)
    if (absent := step_link[~mask(traffic.links, links)[step_link]]).size:
        raise CheckError(f"A route uses {the_link(traffic.instance, absent[0])}, which is unbuilt.")
    load = np.bincount(step_link, traffic.demands.amount[step_demand], traffic.links)
    verdict = price(traffic, solution, links, load[links].astype(np.float64))
    labels, (origin, destination, amount) = traffic.instance.labels, traffic.demands
    names = [str(label) for label in labels.tolist()]
    text = [" – ".join(names[site] for site in path.tolist()) for path in solution.paths or ()]
    routes = {"from": labels[origin], "to": labels[destination], "amount": amount}
    routes = {header: np.repeat(column, traffic.k) for header, column in routes.items()}
    routes["route"] = np.array(text, dtype=object)
    return replace(verdict, tables={**verdict.tables, "Routes": Table(routes)})


def _steps(traffic: Traffic, solution: Solution) -> tuple[Ints, Ints]:
    """The link and the demand of every step of every route."""
    origin, destination, _ = traffic.demands
    paths = solution.paths
    if paths is None or len(paths) != origin.size * traffic.k:
        raise CheckError(f"The solution needs {origin.size * traffic.k:,} routes.")
    if any(np.ndim(path) != 1 or len(path) < 2 for path in paths):
        raise CheckError("A route must list at least its two ends.")
    site = indices(np.concatenate([ints([]), *paths]), traffic.size, "sites of the routes")
    sizes = ints([len(path) for path in paths])
    last = np.cumsum(sizes) - 1
    is_first, is_last = mask(site.size, last - sizes + 1), mask(site.size, last)
    demand = np.repeat(np.arange(len(paths)) // traffic.k, sizes)

    def reject(demands: Ints, fault: str) -> None:
        if demands.size:
            u, v = (traffic.instance.label(end[demands[0]]) for end in (origin, destination))
            raise CheckError(f"The routing from {u} to {v} {fault}.")

    misplaced = ((site == origin[demand]) != is_first) | ((site == destination[demand]) != is_last)
    reject(demand[misplaced], "does not run from the one to the other")
    reject(_repeated(demand, site, traffic.size, ~is_first & ~is_last), "visits a site twice")
    link = indices(solution.extras.get("route_links"), traffic.links, "links of the routes")
    demand, leaves, enters = demand[~is_last], site[~is_last], site[~is_first]
    if link.shape != demand.shape:
        raise CheckError("The solution needs one link for each step of its routes.")
    ends = np.sort([traffic.source[link], traffic.target[link]], axis=0)
    reject(demand[(ends != np.sort([leaves, enters], axis=0)).any(axis=0)], "leaves its links")
    reject(_repeated(demand, link, traffic.links, link >= 0), "uses a link twice")
    return link, demand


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
