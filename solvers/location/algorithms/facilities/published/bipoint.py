"""Bi-point solutions for k-median, and the rounding of Jain and Vazirani.

"Approximation algorithms for metric facility location and k-median problems using the primal-dual
schema and Lagrangian relaxation" (2001). With the greedy algorithm of Jain, Mahdian and Saberi
inside, the bi-point costs at most twice its bound, and rounding doubles that in expectation.

Each step of the bisection is one run of the greedy algorithm, in O((m + n)mn) time at worst.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solvers.location.algorithms.facilities.published import jms
from solvers.location.algorithms.facilities.published.jms import DistanceTable
from solvers.location.algorithms.reporting import offer_sites
from solvers.location.model.data import Service
from solvers.model.distances.triangles import via_shared
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# Bisection ends when its error term is this share of the cost, or else after so many steps.
NEGLIGIBLE = 1e-9
MAX_BISECTIONS = 200


class BiPoint(NamedTuple):
    """a of `few` and 1 - a of `many` make at most k sites. Half of `budget` bounds the cost."""

    few: Ints
    many: Ints
    a: Fraction
    budget: Floats


def find_bipoint(dense: DistanceTable, k: int, deadline: Deadline) -> BiPoint | None:
    """Bisect on a common opening cost. None if the greedy cannot serve everybody with k sites."""

    def run_at(price: float) -> tuple[Ints, Floats]:
        opened, clock = jms.greedy(dense, np.where(dense.kept, 0.0, price), deadline.alarm)
        return np.flatnonzero(opened), dense.weight * clock

    many, many_budget = np.arange(dense.kept.size), dense.weight * dense.distance.min(axis=0)
    if many.size <= k:
        return BiPoint(many, many, Fraction(1), many_budget)
    farthest = dense.distance.max(where=np.isfinite(dense.distance), initial=0.0)
    low, high = 0.0, 3 * float(dense.weight.sum() * farthest) or 1.0
    few, few_budget = run_at(high)
    if few.size > k or not np.isfinite(few_budget).all():
        return None
    cost = dense.connection_cost(few)
    for _ in range(MAX_BISECTIONS):
        if few.size == k or cost == 0 or (many.size - few.size) * (high - low) <= NEGLIGIBLE * cost:
            break
        price = (low + high) / 2
        opened, budget = run_at(price)
        if deadline.expired():
            break
        if opened.size <= k:
            high, few, few_budget, cost = price, opened, budget, dense.connection_cost(opened)
        else:
            low, many, many_budget = price, opened, budget
    a = Fraction(many.size - k, many.size - few.size)
    return BiPoint(few, many, a, float(a) * few_budget + float(1 - a) * many_budget)


def bounded_bipoint(model: Service, search: Search, dense: DistanceTable) -> BiPoint | None:
    """The bi-point of the whole instance, with its bound reported."""
    bipoint = find_bipoint(dense, model.settings["k"], search.deadline)
    if search.deadline.expired():
        search.withdraw_guarantee("Time ran out before the bisection ended.")
    if bipoint is not None:
        jms.prove_scaled(search, model, dense, bipoint.budget)
    return bipoint


def site_distances(dense: DistanceTable, sites: Ints, others: Ints) -> Floats:
    """Between two sites by way of the best client, which needs no more than the cost matrix."""
    back = np.ascontiguousarray(dense.distance[others].T)
    apart = np.array([via_shared(dense.distance[site], back) for site in sites])
    return np.where(sites[:, None] == others, 0.0, apart)


def nearest_among(dense: DistanceTable, sites: Ints, others: Ints) -> Ints:
    """For each of `sites` the position of the nearest of `others`: itself, if it is one."""
    return (site_distances(dense, sites, others) - (sites[:, None] == others)).argmin(axis=1)


def round_bipoint(dense: DistanceTable, bipoint: BiPoint, k: int, rng: np.random.Generator) -> Ints:
    few, many, a, _ = bipoint
    if a == 1:
        return few
    partners = np.unique(many[nearest_among(dense, few, many)])
    others = np.setdiff1d(many, partners)
    padding = few.size - partners.size
    partners, others = np.concatenate([partners, others[:padding]]), others[padding:]
    extra = rng.choice(others, k - few.size, replace=False)
    return np.union1d(few if rng.random() < a else partners, extra)


def jain_vazirani(model: Service, search: Search) -> None:
    dense = jms.tabulate(model)
    if (bipoint := bounded_bipoint(model, search, dense)) is not None:
        opened = round_bipoint(dense, bipoint, model.settings["k"], search.rng)
        # Only gaps in a matrix that is no metric can leave a client unserved.
        if np.isinf(offer_sites(search, model, opened)):
            offer_sites(search, model, bipoint.few)
