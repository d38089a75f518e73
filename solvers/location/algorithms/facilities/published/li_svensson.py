"""The pseudo-approximation of Li and Svensson, and its reduction to exactly k sites.

"Approximating k-median via pseudo-approximation" (2013). Rounding a bi-point costs at most
1 + sqrt(3) + epsilon times the optimum for k in expectation, and opens O(1/epsilon) sites too many.

The bisection for the bi-point dominates the time. The reduction takes n^O(t) time for t guesses, so
it runs with t ≤ 2 and claims no factor.
"""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from solvers.location.algorithms.facilities.published import jms
from solvers.location.algorithms.facilities.published.bipoint import (
    BiPoint,
    bounded_bipoint,
    find_bipoint,
    nearest_among,
    site_distances,
)
from solvers.location.algorithms.facilities.published.jms import DistanceTable
from solvers.location.algorithms.reporting import bound_from_income, offer_sites
from solvers.location.model.data import Service
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.search import Search

FACTOR = 1 + math.sqrt(3)
# The reduction guesses t pairs of sites, where its theorem needs t in the thousands.
SITES_FOR_TWO_GUESSES, SITES_FOR_ONE_GUESS = 10, 30
# The paper's ξ and δ, which must be just under 1/8: radii as shares of a site's spacing.
XI, DELTA = 1 / 3, 0.124

Star = tuple[int, Ints]
# Where the user sets none.
DEFAULT_EPSILON = 0.1
# The reduction prices every candidate answer against all clients.
MOST_CLIENTS = 2000


def epsilon_of(model: Service) -> float:
    return float(model.settings["epsilon"] or DEFAULT_EPSILON)


def pseudo(model: Service, search: Search) -> None:
    dense, k = jms.tabulate(model), model.settings["k"]
    if (bipoint := bounded_bipoint(model, search, dense)) is None:
        return
    opened = round_with_excess(dense, bipoint, k, epsilon_of(model), search.rng)
    cost = offer_sites(search, model, opened)
    if opened.size > k and (fair := find_bipoint(dense, opened.size, search.deadline)):
        bound = _bound_for(model, dense, fair.budget, model.spare + opened.size - k)
        ratio = f", a ratio of {cost / bound:.4g}" if bound > 0 else ""
        search.note(
            f"The bound is for {k} sites, so this answer may fall below it. For {opened.size} "
            f"sites the algorithm's own bound is {bound:.6g}{ratio}."
        )


def _bound_for(model: Service, dense: DistanceTable, budget: Floats, spare: int) -> float:
    cost = dense.distance * dense.weight
    return max(
        bound_from_income(model, own, np.maximum(own - cost, 0.0).sum(axis=1), spare)
        for own in np.outer(np.linspace(0.5, 1, 11), budget)
    )


def round_with_excess(
    dense: DistanceTable, bipoint: BiPoint, k: int, epsilon: float, rng: np.random.Generator
) -> Ints:
    """Each site of `many` is a leaf of the nearest of `few`. A closed centre opens its leaves."""
    few, many, a, _ = bipoint
    if a > math.sqrt(3) - 1:
        return few
    centre = nearest_among(dense, many, few)
    stars = [(site, many[centre == at]) for at, site in enumerate(few)]
    if a <= (math.sqrt(3) - 1) / 4:
        parts = _round_by_knapsack(dense, bipoint, stars, k - few.size)
    else:
        parts = _round_randomly(stars, a, epsilon / FACTOR, rng)
    opened = np.unique(np.concatenate(list(parts)))
    return min(few, opened, key=dense.connection_cost)


def _round_by_knapsack(
    dense: DistanceTable, bipoint: BiPoint, stars: list[Star], capacity: int
) -> Iterator[Ints]:
    to_few, to_many = dense.distance[bipoint.few], dense.distance[bipoint.many]
    both = dense.weight * (to_few.min(axis=0) + to_many.min(axis=0))
    value = np.bincount(bipoint.many[to_many.argmin(axis=0)], both, dense.kept.size)

    def worth(star: Star) -> float:
        leaves = star[1]
        return math.inf if leaves.size <= 1 else value[leaves].sum() / (leaves.size - 1)

    for centre, leaves in sorted(stars, key=worth, reverse=True):
        if leaves.size - 1 <= capacity:
            capacity -= leaves.size - 1
            yield leaves
        else:
            count, capacity = math.ceil(Fraction(capacity, leaves.size - 1) * leaves.size), 0
            yield np.append(leaves[np.argsort(-value[leaves], kind="stable")[:count]], centre)


def _round_randomly(
    stars: list[Star], a: Fraction, eta: float, rng: np.random.Generator
) -> Iterator[Ints]:
    b = 1 - a
    small: dict[int, list[Star]] = {}
    for centre, leaves in stars:
        if leaves.size >= 2 / (a * b * eta):
            yield np.append(rng.permutation(leaves)[: math.floor(b * (leaves.size - 1))], centre)
        else:
            small.setdefault(leaves.size, []).append((centre, leaves))
    for size, group in small.items():
        group = [group[at] for at in rng.permutation(len(group))]
        count = min(len(group), math.ceil(a * len(group)) + 1)
        yield ints([centre for centre, _ in group[:count]])
        yield from (leaves for _, leaves in group[count:])
        owed = b * size * len(group) - size * (len(group) - count)
        pool = rng.permutation(np.concatenate([leaves for _, leaves in group[:count]]))
        yield pool[: math.floor(owed) + (rng.random() < owed - math.floor(owed))]


def reduction_declines(model: Service) -> str | None:
    if (sites := model.depots.sites.size) > SITES_FOR_ONE_GUESS:
        return (
            f"It enumerates, so it takes at most {SITES_FOR_ONE_GUESS} candidates, not {sites:,}."
        )
    if model.clients.size > MOST_CLIENTS:
        return f"It enumerates, so it takes at most {MOST_CLIENTS:,} clients."
    return "It cannot keep sites open." if model.depots.kept.any() else None


def reduction(model: Service, search: Search) -> None:
    """Guess regions to leave empty, solve the rest with excess sites, and remove the excess."""
    dense, k, every = jms.tabulate(model), model.settings["k"], model.travel.every_site
    guesses = 2 if every.size <= SITES_FOR_TWO_GUESSES else 1
    search.note(f"It ran with t = {guesses}. The theorem's factor needs t in the thousands.")
    bounded_bipoint(model, search, dense)
    apart, seen = site_distances(dense, every, every), set()
    for sites in _remainders(apart, guesses):
        if search.finished():
            return
        rest = dense.only(sites)
        if (bipoint := find_bipoint(rest, k, search.deadline)) is None:
            continue
        opened = sites[round_with_excess(rest, bipoint, k, epsilon_of(model), search.rng)]
        if opened.tobytes() in seen:
            continue
        seen.add(opened.tobytes())
        for candidate in _without_excess(dense, apart, opened, sites, k, guesses):
            if dense.connection_cost(candidate) < search.objective:
                offer_sites(search, model, candidate)
            if search.deadline.expired():
                return


def _remainders(apart: Floats, guesses: int) -> Iterator[Ints]:
    """What is left after deleting up to `guesses` open balls, each reaching up to some site."""
    balls = np.unique((apart[:, None, :] < apart[:, :, None]).reshape(-1, len(apart)), axis=0)
    deleted = balls
    for _ in range(guesses - 1):
        deleted = np.unique((deleted[:, None] | balls).reshape(-1, len(apart)), axis=0)
    return (np.flatnonzero(~gone) for gone in deleted if not gone.all())


def _without_excess(
    dense: DistanceTable, apart: Floats, opened: Ints, sites: Ints, k: int, guesses: int
) -> Iterator[Ints]:
    """Drop the cheapest site until k are left, and at each size try every guess of which stay."""
    while opened.size > k:
        between = apart[np.ix_(opened, opened)] + np.diag(np.full(opened.size, np.inf))
        spacing = between.min(axis=1)
        for count in range(min(guesses, k + 1)):
            for added in map(ints, itertools.combinations(sites, count)):
                moved = [
                    _recentred(dense, apart, sites, *pair, added) for pair in zip(opened, spacing)
                ]
                for staying in itertools.combinations(moved, k - count):
                    yield np.union1d(ints(staying), added)
        opened = min(
            (np.delete(opened, at) for at in range(opened.size)), key=dense.connection_cost
        )
    yield opened


def _recentred(
    dense: DistanceTable, apart: Floats, sites: Ints, site: int, spacing: float, added: Ints
) -> int:
    """The best stand-in close to `site`, for the clients around it that `added` serve worse."""
    close = np.union1d(sites[apart[site, sites] < DELTA * spacing], [site])
    clients = dense.distance[site] < XI * spacing
    otherwise = dense.distance[added][:, clients].min(axis=0, initial=np.inf)
    cost = np.minimum(dense.distance[close][:, clients], otherwise) @ dense.weight[clients]
    return int(close[cost.argmin()])
