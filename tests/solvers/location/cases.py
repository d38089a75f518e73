import itertools
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.model.instance import Instance, Matrix, Table
from tests.solvers.location import capacitated_cases, covering_cases
from tests.support.contract import Case, component_of, names, subsets, with_edges


def sites(rng, style, size, **columns):
    """Site columns with a random few candidates, and now and then open or forbidden ones."""
    role = rng.choice(5, size, p=[0.65, 0.2, 0.05, 0.05, 0.05])
    role[0] = 0
    return {
        "opening_cost": style.costs(rng, size) * rng.choice([1, 3]),
        "candidate": role == 0,
        "open": role == 2,
        "required": role == 3,
        "forbidden": role == 4,
        **columns,
    }


def place(rng, style, size, columns, kinds):
    kind = "links" if style.disconnected and rng.random() < 0.6 else rng.choice(kinds)
    if kind == "points":
        points = {axis: style.costs(rng, size) for axis in "xy"}
        return Instance(names(size), Table(columns, **points), metric="euclidean")
    if kind in ("links", "one-way"):
        edges = Table(style.edges(rng, size, 9 if kind == "links" else 18))
        return Instance(names(size), Table(columns), edges, directed=kind == "one-way")
    values = style.costs(rng, (size, size))
    if kind == "gappy":
        values[rng.random(values.shape) < 0.5 * style.disconnected] = np.inf
    else:
        values = np.minimum(values, values.T)
    np.fill_diagonal(values, 0 if kind == "symmetric" else values.max())
    values[0, 0] = min(values[0, 0], style.scale)
    np.fill_diagonal(values, np.where(np.isinf(values.diagonal()), 0, values.diagonal()))
    return Instance(names(size), Table(columns), matrix=Matrix(values, *[np.arange(size)] * 2))


def service(rng, style):
    size = int(rng.integers(1, 9)) if rng.random() < 0.15 else 9
    demand = rng.choice([0, 1, 1, 2, rng.choice([3, 2.5])], size)
    demand[0] = 1
    columns = sites(rng, style, size, demand=demand)
    if rng.random() < 0.4:
        columns["weight"] = np.append(2, rng.choice([np.nan, 0, 0.5, 1, 7], size - 1))
    return place(rng, style, size, columns, ["links", "one-way", "points", "gappy", "gappy"])


def limited_service(rng, style, median):
    """Now and then with a reach, handling costs, or a k beside the opening costs."""
    instance, parameters = service(rng, style), {}
    if median or rng.random() < 0.12:
        parameters["k"] = int(rng.integers(1, 5))
    if rng.random() < 0.12:
        handled = Table(instance.nodes, handling_cost=style.costs(rng, instance.size))
        instance = replace(instance, nodes=handled)
    if rng.random() < 0.15:
        distance = distances(instance)
        parameters["max_distance"] = float(np.quantile(distance[distance < np.inf], 0.6) * 1.000001)
    return instance, parameters


def distances(instance):
    size, edges = instance.size, instance.edges
    if instance.matrix is not None:
        return instance.matrix.values
    if instance.metric:
        return np.linalg.norm(instance.coordinates[:, None] - instance.coordinates, axis=2)
    table = np.where(np.eye(size), 0, np.inf)
    for u, v, cost in zip(edges["source"], edges["target"], edges["cost"]):
        table[u, v] = min(table[u, v], cost)
        if not instance.directed:
            table[v, u] = table[u, v] = min(table[u, v], table[v, u])
    for via in range(size):
        table = np.minimum(table, table[:, via, None] + table[via])
    return table


def roles(instance):
    """The kept sites, what they cost, and the price of every site."""
    nodes = instance.nodes
    kept = nodes["open"] | nodes["required"]
    price = np.where(kept, 0, np.where(nodes["candidate"], nodes["opening_cost"], np.inf))
    return np.flatnonzero(kept).tolist(), nodes["opening_cost"][nodes["required"]].sum(), price


def finite_or_none(costs):
    best = min(costs, default=np.inf)
    return None if np.isinf(best) else best


def best_service(instance, parameters, median):
    kept, base, price = roles(instance)
    demand, k = instance.nodes["demand"], parameters.get("k")
    weight = instance.nodes.get("weight", demand)
    weight = np.where(np.isnan(weight), demand, weight)
    distance = distances(instance)[:, weight > 0]
    distance[distance > parameters.get("max_distance", np.inf)] = np.inf
    handling = instance.nodes.get("handling_cost", np.zeros(instance.size))
    cost = distance * weight[weight > 0] + np.outer(handling, demand[weight > 0])
    choices = [kept + list(more) for more in subsets(instance.flagged("candidate"))]
    return finite_or_none(
        cost[opened].min(axis=0).sum() + (0 if median else base + price[opened].sum())
        for opened in choices
        if 0 < len(opened) <= (k or instance.size)
    )


def best_design(instance, _parameters):
    _, base, price = roles(instance)
    costs = []
    for chosen in subsets(zip(*(instance.edges[name] for name in ("source", "target", "cost")))):
        part = np.array(component_of(instance.size, [link[:2] for link in chosen]))
        opening = sum(price[part == name].min() for name in set(part))
        costs.append(base + opening + sum(link[2] for link in chosen))
    return finite_or_none(costs)


def best_routes(instance, parameters):
    """Every permutation is a set of round trips."""
    _, base, price = roles(instance)
    table, costs = distances(instance).tolist(), []
    for following in itertools.permutations(range(instance.size)):
        cost, unvisited = base, set(following)
        while unvisited:
            trip = [unvisited.pop()]
            while following[trip[-1]] in unvisited:
                trip.append(following[trip[-1]])
                unvisited.remove(trip[-1])
            cost += min(price[v] for v in trip) if len(trip) >= parameters["k"] else np.inf
            cost += sum(table[v][following[v]] for v in trip if len(trip) > 1)
        costs.append(cost)
    return finite_or_none(costs)


def damage(question, solution):
    depots, size = question.model.depots, question.instance.size
    opened, pairs = solution.facilities, solution.assignment
    yield replace(solution, facilities=opened[opened != pairs[0, 1]])
    yield replace(solution, facilities=np.append(opened, opened[0]))
    yield replace(solution, facilities=np.append(opened, size))
    yield replace(solution, assignment=pairs[1:])
    yield replace(solution, assignment=None)
    for barred in np.setdiff1d(np.arange(size), depots.sites)[:1]:
        yield replace(solution, facilities=np.append(opened, barred))
    for kept in depots.sites[depots.kept]:
        yield replace(solution, facilities=opened[opened != kept])
    if len(pairs) > 1:
        yield replace(solution, assignment=np.vstack([pairs[1:], pairs[1]]))
    for position in range(0 if solution.edges is None else solution.edges.size):
        yield with_edges(solution, np.delete(np.arange(solution.edges.size), position))
    if solution.paths:
        first, *others = solution.paths
        yield replace(solution, paths=tuple(others))
        yield replace(solution, paths=(first[:-1], *others))
        yield replace(solution, paths=(first, first, *others))
        if first.size > 2:
            yield replace(solution, paths=(np.delete(first, 1), *others))
            yield replace(solution, paths=(np.append(first[1:], first[1]), *others))


def design(rng, style):
    size = int(rng.integers(1, 8)) if rng.random() < 0.2 else 7
    return place(rng, style, size, sites(rng, style, size), ["links"]), {}


def routes(rng, style):
    size = int(rng.integers(1, 6)) if rng.random() < 0.2 else 6
    kinds = ["links", "points", "symmetric"]
    instance = place(rng, style, size, sites(rng, style, size), kinds)
    return instance, {"k": int(rng.choice([1, 1, 2, 3]))}


def service_case(median):
    generate, best = partial(limited_service, median=median), partial(best_service, median=median)
    return Case(generate, best, damage, 60)


CASES = {
    "facility-location": service_case(median=False),
    "k-median": service_case(median=True),
    **capacitated_cases.CASES,
    **covering_cases.CASES,
    "location-design": Case(design, best_design, damage),
    "location-routing": Case(routes, best_routes, damage, 60),
}
