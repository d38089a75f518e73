"""The checker of k-center, maximal coverage and set coverage.

One integer program bounds all three. It has a variable for each candidate, and a row for each
client that the certificate lists: some open site covers it. Leaving out a row only weakens a bound.

- Set coverage minimises the opening costs.
- k-center minimises the number of sites, which must be closer than the certificate's radius. If it
  takes more than k, no answer is better than that radius.
- Maximal coverage lets each row go unmet at the price of its demand, and ends with a row for k.
"""

import math

import numpy as np
from scipy import sparse

from solvers.checking.integer_program import IntegerProgram
from solvers.checking.reading import certificate_indices, certificate_numbers, indices
from solvers.errors import CheckError
from solvers.location.checker import bands, service
from solvers.location.checker.depots import assigned_distances, opened_depots, serving_sites
from solvers.location.model.covering import Covering
from solvers.location.model.reach import just_beyond
from solvers.model.instance import Table
from solvers.model.naming import listed
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import Floats, Ints, all_integral, ints


def require_coverable(model: Covering) -> None:
    if model.goal == "radius":
        service.require_servable(model)
        return
    if model.goal == "sites":
        service.require_in_reach(model, "radius")
    service.require_room(model)


def check(model: Covering, solution: Solution) -> Verdict:
    instance, depots = model.instance, model.depots
    opened = np.flatnonzero(opened_depots(instance, depots, solution))
    served = np.arange(model.clients.size)
    if model.goal == "demand":
        pairs = indices(solution.assignment, instance.size, "assigned sites")
        served = np.flatnonzero(np.isin(model.clients, pairs.reshape(-1)[::2]))
    serving = serving_sites(instance, model.clients[served], depots.sites[opened], solution)
    site = np.searchsorted(depots.sites, serving)
    distance = assigned_distances(model.travel, opened, served, site)
    if (far := model.clients[served[np.isinf(distance) | (distance > model.radius)]]).size:
        raise CheckError(f"These clients are out of their sites' reach: {listed(instance, far)}.")
    objective = {
        "radius": float(distance.max(initial=0)),
        "demand": math.fsum(model.demand[served]),
        "sites": math.fsum(depots.opening[opened]),
    }[model.goal]
    over = model.k is not None and opened.size > model.k
    return Verdict(
        objective,
        breach=f"It opens {opened.size} sites, and k is {model.k}." if over else None,
        tables=_tables(model, opened, served, np.searchsorted(opened, site), distance),
    )


def _tables(
    model: Covering, opened: Ints, served: Ints, slot: Ints, distance: Floats
) -> dict[str, Table]:
    labels, reach = model.instance.labels, np.zeros(opened.size)
    np.maximum.at(reach, slot, distance)
    last = np.flatnonzero(distance == reach[slot])
    farthest = np.full(opened.size, "", dtype=object)
    farthest[slot[last]] = [str(label) for label in labels[model.clients[served[last]]]]
    sites = {
        "Site": labels[model.depots.sites[opened]],
        "Clients": np.bincount(slot, minlength=opened.size),
        "Load": np.bincount(slot, model.demand[served], opened.size),
        "Farthest client": farthest,
        "Farthest distance": reach,
    }
    by_distance = bands.by_distance(distance, model.demand[served], model.demand.sum())
    tables = {"Open sites": Table(sites), bands.TITLE: by_distance}
    left = np.setdiff1d(np.arange(model.clients.size), served)
    if left.size and opened.size:
        nearest, away = model.travel.nearest(opened)
        tables["Not covered"] = Table(
            {
                "Client": labels[model.clients[left]],
                "Demand": model.demand[left],
                "Nearest open site": labels[model.depots.sites[nearest[left]]],
                "Distance": away[left],
            }
        )
    return tables


def certify(model: Covering, certificate: Certificate) -> float:
    depots = model.depots
    clients = certificate_indices(certificate, "client", model.clients.size)
    if model.goal == "radius":
        radius = float(certificate_numbers(certificate, "radius", 1)[0])
        rows = _covering_rows(model, clients, math.nextafter(radius, -math.inf))
        fewest = IntegerProgram(np.ones(depots.sites.size), rows, 1, lower=depots.kept)
        return radius if fewest.certify(certificate) > (model.k or 0) else 0.0
    rows = _covering_rows(model, clients, model.radius)
    if model.goal == "sites":
        cheapest = IntegerProgram(depots.opening, rows, 1, lower=depots.kept)
        return max(cheapest.certify(certificate), 0.0)
    if np.unique(clients).size < clients.size:
        raise CheckError("The certificate lists a client twice.")
    sites, count = depots.sites.size, clients.size
    unmet = sparse.eye_array(count)
    missed = IntegerProgram(
        np.append(np.zeros(sites), model.demand[clients]),
        sparse.block_array([[rows, unmet], [sparse.csr_array(np.ones((1, sites))), None]]),
        row_lower=np.append(np.ones(count), -math.inf),
        row_upper=np.append(np.full(count, math.inf), model.k or 0),
        lower=np.append(depots.kept, np.zeros(count)),
        integer=np.arange(sites + count) < sites,
    ).certify(certificate, all_integral(model.demand))
    # What no site reaches is missed for certain, and that sum needs no allowance for rounding.
    in_reach = model.travel.nearest(model.travel.every_site)[1] <= model.radius
    most = math.fsum([*model.demand.tolist(), -max(missed, 0.0)])
    return min(most, math.fsum(model.demand[in_reach]))


def _covering_rows(model: Covering, clients: Ints, radius: float) -> sparse.csr_array:
    """For each of these clients, the candidates that are at most `radius` away."""
    sites = model.travel.every_site
    distinct, row_of = np.unique(clients, return_inverse=True)
    rows, columns = [ints([])], [ints([])]
    if distinct.size:
        travel = model.travel_among(sites, distinct)
        for tile in travel.within(np.full(distinct.size, just_beyond(max(radius, 0.0)))):
            row, column = np.nonzero(tile.distance <= radius)
            rows.append(tile.clients[row])
            columns.append(tile.sites[column])
    row, column = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.ones(row.size), (row, column)), (distinct.size, sites.size))[row_of]
