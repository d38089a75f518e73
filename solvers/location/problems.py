"""The family's problems and algorithms."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from solvers.location.algorithms.facilities import auto
from solvers.location.algorithms.facilities.published import (
    bipoint,
    erlenkotter,
    jms,
    li_svensson,
    lp_rounding,
)
from solvers.location.algorithms.routing import auto as routing_auto
from solvers.location.algorithms.routing.published import williamson
from solvers.location.checker import design as design_checker
from solvers.location.checker import routing as routing_checker
from solvers.location.checker import service as service_checker
from solvers.location.model import build
from solvers.location.model.data import Design, Routing, Service
from solvers.location.model.metric import metric_by_nature
from solvers.model.columns import Settings, costs, unless_set
from solvers.model.instance import Instance
from solvers.model.marks import Marks
from solvers.model.parameters import Parameter
from solvers.model.problem import Algorithm, Claim, Family, Guarantee, Problem, Withdrawn, within
from solvers.model.traits import Measure, Trait
from solvers.runtime.arrays import Ints
from solvers.runtime.search import Search

Model = TypeVar("Model", Service, Routing)

MAX_DENSE_CELLS = 4_000_000
MAX_LP_CELLS = 1_000_000
MAX_SITES_FOR_MOATS = 1000
MAX_SITES_FOR_METRIC_TEST = 2000

LI = "Li, Approximation algorithms for network routing and facility location problems, 2014"
LI_SVENSSON = "Li and Svensson, Approximating k-median via pseudo-approximation, 2013"
WILLIAMSON = (
    "Williamson, On the design of approximation algorithms for a class of graph problems, 1993"
)

MARKS = Marks(forbidden_sites="model", required_sites="model")
SITES = (
    Parameter(
        "candidates",
        "nodes",
        "Candidate sites",
        "The sites that may open. Unset, those with an opening cost, or else all.",
        column="candidate",
    ),
    Parameter(
        "open",
        "nodes",
        "Already open",
        "Sites that stay open. They cost nothing to open.",
        column="open",
    ),
    Parameter("forbidden", "nodes", "Forbidden", "Sites that may not open.", column="forbidden"),
)
OPENING_COST = Parameter(
    "opening_cost",
    "number",
    "Opening cost",
    "The cost of opening a site that has no opening cost of its own.",
    minimum=0,
)
CLIENTS = Parameter(
    "clients",
    "nodes",
    "Clients",
    "The sites to serve. Unset, those with a demand or a weight, or else all.",
    column="client",
)
DISTANCE_COST = Parameter(
    "distance_cost",
    "number",
    "Cost per distance",
    "The cost of serving one unit of demand over one unit of distance.",
    default=1,
    minimum=0,
)
DEPOT_COLUMNS = (
    costs,
    unless_set("candidates", "nodes.candidate"),
    unless_set("open", "nodes.open"),
)
SERVICE_COLUMNS = (
    *DEPOT_COLUMNS,
    unless_set("clients", "nodes.client"),
    "nodes.demand",
    "nodes.weight",
)


def _by_weight(weighted: Measure, plain: Measure) -> Callable[[Instance, Settings], Measure]:
    return lambda instance, _: weighted if {"weight", "demand"} & instance.nodes.keys() else plain


def _at_most(cells: int) -> Callable[[Service], str | None]:
    def declines(service: Service) -> str | None:
        needed = service.depots.sites.size * service.clients.size
        if needed <= cells:
            return None
        return (
            f"It works on all {needed:,} pairs of site and client, about {needed * 4e-5:,.0f} MB, "
            f"and takes at most {cells:,}. The automatic algorithm needs no such table."
        )

    return declines


def _if_metric(statement: str, claim: Callable[[Model], Claim] | None = None) -> Guarantee[Model]:
    """Without `claim`, the statement is claimed as it stands."""

    def on(posed: Model) -> Claim | Withdrawn:
        instance = posed.instance
        large = isinstance(posed, Routing) and instance.size > MAX_SITES_FOR_METRIC_TEST
        if large and not metric_by_nature(instance):
            return Withdrawn("There are too many sites to test the triangle inequality.")
        if posed.shortcut is None:
            return claim(posed) if claim else Claim(statement)
        start, end = map(instance.label, posed.shortcut)
        return Withdrawn(
            f"The costs are not metric: from {start} to {end}, a detour beats going direct."
        )

    return Guarantee(statement, on, "Distances obey the triangle inequality, which is tested.")


def _for_byrka(service: Service) -> Claim:
    gamma = lp_rounding.gamma_of(service)
    if gamma >= lp_rounding.GAMMA_0:
        connection = 1 + 2 * math.exp(-gamma)
    else:
        connection = (math.exp(-1) + math.exp(-gamma)) / (1 - 1 / gamma)
    return Claim(
        f"In expectation at most {_upwards(gamma)} times the LP's opening cost plus "
        f"{_upwards(connection)} times its connection cost."
    )


def _for_pseudo(service: Service) -> Claim:
    factor = _upwards(li_svensson.FACTOR + li_svensson.epsilon_of(service))
    return Claim(
        f"Bicriteria: in expectation at most {factor} times the optimum for k = {service.k}, "
        "while it may open more than k sites."
    )


def _upwards(factor: float) -> str:
    return f"{math.ceil(round(factor * 1000, 6)) / 1000:g}"


def _roles(posed: Service | Design | Routing) -> Mapping[str, Ints]:
    depots = posed.depots
    roles = (
        {"Candidate": depots.sites[~depots.kept]} if depots.sites.size < posed.instance.size else {}
    )
    return roles | ({"Kept open": depots.sites[depots.kept]} if depots.kept.any() else {})


def _auto(run: Callable[[Any, Search], None], summary: str) -> Algorithm[Any]:
    return Algorithm("auto", "Automatic", "heuristic", summary, run)


def _exact(run: Callable[[Any, Search], None], summary: str) -> Algorithm[Any]:
    return Algorithm("exact", "Exact", "exact", summary, run)


AUTO = _auto(auto.run, "Swap search with restarts, a Lagrangian bound, and an exact finish.")
EXACT = _exact(
    auto.run_exact,
    "Fixes sites by reduced cost, then branches or calls HiGHS. Optimal if it finishes in time.",
)
BY_LI: Guarantee[Service] = _if_metric("In expectation at most 1.488 times the optimum.")

FACILITY_LOCATION = Problem(
    id="facility-location",
    title="Facility location",
    question="Where do we open depots?",
    description="Open sites so that their opening costs, plus the cost of serving each client "
    "from the nearest one, are least. A client's distance is multiplied by its weight, or else "
    "its demand. Sites have no capacity.",
    parameters=(
        OPENING_COST,
        DISTANCE_COST,
        *SITES,
        CLIENTS,
        Parameter(
            "gamma",
            "number",
            "Byrka's gamma",
            "How far Byrka's rounding scales up the LP. Unset, 1.67736. Others ignore it.",
            minimum=1.01,
            maximum=10,
        ),
    ),
    adapt=build.with_weightless_noted,
    model=build.facility_location,
    reads=(*SERVICE_COLUMNS, "nodes.opening_cost"),
    measure=_by_weight(Measure.WEIGHTED_COST_AND_OPENING, Measure.COST_AND_OPENING),
    traits=(Trait.SERVES_CLIENTS, Trait.OBEYS_DIRECTION),
    require_feasible=service_checker.require_servable,
    check=service_checker.check,
    certify=service_checker.certify,
    roles=_roles,
    marks=MARKS,
    algorithms=(
        AUTO,
        Algorithm(
            "jms",
            "Jain–Mahdian–Saberi greedy",
            "published",
            "Clients raise their budgets until together they can pay for a site.",
            jms.run,
            "Jain, Mahdian and Saberi, A new greedy approach for facility location problems, 2002",
            _if_metric("At most 1.61 times the optimum.", lambda _: within(jms.FACTOR, True)),
            _at_most(MAX_DENSE_CELLS),
        ),
        Algorithm(
            "li",
            "Li's mixture, one draw",
            "published",
            "Draws either the greedy algorithm or Byrka's rounding with a random gamma.",
            lp_rounding.li,
            LI,
            BY_LI,
            _at_most(MAX_LP_CELLS),
        ),
        Algorithm(
            "byrka",
            "Byrka's LP rounding",
            "published",
            "Scales the LP's solution by gamma and rounds it at random, cluster by cluster.",
            lp_rounding.byrka,
            "Byrka, An optimal bifactor approximation algorithm for the metric uncapacitated "
            "facility location problem, 2007",
            _if_metric(
                "In expectation at most γ times the LP's opening cost plus 1 + 2/e^γ times its "
                "connection cost, for γ of 1.67736 or more.",
                _for_byrka,
            ),
            _at_most(MAX_LP_CELLS),
        ),
        Algorithm(
            "li-best",
            "Li's mixture, best of 200",
            "variant",
            "Keeps the cheapest of 200 draws of Li's mixture, without the sites that serve nobody.",
            lp_rounding.li_best_of_many,
            LI,
            BY_LI,
            _at_most(MAX_LP_CELLS),
        ),
        Algorithm(
            "dual-ascent",
            "Dual ascent",
            "baseline",
            "Raises budgets while no site is overpaid, and opens those paid in full.",
            erlenkotter.run,
            "Erlenkotter, A dual-based procedure for uncapacitated facility location, 1978",
            declines=_at_most(MAX_DENSE_CELLS),
        ),
        EXACT,
    ),
)

K_MEDIAN = replace(
    FACILITY_LOCATION,
    id="k-median",
    title="k-median",
    question="Which k sites bring us closest to our clients?",
    description="Open at most k sites so that the clients' distances to the nearest one, "
    "each multiplied by the client's weight or else its demand, add up to the least.",
    parameters=(
        Parameter(
            "k",
            "integer",
            "Number of sites",
            "How many sites may be open, counting those that already are.",
            required=True,
            minimum=1,
        ),
        DISTANCE_COST,
        *(
            replace(SITES[0], help="The sites that may open. Unset, all may."),
            *SITES[1:],
        ),
        CLIENTS,
        Parameter(
            "epsilon",
            "number",
            "Li–Svensson's epsilon",
            "What Li–Svensson may add to its factor, for fewer extra sites. Unset, 0.1.",
            minimum=0.001,
            maximum=10,
        ),
    ),
    model=build.k_median,
    reads=SERVICE_COLUMNS,
    measure=_by_weight(Measure.WEIGHTED_COST, Measure.COST),
    algorithms=(
        AUTO,
        Algorithm(
            "jain-vazirani",
            "Jain–Vazirani rounding",
            "published",
            "Finds answers with too few and too many sites, and draws k sites from the two.",
            bipoint.jain_vazirani,
            "Jain and Vazirani, Approximation algorithms for metric facility location and "
            "k-median problems using the primal-dual schema and Lagrangian relaxation, 2001",
            _if_metric("In expectation at most 4 + ε times the optimum, for a negligible ε."),
            _at_most(MAX_DENSE_CELLS),
        ),
        Algorithm(
            "li-svensson",
            "Li–Svensson pseudo-approximation",
            "published",
            "Rounds the same two answers star by star. It may open a few sites more than k.",
            li_svensson.pseudo,
            LI_SVENSSON,
            _if_metric(
                "Bicriteria: in expectation at most 1 + √3 + ε times the optimum for k, with "
                "k + O(1/ε) sites.",
                _for_pseudo,
            ),
            _at_most(MAX_DENSE_CELLS),
            bicriteria=True,
        ),
        Algorithm(
            "li-svensson-reduction",
            "Li–Svensson reduction to k",
            "variant",
            "Removes the extra sites by enumeration, with far too few guesses to earn a factor.",
            li_svensson.reduction,
            LI_SVENSSON,
            declines=li_svensson.reduction_declines,
        ),
        EXACT,
    ),
)

BY_SPANNING_TREE = "A minimum spanning tree, with a link to each depot at its opening cost."
MOATS = "Grows moats around sites until each reaches a depot that they have paid for."

LOCATION_DESIGN = Problem(
    id="location-design",
    title="Depots with trees",
    question="Where do we put hubs, and how do we link every site to one?",
    description="Open depots and buy links so that every site is connected to an open depot, "
    "at least opening plus link cost.",
    parameters=(OPENING_COST, *SITES),
    model=build.location_design,
    reads=(*DEPOT_COLUMNS, "nodes.opening_cost"),
    measure=Measure.COST_AND_OPENING,
    require_feasible=design_checker.require_linkable,
    check=design_checker.check,
    certify=design_checker.certify,
    roles=_roles,
    marks=replace(MARKS, required_links=True),
    algorithms=(
        _auto(williamson.design_exactly, BY_SPANNING_TREE),
        Algorithm(
            "primal-dual",
            "Primal-dual",
            "published",
            MOATS,
            williamson.design_by_moats,
            WILLIAMSON,
            Guarantee(
                "At most 2 − 1/n times the optimum, for n sites.",
                lambda design: within(2 - 1 / design.instance.size, of_bound=True),
            ),
        ),
        Algorithm(
            "kruskal",
            "Kruskal's order",
            "published",
            "Buys links cheapest first until every site has a depot, and reads off its moats.",
            williamson.design_by_kruskal,
            WILLIAMSON,
            Guarantee("Optimal.", lambda _: within(1)),
        ),
        _exact(williamson.design_exactly, BY_SPANNING_TREE),
    ),
)


def _too_many_sites(most: int) -> Callable[[Routing], str | None]:
    reason = f"It works on all pairs of sites, and takes at most {most:,} sites."
    return lambda posed: reason if posed.instance.size > most else None


LOCATION_ROUTING: Problem[Routing] = Problem(
    id="location-routing",
    title="Depots with tours",
    question="Where do we base our vehicles, and which round trips visit every site?",
    description="Cover all sites with round trips, each from its own depot, at least opening "
    "plus travel cost. Vehicles have no capacity.",
    parameters=(
        OPENING_COST,
        replace(DISTANCE_COST, help="The cost of driving one unit of distance."),
        *SITES,
        Parameter(
            "k",
            "integer",
            "Fewest sites per route",
            "Each route visits at least this many sites, counting its depot.",
            default=1,
            minimum=1,
        ),
    ),
    adapt=build.with_two_way_legs,
    model=build.location_routing,
    reads=(*DEPOT_COLUMNS, "nodes.opening_cost"),
    measure=Measure.COST_AND_OPENING,
    require_feasible=routing_checker.require_routable,
    check=routing_checker.check,
    certify=routing_checker.certify,
    roles=_roles,
    marks=MARKS,
    algorithms=(
        _auto(
            routing_auto.run, "Anneals the routes, bounds them by a cut LP, and closes small gaps."
        ),
        Algorithm(
            "primal-dual",
            "Primal-dual",
            "published",
            f"{MOATS} Each tree then becomes a tour.",
            williamson.route_by_moats,
            WILLIAMSON,
            _if_metric(
                "At most 2 − 1/n times the optimum, for n sites.",
                lambda posed: within(2 - 1 / posed.instance.size, of_bound=True),
            ),
            _too_many_sites(MAX_SITES_FOR_MOATS),
        ),
        Algorithm(
            "kruskal",
            "Kruskal's order",
            "published",
            "Buys links cheapest first, prunes them, and turns each tree into a tour.",
            williamson.route_by_kruskal,
            WILLIAMSON,
            _if_metric("At most 2 times the optimum.", lambda _: within(2, of_bound=True)),
        ),
        replace(
            _exact(
                routing_auto.run_exact, "Solves a cut model with HiGHS. Optimal if it ends in time."
            ),
            declines=_too_many_sites(routing_auto.MAX_SITES_FOR_CUTS),
        ),
    ),
)

FAMILY = Family(
    "location",
    "Placing depots",
    2,
    (FACILITY_LOCATION, K_MEDIAN, LOCATION_DESIGN, LOCATION_ROUTING),
)
