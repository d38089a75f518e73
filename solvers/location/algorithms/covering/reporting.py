"""Turning chosen sites and clients' prices into what the checker of coverings expects."""

import math

import numpy as np

from solvers.core.search.bounds import round_up
from solvers.core.search.tree_record import ROOT, TreeRecord
from solvers.location.algorithms.reporting import with_kept
from solvers.location.model.covering import Covering
from solvers.model.instance import Column
from solvers.model.solution import Certificate, Solution
from solvers.runtime.arrays import Floats, Ints, all_integral, floats, ints
from solvers.runtime.search import Search


def offer_cover(search: Search, model: Covering, sites: Ints) -> float:
    """Open `sites` and the kept ones. Returns the objective, which is inf if that is no answer."""
    sites, nodes = with_kept(model, sites), model.depots.sites
    serving, distance = model.travel.nearest(sites if sites.size else ints([0]))
    served = np.isfinite(distance) & (distance <= model.radius) & (sites.size > 0)
    if model.goal == "demand":
        objective = math.fsum(model.demand[served])
    elif not served.all():
        return math.inf
    elif model.goal == "radius":
        objective = float(distance.max())
    else:
        objective = math.fsum(model.depots.opening[sites])
    assignment = np.column_stack([model.clients, nodes[serving]])[served]
    search.offer(Solution(facilities=nodes[sites], assignment=assignment), objective)
    return objective


def step_of(model: Covering) -> float:
    """What the objective of the checker's program is a multiple of, or 0."""
    figures = {"radius": np.ones(1), "demand": model.demand, "sites": model.depots.opening}
    return float(all_integral(figures[model.goal]))


def covered_of(model: Covering, missed: float) -> float:
    return math.fsum([*model.demand.tolist(), -max(missed, 0.0)])


def _one_leaf(shared: dict[str, Column], multipliers: Floats) -> Certificate | None:
    rows = np.flatnonzero(multipliers)
    record = TreeRecord()
    record.raise_bound(ROOT, 0.0, Certificate("dual", {"row": rows, "value": multipliers[rows]}))
    return record.certificate(shared)


def prove_cover(search: Search, model: Covering, price: Floats, bound: float) -> None:
    """`price` is by client, and `bound` is on the cost of all sites, the kept ones included."""
    clients = np.flatnonzero(price)
    certificate = _one_leaf({"client": clients}, price[clients])
    search.prove(round_up(max(bound, 0.0), step_of(model)), certificate)


def prove_radius(search: Search, price: Floats, radius: float) -> None:
    """The clients' prices show that k sites cannot all be closer than the radius."""
    clients = np.flatnonzero(price)
    search.prove(radius, _one_leaf({"client": clients, "radius": floats([radius])}, price[clients]))


def prove_missed(
    search: Search, model: Covering, price: Floats, per_site: float, missed: float
) -> None:
    """With `per_site` as the price of k, the clients' prices show that `missed` goes uncovered."""
    clients = np.flatnonzero(price)
    certificate = _one_leaf({"client": clients}, np.append(price[clients], -per_site))
    search.prove(covered_of(model, round_up(missed, step_of(model))), certificate)
