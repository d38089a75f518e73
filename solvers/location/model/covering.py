"""Questions of reach: the worst distance, the demand within a radius, or the sites it takes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from solvers.location.model.build import depots_of, matrix_side, service_of
from solvers.location.model.data import Service
from solvers.location.model.reach import adjusted
from solvers.location.model.travel import Travel, travel_between
from solvers.model.declared.columns import Settings
from solvers.model.instance import Instance
from solvers.runtime.arrays import Ints

Goal = Literal["radius", "demand", "sites"]
# A radius that leaves out only the pairs without a way.
_ANY_DISTANCE = 1e300


@dataclass(frozen=True)
class Covering(Service):
    """A site covers the clients within `radius`. Its opening cost is 1 where sites are counted."""

    goal: Goal = "radius"

    @cached_property
    def radius(self) -> float:
        return float(self.settings.get("radius", np.inf))

    def travel_among(self, sites: Ints, clients: Ints) -> Travel:
        """Distances between only these positions of the candidates and the clients."""
        if sites.size == self.depots.sites.size and clients.size == self.clients.size:
            return self.travel
        plain = travel_between(self.instance, self.depots.sites[sites], self.clients[clients])
        return adjusted(plain, self.settings["detour"])


def reaching_everyone(model: Service) -> Covering:
    """The fewest of the model's sites that reach all its clients, within any `max_distance`."""
    limit = model.settings.get("max_distance")
    radius = _ANY_DISTANCE if limit is None else limit
    counted = replace(
        model,
        depots=replace(model.depots, opening=np.ones(model.depots.sites.size)),
        k=None,
        settings={**model.settings, "radius": radius, "max_distance": None},
    )
    return Covering(**counted.parts(), goal="sites")


def is_priced(instance: Instance, settings: Settings) -> bool:
    """Whether set coverage adds up opening costs, and does not count sites."""
    stated = "opening_cost" in instance.nodes or settings["opening_cost"] is not None
    return settings["minimise"] == "cost" or (settings["minimise"] == "auto" and stated)


def _covering(instance: Instance, settings: Settings, goal: Goal, priced: bool) -> Covering:
    depots = depots_of(instance, settings, matrix_side(instance, "rows"), priced)
    if goal == "sites" and not priced:
        depots = replace(depots, opening=np.ones(depots.sites.size))
    service = service_of(instance, {**settings, "distance_cost": 1}, depots, settings.get("k"))
    return Covering(**service.parts(), goal=goal)


def k_center(instance: Instance, settings: Settings) -> Covering:
    return _covering(instance, settings, "radius", priced=False)


def max_coverage(instance: Instance, settings: Settings) -> Covering:
    return _covering(instance, settings, "demand", priced=False)


def set_coverage(instance: Instance, settings: Settings) -> Covering:
    return _covering(instance, settings, "sites", is_priced(instance, settings))
