"""The problems of depots with capacities, and their algorithms."""

from dataclasses import replace

import numpy as np

from solvers.location.algorithms.capacitated import auto
from solvers.location.algorithms.capacitated.published import drop, local_search, mulvey_beck
from solvers.location.checker import capacitated as checker
from solvers.location.checker.capacitated_bounds import certify
from solvers.location.checker.shortage import require_capacity
from solvers.location.checker.too_few import or_too_few
from solvers.location.model import capacitated
from solvers.location.model.capacitated import Capacitated
from solvers.location.model.today import todays_capacities
from solvers.location.parameters import (
    CLIENTS,
    DETOUR,
    DISTANCE_COST,
    EXACTLY_K,
    HOW_MANY,
    MARKS,
    MAX_DISTANCE,
    MOST_SITES,
    OPENING_COST,
    SERVICE_COLUMNS,
    SITES,
    TODAY,
    by_weight,
    roles,
)
from solvers.model.declared.declarations import auto_algorithm, exact_algorithm
from solvers.model.declared.parameters import FlagParameter, NumberParameter
from solvers.model.declared.traits import Measure, Trait
from solvers.model.preparing.adapters import as_given
from solvers.model.problem import Algorithm, Claim, Guarantee, Problem, Withdrawn, within

MAX_SITES_FOR_MOVES = 300

SINGLE_SOURCE = FlagParameter(
    "single_source",
    "One site per client",
    "Each client gets all of its demand from one site. Otherwise it may be split.",
    default=False,
)
CAPACITY = NumberParameter(
    "capacity",
    "Capacity",
    "The most demand that a site can serve, if it has no capacity of its own.",
    minimum=0,
)
COLUMNS = (*SERVICE_COLUMNS, "nodes.capacity", "nodes.handling_cost")


def _splits_among_few(model: Capacitated) -> str | None:
    if model.single_source:
        return "It splits clients between sites, and single_source is set."
    if model.exactly_k:
        return "It closes sites for as long as that pays, and exactly_k is set."
    if model.depots.sites.size > MAX_SITES_FOR_MOVES:
        return (
            "It solves a transportation problem for every move, and takes at most "
            f"{MAX_SITES_FOR_MOVES} candidate sites."
        )
    return None


def _for_local_search(model: Capacitated) -> Claim | Withdrawn:
    if np.ptp(model.room) > 0:
        return Withdrawn("The capacities are not all equal.")
    if model.depots.kept.any() or model.spare < model.depots.sites.size:
        return Withdrawn("The theorem knows neither k nor sites that must be open.")
    weighed = model.weight * model.demand[0], model.demand * model.weight[0]
    if not (model.demand.all() and np.allclose(*weighed, rtol=1e-12, atol=0)):
        return Withdrawn("The weights are not in proportion to the demands.")
    if model.not_metric:
        return Withdrawn(model.not_metric)
    if np.isinf(model.travel.table()).any():
        return Withdrawn("Not every site reaches every client.")
    return within(local_search.FACTOR)


AUTO = auto_algorithm(
    auto.run, "A Lagrangian bound, annealing region by region, and an exact finish."
)
EXACT = exact_algorithm(
    auto.run_exact, "The same, but it branches on any size. Optimal if it finishes in time."
)

CAPACITATED_FACILITY_LOCATION = Problem(
    id="capacitated-facility-location",
    title="Facility location with capacities",
    question="Where do we open depots, if each can serve only so much?",
    description="Open sites and ship each client's demand from them, within their capacities, so "
    "that opening, travel and handling cost least. A client's distance is multiplied by its "
    "weight, or else its demand. A client that is split pays each site's share of that.",
    parameters=(
        SINGLE_SOURCE,
        MOST_SITES,
        EXACTLY_K,
        CAPACITY,
        OPENING_COST,
        DISTANCE_COST,
        DETOUR,
        MAX_DISTANCE,
        *SITES,
        *TODAY,
        CLIENTS,
    ),
    adapt=as_given,
    model=capacitated.facility_location,
    reads=(*COLUMNS, "nodes.opening_cost"),
    measure=by_weight(Measure.WEIGHTED_COST_AND_OPENING, Measure.COST_AND_OPENING),
    traits=(Trait.SERVES_CLIENTS, Trait.LIMITS_LOADS, Trait.OBEYS_DIRECTION),
    today=todays_capacities,
    require_feasible=require_capacity,
    check=checker.check,
    certify=or_too_few(certify),
    roles=roles,
    marks=MARKS,
    algorithms=(
        AUTO,
        Algorithm(
            "local-search",
            "Add, drop and swap",
            "published",
            "Opens, closes or swaps one site at a time, until no such move lowers the cost.",
            local_search.run,
            "Korupolu, Plaxton and Rajaraman, Analysis of a local search heuristic for facility "
            "location problems, 2000; the factor is from Aggarwal and others, A 3-approximation "
            "algorithm for the facility location problem with uniform capacities, 2013",
            Guarantee(
                "At most 3 + ε times the optimum, with ε = 0.001.",
                _for_local_search,
                "Capacities are equal, weights are in proportion to demands, distances obey the "
                "triangle inequality, and neither k nor any site is prescribed. All are tested.",
            ),
            _splits_among_few,
        ),
        Algorithm(
            "drop",
            "Jacobsen's drop",
            "variant",
            "Opens every site, then closes the one that saves most, again and again.",
            drop.run,
            "Jacobsen, Heuristics for the capacitated plant location model, 1983",
            declines=_splits_among_few,
        ),
        EXACT,
    ),
)

CAPACITATED_K_MEDIAN = replace(
    CAPACITATED_FACILITY_LOCATION,
    id="capacitated-k-median",
    title="k-median with capacities",
    question="Which k sites bring us closest to our clients, if each can serve only so much?",
    description="Open at most k sites and ship each client's demand from them, within their "
    "capacities, so that travel and handling cost least. A client's distance is multiplied by its "
    "weight, or else its demand.",
    parameters=(
        HOW_MANY,
        SINGLE_SOURCE,
        CAPACITY,
        DISTANCE_COST,
        DETOUR,
        MAX_DISTANCE,
        replace(SITES[0], help="The sites that may open. Unset, those with a capacity."),
        *SITES[1:],
        *TODAY,
        CLIENTS,
    ),
    model=capacitated.k_median,
    reads=COLUMNS,
    measure=by_weight(Measure.WEIGHTED_COST, Measure.COST),
    algorithms=(
        AUTO,
        Algorithm(
            "mulvey-beck",
            "Mulvey–Beck clustering",
            "variant",
            "From ten starts, assigns clients by regret and moves each site to their middle.",
            mulvey_beck.run,
            "Mulvey and Beck, Solving capacitated clustering problems, 1984",
        ),
        EXACT,
    ),
)
