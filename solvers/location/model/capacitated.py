"""Depots with capacities: the model, and how it is built."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.errors import InputError
from solvers.location.model import build
from solvers.location.model.data import Service
from solvers.model.caveat import Caveat
from solvers.model.declared.columns import Settings
from solvers.model.instance import Instance
from solvers.model.naming import listed
from solvers.runtime.arrays import Floats, Ints, all_integral

# Loads are sums of doubles, in which 0.1 + 0.2 exceeds 0.3. They may be off by this share.
LOAD_TOLERANCE = 1e-11
# The algorithms hold a table of all pairs of site and client.
MAX_PAIRS = 60_000_000
# Up to here a proof may be a tree, each of whose leaves is checked against that table.
MAX_TREE_PAIRS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Capacitated(Service):
    """A client pays, for the share that a site sends it, that share of its `costs` there.

    `capacity` is inf where there is no limit. `handling` is a site's cost per unit of demand.
    """

    capacity: Floats
    handling: Floats
    single_source: bool

    def costs(self, sites: Ints, clients: Ints, distance: Floats) -> Floats:
        """Of serving whole clients, a row each, given their distances from the sites."""
        reached = np.isfinite(distance)
        cost = np.where(reached, distance, 0.0) * self.weight[clients, None]
        if self.handling.any():
            cost += self.demand[clients, None] * self.handling[sites]
        cost[~reached] = np.inf
        return cost

    @cached_property
    def limited(self) -> bool:
        return bool(np.isfinite(self.capacity).any())

    @cached_property
    def total_demand(self) -> float:
        return float(self.demand.sum())

    @cached_property
    def room(self) -> Floats:
        """The capacities, none above the total demand."""
        return np.minimum(self.capacity, self.total_demand)

    @cached_property
    def exactly_k(self) -> bool:
        return self.k is not None and bool(self.settings.get("exactly_k"))

    @cached_property
    def fewest(self) -> int:
        """No answer opens fewer sites than this, besides the kept ones."""
        return max(self.needed, self.spare * self.exactly_k)

    @cached_property
    def dearest_plan(self) -> float:
        """No answer costs more than this, so a higher bound shows that there is none."""
        travel = self.travel
        cost = self.costs(travel.every_site, travel.every_client, travel.table())
        dearest = np.max(cost, axis=1, where=np.isfinite(cost), initial=0.0)
        return float(self.depots.opening.sum() + dearest.sum()) * (1 + 1e-9)

    @cached_property
    def needed(self) -> int:
        """The sites that it takes to hold the demand, besides the kept ones."""
        kept = self.depots.kept
        held = self.room[kept].sum() + np.append(0.0, np.cumsum(-np.sort(-self.room[~kept])))
        needed = int(np.searchsorted(held * (1 + 2 * LOAD_TOLERANCE), self.total_demand))
        return max(needed, int(not kept.any()))

    @cached_property
    def integral_costs(self) -> bool:
        """Whether the optimum is an integer. Split clients of a best answer get whole amounts."""
        if not (self.travel.whole and all_integral(self.depots.opening)):
            return False
        if self.single_source:
            return all_integral(self.weight, self.handling, self.demand * self.handling.any())
        per_unit = self.weight / np.where(self.demand > 0, self.demand, 1.0)
        return all_integral(per_unit, self.handling, self.demand, self.room)


def facility_location(instance: Instance, settings: Settings) -> Capacitated:
    return _capacitated(instance, settings, priced=True)


def k_median(instance: Instance, settings: Settings) -> Capacitated:
    return _capacitated(instance, settings, priced=False)


def unlimited_if_needed(service: Service) -> Service:
    """With handling costs, or opening costs and a k, it takes the methods for capacities."""
    priced = "opening_cost" in service.settings
    handled = build.stated_amounts(service.instance, "handling_cost")[1].any()
    if not handled and not (priced and service.k is not None):
        return service
    return _with_loads(service, np.full(service.depots.sites.size, np.inf), single_source=True)


def _capacitated(instance: Instance, settings: Settings, priced: bool) -> Capacitated:
    stated, capacity = build.stated_amounts(instance, "capacity")
    usual, possible = settings["capacity"], build.matrix_side(instance, "rows")
    if usual is None and not stated.any():
        raise InputError(
            "No site has a capacity. Set capacity, or fill in a capacity column for the sites."
        )
    by_price = priced and settings["opening_cost"] is None
    if usual is None and not by_price:
        possible = possible[stated[possible]]
    depots = build.depots_of(instance, settings, possible, priced)
    service = build.service_of(instance, settings, depots, settings["k"], loads_count=True)
    capacity = np.where(stated, capacity, np.inf if usual is None else usual)[depots.sites]
    notes = (*service.notes, *_blanks(instance, depots.sites[np.isinf(capacity)]))
    return _with_loads(replace(service, notes=notes), capacity, bool(settings["single_source"]))


def _with_loads(service: Service, capacity: Floats, single_source: bool) -> Capacitated:
    instance, sites, notes = service.instance, service.depots.sites, service.notes
    if (pairs := sites.size * service.clients.size) > MAX_PAIRS:
        raise InputError(
            "With capacities, handling costs, or both opening costs and a k, at most "
            f"{MAX_PAIRS:,} pairs of site and client can be planned, and here are {pairs:,}. "
            "List fewer candidates, or merge clients that lie close together."
        )
    handled, handling = build.stated_amounts(instance, "handling_cost")
    if handled.any() and (blank := sites[~handled[sites]]).size:
        notes += (Caveat(f"No handling cost is given for {listed(instance, blank)}, so it is 0."),)
    return Capacitated(
        **replace(service, notes=notes).parts(),
        capacity=capacity,
        handling=handling[sites],
        single_source=single_source,
    )


def _blanks(instance: Instance, unlimited: Ints) -> Iterator[Caveat]:
    if unlimited.size:
        text = f"No capacity is given for {listed(instance, unlimited)}, so there is no limit."
        yield Caveat(f"{text} Give one for them (--set capacity=AMOUNT).", "capacity")
    if "demand" not in instance.nodes:
        figure = "its weight" if "weight" in instance.nodes else "1"
        yield Caveat(f"No demand is given, so each client takes {figure} of a site's capacity.")
