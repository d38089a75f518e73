"""The problems of reach, and their algorithms."""

import math
from dataclasses import replace

import numpy as np

from solvers.location.algorithms.covering import auto
from solvers.location.algorithms.covering.published import farthest_first, greedy
from solvers.location.checker import covering as checker
from solvers.location.checker.too_few import or_too_few
from solvers.location.model import covering
from solvers.location.model.build import with_weightless_noted
from solvers.location.model.covering import Covering
from solvers.location.model.today import todays_network
from solvers.location.parameters import (
    CLIENTS,
    DETOUR,
    HOW_MANY,
    MARKS,
    OPENING_COST,
    SERVICE_COLUMNS,
    SITES,
    TODAY,
    roles,
)
from solvers.model.declared.columns import Settings
from solvers.model.declared.declarations import auto_algorithm, exact_algorithm
from solvers.model.declared.parameters import ChoiceParameter, NumberParameter
from solvers.model.declared.traits import Measure, Trait
from solvers.model.instance import Instance
from solvers.model.problem import Algorithm, Claim, Guarantee, Problem, Withdrawn, within

RADIUS = NumberParameter(
    "radius", "Reach", "A site covers the clients up to this distance.", required=True, minimum=0
)
PARTIES = (
    DETOUR,
    replace(SITES[0], help="The sites that may open. Unset, all may."),
    *SITES[1:],
    *TODAY,
    CLIENTS,
)
EXACT = exact_algorithm(
    auto.run_exact, "The same, and HiGHS on the covering model. Optimal if it finishes in time."
)


def _for_farthest_first(model: Covering) -> Claim | Withdrawn:
    if model.not_metric:
        return Withdrawn(model.not_metric)
    if np.isinf(model.travel.nearest(model.travel.every_site[:1])[1]).any():
        return Withdrawn("Not every site reaches every client.")
    own = np.isin(model.clients, model.depots.sites).all() and not model.depots.kept.any()
    # A table's diagonal may put a client at some distance from itself.
    own = own and not model.travel.nearest(model.travel.every_site)[1].any()
    return within(2 if own else 3)


def _for_chvatal(model: Covering) -> Claim:
    largest = greedy.largest_set(model)
    return within(float((1 / np.arange(1, largest + 1)).sum()) * (1 + 1e-12 * (largest > 1)), True)


def _opening_costs(instance: Instance, settings: Settings) -> list[str]:
    return ["nodes.opening_cost"] * covering.is_priced(instance, settings)


K_CENTER = Problem(
    id="k-center",
    title="k-center",
    question="Which k sites keep the farthest client as close as possible?",
    description="Open at most k sites so that the longest distance from a client to its nearest "
    "one is least. Every client counts alike, whatever its demand.",
    objective="Worst distance",
    parameters=(HOW_MANY, *PARTIES),
    adapt=with_weightless_noted,
    model=covering.k_center,
    reads=SERVICE_COLUMNS,
    traits=(Trait.SERVES_CLIENTS, Trait.OBEYS_DIRECTION),
    today=todays_network,
    require_feasible=checker.require_coverable,
    check=checker.check,
    certify=or_too_few(checker.certify),
    roles=roles,
    marks=MARKS,
    algorithms=(
        auto_algorithm(
            auto.run, "Covers at ever smaller radii by weighted swaps, then bounds and branches."
        ),
        Algorithm(
            "farthest-first",
            "Farthest first",
            "published",
            "Keeps opening the site nearest to the client that is worst off.",
            farthest_first.run,
            "Gonzalez, Clustering to minimize the maximum intercluster distance, 1985",
            Guarantee(
                "At most 2 times the optimum if every client may open and no site must, else 3.",
                _for_farthest_first,
                "Distances obey the triangle inequality, which is tested.",
            ),
        ),
        EXACT,
    ),
)

MAX_COVERAGE = replace(
    K_CENTER,
    id="max-coverage",
    title="Maximal coverage",
    question="Which k sites put the most demand within reach?",
    description="Open at most k sites so that the demand within the radius of one is greatest. "
    "Without demands or weights, every client counts 1.",
    sense="max",
    objective="Demand covered",
    parameters=(HOW_MANY, RADIUS, *PARTIES),
    model=covering.max_coverage,
    certify=checker.certify,
    measure=Measure.DEMAND,
    algorithms=(
        auto_algorithm(auto.run, "Anneals the sites, with a Lagrangian bound and an exact finish."),
        Algorithm(
            "greedy",
            "Greedy adding",
            "published",
            "Keeps opening the site that brings the most new demand within reach.",
            greedy.greedy_adding,
            "Church and ReVelle, The maximal covering location problem, 1974",
            Guarantee(
                "At least 1 − 1/e, or 63%, of the optimum.",
                lambda _: Claim("At least 63% of the optimum.", 1 / (1 - 1 / math.e)),
                "None.",
            ),
            greedy.declines,
        ),
        EXACT,
    ),
)

SET_COVERAGE = replace(
    K_CENTER,
    id="set-coverage",
    title="Set coverage",
    question="Which sites does it take to have everyone within reach?",
    description="Open the fewest sites, or the cheapest, so that every client is within the "
    "radius of one.",
    objective="Sites, or their cost",
    parameters=(
        RADIUS,
        ChoiceParameter(
            "minimise",
            "Minimise",
            "The number of sites, or their opening cost. With auto, the cost if there is one.",
            default="auto",
            choices=("auto", "sites", "cost"),
        ),
        OPENING_COST,
        DETOUR,
        *SITES,
        *TODAY,
        CLIENTS,
    ),
    model=covering.set_coverage,
    certify=checker.certify,
    reads=(*SERVICE_COLUMNS, _opening_costs),
    measure=lambda *asked: Measure.OPENING if covering.is_priced(*asked) else Measure.COUNT,
    algorithms=(
        auto_algorithm(auto.run, "Weighted swaps and a Lagrangian bound, with an exact finish."),
        Algorithm(
            "greedy",
            "Chvátal's greedy",
            "published",
            "Keeps opening the site that costs least for each client that it newly covers.",
            greedy.chvatal,
            "Chvátal, A greedy heuristic for the set-covering problem, 1979",
            Guarantee(
                "At most 1 + 1/2 + … + 1/d times the optimum, where no site covers more than d.",
                _for_chvatal,
            ),
            greedy.declines,
        ),
        EXACT,
    ),
)
