"""Rounding the facility location LP: Byrka's A1(gamma), and Li's mixture of it with the greedy.

Byrka, "An optimal bifactor approximation algorithm for the metric uncapacitated facility location
problem" (2007). Li, "A 1.488 approximation algorithm for the uncapacitated facility location
problem" (2011). Instead of splitting a partly used site, the rounding keeps its leftover mass.

    min Σ f_i y_i + Σ c_ij x_ij  subject to  Σ_i x_ij = 1,  0 ≤ x_ij ≤ y_i

On metric costs the mixture is within 1.488 of this LP in expectation.
"""

import numpy as np

from solvers.location.algorithms.facilities.exact.textbook_mip import Assignments, textbook_model
from solvers.location.algorithms.facilities.published import jms
from solvers.location.algorithms.facilities.published.jms import DistanceTable
from solvers.location.algorithms.reporting import bound_from_income, offer_sites, prove_budgets
from solvers.location.model.data import Service
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.search import Search

# From here on A1(gamma) is within (gamma, 1 + 2 exp(-gamma)) of opening and connection cost.
GAMMA_0 = 1.67736
# Li's distribution: GAMMA_1, or uniform up to GAMMA_2, or else the greedy algorithm.
GAMMA_1, GAMMA_2 = 1.479311, 2.016569
CHANCE_OF_GAMMA_1, CHANCE_OF_RANGE = 0.503357, 0.301061
# For the best-of-many variant. One draw already gives the guarantee.
DRAWS = 200
# Smaller LP values count as 0, or they would make far sites close to a client.
NOISE = 1e-9


def gamma_of(model: Service) -> float:
    return float(model.settings["gamma"] or GAMMA_0)


def byrka(model: Service, search: Search) -> None:
    dense = jms.tabulate(model)
    if (mass := solve_lp(model, search, dense)) is not None:
        offer_sites(search, model, round_lp(dense, mass, gamma_of(model), search.rng))


def li(model: Service, search: Search) -> None:
    dense = jms.tabulate(model)
    mass, gamma = solve_lp(model, search, dense), draw_gamma(search.rng)
    if gamma is None:
        search.note("This draw chose the greedy algorithm.")
        jms.run(model, search)
    elif mass is not None:
        search.note(f"This draw chose LP rounding with gamma = {gamma:.3f}.")
        offer_sites(search, model, round_lp(dense, mass, gamma, search.rng))


def li_best_of_many(model: Service, search: Search) -> None:
    jms.run(model, search)
    dense = jms.tabulate(model)
    mass = solve_lp(model, search, dense)
    for _ in range(DRAWS):
        if mass is None or search.deadline.expired():
            search.withdraw_guarantee("Time ran out before all draws were made.")
            return
        if (gamma := draw_gamma(search.rng)) is not None:
            opened = round_lp(dense, mass, gamma, search.rng)
            offer_sites(search, model, np.unique(opened[dense.distance[opened].argmin(axis=0)]))
        if search.proved():
            return


def draw_gamma(rng: np.random.Generator) -> float | None:
    """Li's distribution. None stands for the greedy algorithm."""
    draw = rng.random()
    if draw < CHANCE_OF_GAMMA_1:
        return GAMMA_1
    return rng.uniform(GAMMA_1, GAMMA_2) if draw < CHANCE_OF_GAMMA_1 + CHANCE_OF_RANGE else None


def solve_lp(model: Service, search: Search, dense: DistanceTable) -> Floats | None:
    """How far the LP opens each site, or None if time runs out. Reports the LP's bound.

    A client starts with its nearest sites, and may pay the cost of the next without opening it.
    Whoever does gets more sites. When nobody does, the solution is the whole LP's.
    """
    price, cost = model.depots.price, dense.distance * dense.weight
    reach = dense.weight * jms.greedy(dense, price, search.deadline.alarm)[1]
    ascending = np.vstack([np.sort(cost, axis=0), np.full(reach.size, np.inf)])
    depth = np.count_nonzero(np.isfinite(cost) & (cost <= reach), axis=0)
    while True:
        fallback = ascending[np.minimum(depth, price.size), np.arange(depth.size)]
        site, client = np.nonzero(cost < fallback)
        pairs = Assignments(client, site, cost[site, client], fallback)
        program, opens, _, falls_back = textbook_model(price, price.size, pairs, search.seed)
        outcome = program.solve_relaxation(search.deadline)
        if outcome.values is None or outcome.duals is None:
            return None
        budget = outcome.duals[: depth.size].clip(0)
        income = np.maximum(budget - cost, 0.0).sum(axis=1)
        prove_budgets(search, model, budget, bound_from_income(model, budget, income, model.spare))
        short = outcome.values[falls_back] > NOISE
        if not short.any():
            return np.where(dense.kept, 1.0, outcome.values[opens])
        depth[short] = 2 * depth[short] + 4


def round_lp(dense: DistanceTable, mass: Floats, gamma: float, rng: np.random.Generator) -> Ints:
    """One run of A1(gamma) on an LP solution."""
    support = np.flatnonzero(mass > NOISE)
    scaled, distance = gamma * mass[support], dense.distance[support].T
    order = distance.argsort(kind="stable")
    missing = 1 - (scaled[order].cumsum(axis=1) - scaled[order])
    share = np.empty_like(distance)
    np.put_along_axis(share, order, np.minimum(scaled[order], missing), axis=1)
    close = (share > NOISE) & np.isfinite(distance)
    share, distance = np.where(close, share, 0.0), np.where(close, distance, 0.0)
    key = (share * distance).sum(axis=1) + distance.max(axis=1)
    opened, waiting = np.zeros(support.size, np.bool_), key.argsort(kind="stable")
    while waiting.size:
        centre = waiting[0]
        opened[rng.choice(support.size, p=share[centre] / share[centre].sum())] = True
        scaled = scaled - share[centre]
        waiting = waiting[~close[np.ix_(waiting, close[centre])].any(axis=1)]
    return support[opened | (rng.random(support.size) < scaled)]
