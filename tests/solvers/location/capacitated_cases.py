"""Depots with capacities in the property suite."""

import itertools
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np

from tests.solvers.location import cases
from tests.support.contract import Case, subsets

SIZE = 7


def generate(rng, style, median):
    size = int(rng.integers(1, SIZE)) if rng.random() < 0.1 else SIZE
    demand = rng.choice([0, 1, 2, 3, rng.choice([4, 2.5])], size).astype(float)
    demand[0] = 1
    columns = cases.sites(rng, style, size, demand=demand)
    columns["capacity"] = rng.choice([0, 3, 4, 4, 5, 6.5, 8, np.nan], size)
    columns["capacity"][0] = 6
    parameters = {"single_source": bool(rng.random() < 0.5)}
    if median or rng.random() < 0.35:
        parameters["k"] = int(rng.integers(2, 6))
        parameters |= {} if median else {"exactly_k": bool(rng.random() < 0.6)}
    if rng.random() < 0.3:
        columns["handling_cost"] = style.costs(rng, size)
    if rng.random() < 0.3:  # As the theorem of local search wants it.
        columns |= {"capacity": np.full(size, 5.0), "candidate": np.arange(size) < 4}
        columns |= {name: np.zeros(size, bool) for name in ("open", "required", "forbidden")}
    elif rng.random() < 0.4:
        columns["weight"] = np.append(2, rng.choice([np.nan, 0, 0.5, 1, 7], size - 1))
    instance = cases.place(rng, style, size, columns, ["links", "one-way", "points", "gappy"])
    distance = cases.distances(instance)
    if rng.random() < 0.25:
        parameters["max_distance"] = float(np.quantile(distance[distance < np.inf], 0.6) * 1.000001)
    return instance, parameters


def whole_clients(cost, demand, capacity):
    choice = np.array(list(itertools.product(range(len(capacity)), repeat=len(demand))))
    loads = np.stack([(choice == site) @ demand for site in range(len(capacity))], axis=1)
    totals = cost[choice, np.arange(len(demand))].sum(axis=1)
    return totals[(loads <= capacity).all(axis=1)].min(initial=np.inf)


def split_clients(cost, demand, capacity):
    """In exact fractions, and in halves of a unit."""
    halves, graph = (2 * demand).astype(int).tolist(), nx.DiGraph()
    graph.add_node("source", demand=-sum(halves))
    for site, room in enumerate(capacity):
        graph.add_edge("source", site, capacity=int(min(2 * room, 999)), weight=0)
    for client in np.flatnonzero(demand):
        graph.add_node(f"c{client}", demand=halves[client])
        for site in np.flatnonzero(cost[:, client] < np.inf).tolist():
            graph.add_edge(site, f"c{client}", weight=Fraction(cost[site, client]) / halves[client])
    try:
        return float(nx.network_simplex(graph)[0]) + cost[:, demand == 0].min(axis=0).sum()
    except nx.NetworkXUnfeasible:
        return np.inf


def best(instance, parameters, median):
    nodes = instance.nodes
    kept, base, price = cases.roles(instance)
    weight = nodes.get("weight", nodes["demand"])
    weight = np.where(np.isnan(weight), nodes["demand"], weight)
    served = weight + nodes["demand"] > 0
    demand, distance = nodes["demand"][served], cases.distances(instance)[:, served]
    reached = (distance < np.inf) & (distance <= parameters.get("max_distance", np.inf))
    cost = np.where(reached, distance, 0) * weight[served]
    cost += np.outer(nodes.get("handling_cost", np.zeros(instance.size)), demand)
    cost[~reached] = np.inf
    capacity, least = np.nan_to_num(nodes["capacity"], nan=np.inf), np.inf
    ship = whole_clients if parameters["single_source"] else split_clients
    for more in subsets(instance.flagged("candidate")):
        opened = kept + list(more)
        if parameters.get("exactly_k") and len(opened) != parameters["k"]:
            continue
        if 0 < len(opened) <= parameters.get("k", SIZE) and capacity[opened].sum() >= demand.sum():
            opening = 0 if median else base + price[opened].sum()
            if opening + cost[opened].min(axis=0).sum() < least:
                least = min(least, opening + ship(cost[opened], demand, capacity[opened]))
    return cases.finite_or_none([least])


def damage(question, solution):
    yield from cases.damage(question, solution)
    model, pairs, amounts = question.model, solution.shipments, solution.amounts
    yield replace(solution, shipments=None)
    yield replace(solution, amounts=None)
    yield replace(solution, shipments=pairs[1:], amounts=amounts[1:])
    for factor in (0.999999, 1.000001, -1, np.nan):
        yield replace(solution, amounts=amounts * factor)
    halves = np.r_[amounts[0] / 2, amounts[0] / 2, amounts[1:]]
    yield replace(solution, shipments=np.vstack([pairs[0], pairs]), amounts=halves)
    for site in solution.facilities:
        if model.capacity[np.searchsorted(model.depots.sites, site)] < model.demand.sum():
            everyone = np.column_stack([model.clients, np.full(model.clients.size, site)])
            overloaded = {"shipments": everyone[:, ::-1], "amounts": model.demand}
            yield replace(solution, assignment=everyone, **overloaded)


def case(median):
    return Case(lambda *a: generate(*a, median), lambda *a: best(*a, median), damage, 50)


CASES = {"capacitated-facility-location": case(False), "capacitated-k-median": case(True)}
