"""Today's depots: who serves whom, which limits that breaks, and what a new plan changes."""

import sys
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solvers.location.model.build import stated_amounts
from solvers.location.model.capacitated import LOAD_TOLERANCE, Capacitated
from solvers.location.model.data import Service
from solvers.location.model.parties import CURRENT_SITE, current_sites
from solvers.location.model.reach import adjusted
from solvers.location.model.travel import Travel, travel_between
from solvers.model.declared.columns import Settings
from solvers.model.instance import Instance, Table
from solvers.model.solution import Solution
from solvers.model.today import Today
from solvers.runtime.arrays import Floats, Ints, ints

_MOST_NAMED = 5


def todays_network(model: Service, settings: Settings) -> Today | None:
    """`settings` are the question's, as JSON data."""
    instance = model.instance
    named = current_sites(instance)
    sites, current = np.union1d(_listed(model, "existing"), named[named >= 0]), named[model.clients]
    if sites.size == 0:
        return None
    sites = np.union1d(sites, _listed(model, "open"))
    dropped = {"required", "forbidden", "existing", "candidate", CURRENT_SITE}
    # A client for which the file names no site goes to the nearest of today's.
    nearest = sites[_travel(model, sites).nearest(np.arange(sites.size))[0]]
    serving = np.where(current >= 0, current, nearest)
    pairs = np.column_stack([model.clients, serving])
    freed: dict[str, Any] = {"max_distance": None, "k": model.k and sites.size, "forbidden": None}
    limit = settings.get("max_distance")
    if "radius" in settings and model.k is None:  # Everyone must be within it.
        limit, freed["radius"] = settings["radius"], sys.float_info.max
    elif "radius" in settings:  # Only those within it count.
        pairs = pairs[_distances(model, sites, pairs) <= settings["radius"]]
    design = Solution(facilities=sites, assignment=pairs)
    labels = instance.labels[sites].tolist()
    freed |= {"candidates": labels, "existing": labels, "keep_existing": True}
    nodes = Table({name: column for name, column in instance.nodes.items() if name not in dropped})
    return Today(
        replace(instance, nodes=nodes),
        {name: freed.get(name, value) for name, value in settings.items()},
        design,
        partial(_breaches, model, limit),
        partial(_changes, instance),
    )


def _listed(model: Service, setting: str) -> Ints:
    nodes = model.settings.get(setting)
    return ints([] if nodes is None else nodes)


def _travel(model: Service, sites: Ints) -> Travel:
    travel = travel_between(model.instance, sites, model.clients)
    return adjusted(travel, model.settings.get("detour", 1))


def _some(instance: Instance, nodes: Ints) -> str:
    named = ", ".join(instance.label(node) for node in nodes[:_MOST_NAMED])
    return named + f" and {nodes.size - _MOST_NAMED:,} more" * (nodes.size > _MOST_NAMED)


def _distances(model: Service, sites: Ints, pairs: Ints) -> Floats:
    travel, distance = _travel(model, sites), np.empty(len(pairs))
    for position, site in enumerate(sites):
        own = np.flatnonzero(pairs[:, 1] == site)
        clients = np.searchsorted(model.clients, pairs[own, 0])
        distance[own] = travel.block(ints([position]), clients)[:, 0]
    return distance


def _breaches(model: Service, limit: float | None, today: Solution) -> list[str]:
    instance, sites = model.instance, today.facilities
    pairs = today.assignment if today.shipments is None else today.shipments[:, ::-1]
    assert sites is not None and pairs is not None
    found = []
    if model.k is not None and sites.size > model.k:
        found.append(f"It has {sites.size:,} sites, and k is {model.k}.")
    if model.k is not None and sites.size < model.k and model.settings.get("exactly_k"):
        found.append(f"Exactly {model.k} sites must open, and it has {sites.size:,}.")
    if (missing := np.setdiff1d(model.depots.sites[model.depots.kept], sites)).size:
        found.append(f"It lacks sites that must open: {_some(instance, missing)}.")
    if (barred := np.setdiff1d(sites, model.depots.sites)).size:
        found.append(f"It uses sites that may not open: {_some(instance, barred)}.")
    if limit is not None:
        far = np.unique(pairs[_distances(model, sites, pairs) > limit, 0])
        if far.size:
            count = f"{far.size:,} client is" if far.size == 1 else f"{far.size:,} clients are"
            found.append(f"{count} farther than {limit:g}: {_some(instance, far)}.")
    return found


def _changes(
    instance: Instance, today: Solution, planned: Solution
) -> tuple[dict[str, Any], dict[str, Table]]:
    labels = instance.labels
    assert today.facilities is not None and planned.facilities is not None
    sites = np.union1d(today.facilities, planned.facilities)
    before, after = np.isin(sites, today.facilities), np.isin(sites, planned.facilities)
    serving = np.full((2, instance.size), -1)
    for row, design in zip(serving, (today, planned)):
        assert design.assignment is not None
        row[design.assignment[:, 0]] = design.assignment[:, 1]
    moved = np.flatnonzero(serving[0] != serving[1])
    was, will_be = (np.where(row < 0, "", labels[row].astype(str)) for row in serving[:, moved])
    fields = {
        "opens": labels[sites[after & ~before]].tolist(),
        "closes": labels[sites[before & ~after]].tolist(),
        "moves": int(moved.size),
    }
    change = np.select([before & after, after], ["Stays open", "Opens"], "Closes")
    clients = [np.bincount(row[row >= 0], minlength=instance.size)[sites] for row in serving]
    tables = {
        "Changes": Table(
            {
                "Site": labels[sites],
                "Change": change,
                "Clients today": clients[0],
                "Clients": clients[1],
            }
        ),
        "Clients that move": Table({"Client": labels[moved], "From": was, "To": will_be}),
    }
    return fields, tables


def todays_capacities(model: Capacitated, settings: Settings) -> Today | None:
    """Unless the file says who serves whom, it is the best assignment within the capacities."""
    today = todays_network(model, settings)
    if today is None:
        return None
    instance, pairs = today.instance, today.solution.assignment
    assert pairs is not None
    design = replace(today.solution, shipments=ints(pairs[:, ::-1]), amounts=model.demand)
    ample = np.full(instance.size, 2 * model.total_demand)
    stated = (current_sites(model.instance)[model.clients] >= 0).any()
    return replace(
        today,
        instance=replace(instance, nodes=Table(instance.nodes, capacity=ample)),
        solution=design,
        breaches=lambda used: [*today.breaches(used), *_overloads(model, used)],
        improvable=None if stated else instance,
    )


def _overloads(model: Capacitated, today: Solution) -> list[str]:
    assert today.shipments is not None
    if "capacity" not in model.settings:  # The question ignores capacities.
        return []
    instance, usual = model.instance, model.settings["capacity"]
    # From the file, since today's sites need not be among those that may open.
    stated, capacity = stated_amounts(instance, "capacity")
    capacity = np.where(stated, capacity, np.inf if usual is None else usual)
    load = np.bincount(today.shipments[:, 0], today.amounts, instance.size)
    return [
        f"{instance.label(at)} ships {load[at]:,.10g}, and its capacity is {capacity[at]:,.10g}."
        for at in np.flatnonzero(load > capacity * (1 + LOAD_TOLERANCE))
    ]
