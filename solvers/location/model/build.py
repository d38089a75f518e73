"""From an instance and its settings to a model."""

from dataclasses import replace

import numpy as np

from solvers.errors import InputError
from solvers.location.model.data import MAX_ROUTED_TABLE, Depots, Design, Routing, Service
from solvers.location.model.parties import current_sites, described
from solvers.location.model.travel import travel_between
from solvers.model.declared.columns import Settings
from solvers.model.distances.direct import is_point_set
from solvers.model.instance import Instance
from solvers.model.links import Network, amounts
from solvers.model.preparing.adapters import with_links
from solvers.model.preparing.preparation import positive
from solvers.runtime.arrays import Flags, Floats, Ints, ints, mask


def facility_location(instance: Instance, settings: Settings) -> Service:
    depots = depots_of(instance, settings, matrix_side(instance, "rows"), priced=True)
    return service_of(instance, settings, depots, settings["k"])


def k_median(instance: Instance, settings: Settings) -> Service:
    depots = depots_of(instance, settings, matrix_side(instance, "rows"), priced=False)
    return service_of(instance, settings, depots, settings["k"])


def location_design(instance: Instance, settings: Settings) -> Design:
    depots = depots_of(instance, settings, np.arange(instance.size), priced=True)
    return Design(instance, depots, Network.of(instance))


def location_routing(instance: Instance, settings: Settings) -> Routing:
    depots = depots_of(instance, settings, np.arange(instance.size), priced=True)
    return Routing(instance, depots, settings["k"], _rate(settings))


def with_weightless_noted(instance: Instance) -> Instance:
    """A site that weighs nothing is no client, which deserves a note if it has a demand."""
    stated, weight = stated_amounts(instance, "weight")
    count = np.count_nonzero(stated & (weight == 0) & (stated_amounts(instance, "demand")[1] > 0))
    note = f"Sites with a demand but a weight of 0 ({count:,}) are not served."
    return replace(instance, notes=(*instance.notes, note)) if count else instance


def with_two_way_legs(instance: Instance) -> Instance:
    """Links become two-way. A matrix with gaps is read as links, so that legs can bridge them."""
    if is_point_set(instance):
        return instance
    if instance.size > MAX_ROUTED_TABLE:
        raise InputError(
            f"Routing over links or a matrix takes at most {MAX_ROUTED_TABLE:,} sites. A table of "
            f"distances between these {instance.size:,} needs {8e-6 * instance.size**2:,.0f} MB."
        )
    if instance.edges.rows or instance.matrix is None:
        return with_links(instance)
    nodes = np.arange(instance.size)
    table = travel_between(instance, nodes, nodes).table()
    if np.isfinite(table).all() and np.array_equal(table, table.T):
        return instance
    linked = with_links(instance)
    note = "The matrix has gaps, so each leg takes the cheapest way over its entries."
    return replace(linked, matrix=None, metric=None, notes=(*linked.notes, note))


def matrix_side(instance: Instance, side: str) -> Ints:
    if instance.edges.rows or instance.matrix is None:
        return np.arange(instance.size)
    return np.unique(getattr(instance.matrix, side))


def depots_of(instance: Instance, settings: Settings, possible: Ints, priced: bool) -> Depots:
    size, usual = instance.size, settings.get("opening_cost")
    existing, forbidden = (_listed(size, settings[name]) for name in ("open", "forbidden"))
    forbidden |= mask(size, instance.flagged("forbidden"))
    today = _listed(size, settings.get("existing"))
    if "existing" in settings:
        current = current_sites(instance)
        today |= mask(size, current[current >= 0])
    kept = existing | mask(size, instance.flagged("required"))
    kept |= today & bool(settings.get("keep_existing"))
    if (clash := np.flatnonzero(kept & forbidden)).size:
        raise InputError(f"The site {instance.label(clash[0])} must be open, and is forbidden too.")
    stated, opening = stated_amounts(instance, "opening_cost") if priced else _no_column(size)
    if settings["candidates"] is not None:
        offered = mask(size, settings["candidates"])
    else:
        offered = mask(size, possible) & (stated if stated.any() and usual is None else True)
    if settings["candidates"] is None or np.array_equal(
        settings["candidates"], instance.flagged("candidate")
    ):
        offered |= today
    sites = np.flatnonzero((offered | kept) & ~forbidden)
    if sites.size == 0:
        raise InputError("No site may open. Check the candidates and the forbidden sites.")
    unpriced = sites[~(stated | existing)[sites]]
    if priced and usual is None and unpriced.size:
        raise InputError(
            f"The site {instance.label(unpriced[0])} has no opening cost. "
            "Set opening_cost, or fill in an opening_cost column for the sites."
        )
    opening = np.where(existing, 0.0, np.where(stated, opening, usual or 0.0))
    return Depots(sites, opening[sites], kept[sites])


def service_of(
    instance: Instance, settings: Settings, depots: Depots, k: int | None, loads_count: bool = False
) -> Service:
    """Where `loads_count`, a site that weighs nothing is still a client if it has a demand."""
    if settings.get("detour", 1) != 1 and not is_point_set(instance):
        raise InputError("detour: it is for straight lines, and this file gives its own distances.")
    has_demand, demand = stated_amounts(instance, "demand")
    has_weight, weight = stated_amounts(instance, "weight")
    stated, weight = has_demand | has_weight, np.where(has_weight, weight, demand)
    named = settings["clients"]
    clients = matrix_side(instance, "columns") if named is None else np.sort(named)
    if not stated.any():
        weight = np.ones(instance.size)
    else:
        # Where sites and clients share one list, those without a figure are only sites.
        blank = clients[~stated[clients]]
        if blank.size and (named is not None or clients.size < instance.size):
            figure = "demand" if has_demand.any() else "weight"
            raise InputError(f"The {figure} of the client {instance.label(blank[0])} is missing.")
        clients = clients[weight[clients] + loads_count * demand[clients] > 0]
    if clients.size == 0:
        raise InputError("There is no client to serve. Check the clients and their demand.")
    load = (demand if has_demand.any() else weight)[clients]
    cost = weight[clients] * _rate(settings)
    notes = tuple(described(instance, settings, depots.sites, clients))
    return Service(instance, depots, ints(clients), load, cost, k, settings, notes)


def _rate(settings: Settings) -> float:
    return positive("distance_cost", settings["distance_cost"])


def _listed(size: int, nodes: Ints | None) -> Flags:
    return mask(size, [] if nodes is None else nodes)


def _no_column(size: int) -> tuple[Flags, Floats]:
    return np.zeros(size, np.bool_), np.zeros(size)


def stated_amounts(instance: Instance, column: str) -> tuple[Flags, Floats]:
    """Which sites have a number in this column, and the numbers, with 0 for the others."""
    if column not in instance.nodes:
        return _no_column(instance.size)
    values = amounts(instance, "nodes", column, blank=0.0)
    return ~np.isnan(instance.nodes[column].astype(np.float64)), values
