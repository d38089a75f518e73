"""The checker of facility location and k-median."""

import math

import numpy as np

from solvers.checking.connectivity import components
from solvers.errors import CheckError, InfeasibleError
from solvers.location.checker import bands
from solvers.location.checker.depots import assigned_distances, opened_depots, serving_sites
from solvers.location.model.data import Service
from solvers.location.model.reach import at_least
from solvers.model.instance import Table
from solvers.model.naming import listed
from solvers.model.solution import Solution, Verdict
from solvers.runtime.arrays import Floats, Ints


def require_in_reach(model: Service, setting: str = "max_distance") -> None:
    """Every client has a site that may open within the distance that `setting` gives."""
    instance, limit = model.instance, model.settings.get(setting)
    _, distance = model.any_travel.nearest(model.any_travel.every_site)
    if (cut_off := model.clients[np.isinf(distance)]).size:
        message = f"No site that may open can reach {listed(instance, cut_off)}."
        raise InfeasibleError(message, cut_off)
    if limit is not None and (far := model.clients[distance > limit]).size:
        raise InfeasibleError(
            f"No site that may open is within {limit:g} of {listed(instance, far)}. "
            f"A {setting} of {at_least(distance.max())} would bring one within reach.",
            far,
        )


def require_room(model: Service) -> None:
    if model.spare < 0:
        kept = model.depots.sites[model.depots.kept]
        named = listed(model.instance, kept)
        raise InfeasibleError(f"k is {model.k}, but {kept.size} sites must be open: {named}.", kept)
    if model.settings.get("exactly_k") and (model.k or 0) > (count := model.depots.sites.size):
        raise InfeasibleError(f"Exactly {model.k} sites must open, but only {count:,} may.")


def require_servable(model: Service) -> None:
    instance, depots = model.instance, model.depots
    require_in_reach(model)
    require_room(model)
    kept = depots.sites[depots.kept]
    if model.k is None or instance.edges.rows == 0:
        return
    part = components(instance.size, instance.edges["source"], instance.edges["target"])
    apart = model.clients[np.unique(part[model.clients], return_index=True)[1]]
    apart = apart[~np.isin(part[apart], part[kept])]
    if apart.size > model.spare:
        raise InfeasibleError(
            f"k is {model.k}, but {apart.size + kept.size} sites must be open, because each of "
            f"these clients is in a separate part of the network: {listed(instance, apart)}.",
            apart,
        )


def check(model: Service, solution: Solution) -> Verdict:
    instance, depots = model.instance, model.depots
    opened = np.flatnonzero(opened_depots(instance, depots, solution))
    serving = serving_sites(instance, model.clients, depots.sites[opened], solution)
    site = np.searchsorted(depots.sites, serving)
    distance = assigned_distances(model.travel, opened, model.travel.every_client, site)
    if (stranded := model.clients[np.isinf(distance)]).size:
        raise CheckError(f"These clients' sites cannot reach them: {listed(instance, stranded)}.")
    opening, connection = math.fsum(depots.opening[opened]), math.fsum(model.weight * distance)
    over = model.k is not None and opened.size > model.k
    return Verdict(
        opening + connection,
        breach=f"It opens {opened.size} sites, and k is {model.k}." if over else None,
        breakdown={"Opening": opening, "Connection": connection} if model.k is None else {},
        tables={
            "Open sites": _loads(model, opened, np.searchsorted(opened, site), distance),
            bands.TITLE: bands.by_distance(distance, model.demand, model.demand.sum()),
        },
    )


def _loads(model: Service, opened: Ints, slot: Ints, distance: Floats) -> Table:
    labels, count = model.instance.labels, opened.size
    by_distance = np.argsort(-distance, kind="stable")
    used, first = np.unique(slot[by_distance], return_index=True)
    farthest, reach = np.full(count, "", dtype=object), np.full(count, np.nan)
    farthest[used] = [str(label) for label in labels[model.clients[by_distance[first]]]]
    reach[used] = distance[by_distance[first]]
    opening = {"Opening cost": model.depots.opening[opened]} if model.k is None else {}
    return Table(
        {
            "Site": labels[model.depots.sites[opened]],
            "Clients": np.bincount(slot, minlength=count),
            "Load": np.bincount(slot, model.demand, count),
            **opening,
            "Connection cost": np.bincount(slot, model.weight * distance, count),
            "Farthest client": farthest,
            "Farthest distance": reach,
        }
    )
