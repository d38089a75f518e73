"""The checker of depots with capacities and their shipments."""

import math

import numpy as np

from solvers.checking.reading import indices
from solvers.errors import CheckError
from solvers.location.checker import bands
from solvers.location.checker.depots import opened_depots, serving_sites
from solvers.location.model.capacitated import LOAD_TOLERANCE, Capacitated
from solvers.model.instance import Table
from solvers.model.naming import listed
from solvers.model.solution import Solution, Verdict
from solvers.runtime.arrays import Floats, Ints, floats, ints, mask


def check(model: Capacitated, solution: Solution) -> Verdict:
    instance, depots = model.instance, model.depots
    is_open = opened_depots(instance, depots, solution)
    opened = np.flatnonzero(is_open)
    site, client, amount = _shipments(model, solution, opened)
    _require_served(model, client, amount)
    _require_assigned(model, solution, opened, site, client, amount)
    load = floats(np.bincount(site, amount, is_open.size))
    for full in np.flatnonzero(load > model.capacity * (1 + LOAD_TOLERANCE))[:1]:
        raise CheckError(
            f"The site {instance.label(depots.sites[full])} ships {load[full]:.12g}, "
            f"and its capacity is {model.capacity[full]:.12g}."
        )
    distance = _distances(model, site, client)
    if (stranded := np.unique(model.clients[client[np.isinf(distance)]])).size:
        raise CheckError(f"These clients' sites cannot reach them: {listed(instance, stranded)}.")
    received = np.bincount(client, amount)[client]
    share = np.divide(amount, received, out=np.ones(amount.size), where=received > 0)
    travel = model.weight[client] * distance * share
    handling = model.handling[site] * model.demand[client] * share
    parts = {
        "Opening": math.fsum(depots.opening[opened]),
        "Connection": math.fsum(travel),
        "Handling": math.fsum(handling),
    }
    priced = {"Opening": "opening_cost" in model.settings, "Handling": model.handling.any()}
    shown = {name: cost for name, cost in parts.items() if priced.get(name, True)}
    slot = np.searchsorted(opened, site)
    costs = {
        "Opening": depots.opening[opened],
        "Connection": np.bincount(slot, travel, opened.size),
        "Handling": np.bincount(slot, handling, opened.size),
    }
    table = Table(
        {
            "Site": instance.labels[depots.sites[opened]],
            "Clients": np.bincount(slot, minlength=opened.size),
            "Load": load[opened],
            **(_use(load[opened], model.capacity[opened]) if model.limited else {}),
            **{f"{name} cost": costs[name] for name in shown},
            **_farthest(model, opened.size, slot, client, distance),
        }
    )
    over = opened.size != model.k if model.exactly_k else opened.size > (model.k or math.inf)
    return Verdict(
        math.fsum(parts.values()),
        breach=f"It opens {opened.size} sites, and k is {model.k}." if over else None,
        breakdown=shown if len(shown) > 1 else {},
        tables={
            "Open sites": table,
            bands.TITLE: bands.by_distance(distance, amount, model.total_demand),
        },
    )


def _shipments(model: Capacitated, solution: Solution, opened: Ints) -> tuple[Ints, Ints, Floats]:
    """Each shipment's site and client, by their positions in the model, and its amount."""
    instance, sites = model.instance, model.depots.sites
    pairs = indices(solution.shipments, instance.size, "shipments")
    amount = floats([] if solution.amounts is None else solution.amounts)
    if amount.ndim != 1 or pairs.shape != (amount.size, 2):
        raise CheckError("Each shipment needs a site, a client and an amount.")
    if not np.all(np.isfinite(amount) & (amount >= 0)):
        raise CheckError("A shipment's amount is negative, or no number.")
    sender, receiver = pairs.T
    if (closed := np.unique(sender[~mask(instance.size, sites[opened])[sender]])).size:
        raise CheckError(f"These sites ship, but are not open: {listed(instance, closed)}.")
    if (others := np.unique(receiver[~mask(instance.size, model.clients)[receiver]])).size:
        raise CheckError(f"These get shipments, but are no clients: {listed(instance, others)}.")
    if np.unique(sender * instance.size + receiver).size < amount.size:
        raise CheckError("One of the shipments is listed twice.")
    return np.searchsorted(sites, sender), np.searchsorted(model.clients, receiver), amount


def _require_served(model: Capacitated, client: Ints, amount: Floats) -> None:
    instance, demand = model.instance, model.demand
    sources = np.bincount(client, minlength=demand.size)
    received = np.bincount(client, amount, demand.size)
    wrong = (sources == 0) | (np.abs(received - demand) > LOAD_TOLERANCE * demand)
    if wrong.any():
        named = listed(instance, model.clients[wrong])
        raise CheckError(f"The shipments to these clients do not add up to their demand: {named}.")
    if (split := model.clients[(sources > 1) & (model.single_source | (demand == 0))]).size:
        raise CheckError(f"These clients must be served by one site: {listed(instance, split)}.")


def _require_assigned(
    model: Capacitated, solution: Solution, opened: Ints, site: Ints, client: Ints, amount: Floats
) -> None:
    instance, sites = model.instance, model.depots.sites
    main = serving_sites(instance, model.clients, sites[opened], solution)
    most = np.zeros(main.size)
    np.maximum.at(most, client, amount)
    agreed = mask(main.size, client[(sites[site] == main[client]) & (amount == most[client])])
    if not agreed.all():
        named = listed(instance, model.clients[~agreed])
        raise CheckError(f"These clients are not assigned to the site that sends most: {named}.")


def _distances(model: Capacitated, site: Ints, client: Ints) -> Floats:
    distance, order = np.empty(site.size), np.argsort(site, kind="stable")
    used, first = np.unique(site[order], return_index=True)
    for sender, rows in zip(used, np.split(order, first[1:])):
        distance[rows] = model.travel.block(ints([sender]), client[rows])[:, 0]
    return distance


def _use(load: Floats, capacity: Floats) -> dict[str, Floats]:
    limit = np.where(np.isinf(capacity), np.nan, capacity)
    used = np.divide(100 * load, limit, out=np.full(load.size, np.nan), where=limit > 0)
    return {"Capacity": limit, "Used, %": used}


def _farthest(model: Capacitated, count: int, slot: Ints, client: Ints, distance: Floats) -> Table:
    by_distance = np.argsort(-distance, kind="stable")
    used, first = np.unique(slot[by_distance], return_index=True)
    names, reach = np.full(count, "", dtype=object), np.full(count, np.nan)
    labels = model.instance.labels[model.clients[client[by_distance[first]]]]
    names[used], reach[used] = [str(label) for label in labels], distance[by_distance[first]]
    return Table({"Farthest client": names, "Farthest distance": reach})
