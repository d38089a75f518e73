"""The family's problems and algorithms."""

from dataclasses import replace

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
from solvers.location.capacitated_problems import (
    CAPACITATED_FACILITY_LOCATION,
    CAPACITATED_K_MEDIAN,
)
from solvers.location.checker import budgets
from solvers.location.checker import design as design_checker
from solvers.location.checker import routing as routing_checker
from solvers.location.checker import service as service_checker
from solvers.location.checker.too_few import or_too_few
from solvers.location.covering_problems import K_CENTER, MAX_COVERAGE, SET_COVERAGE
from solvers.location.guarantees import (
    BY_LI,
    MAX_DENSE_CELLS,
    MAX_LP_CELLS,
    MAX_SITES_FOR_MOATS,
    at_most_cells,
    at_most_sites,
    for_byrka,
    for_pseudo,
    on_metric_costs,
)
from solvers.location.model import build
from solvers.location.model.data import Routing
from solvers.location.model.today import todays_network
from solvers.location.parameters import (
    CLIENTS,
    DEPOT_COLUMNS,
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
from solvers.location.topics import DEPOTS
from solvers.location.unlimited import extended
from solvers.model.declared.declarations import LI, WILLIAMSON, auto_algorithm, exact_algorithm
from solvers.model.declared.parameters import (
    IntegerParameter,
    LinkRate,
    NumberParameter,
)
from solvers.model.declared.traits import Measure, Trait
from solvers.model.preparing.missing_pairs import NeededPairs, spanning_tree
from solvers.model.problem import Algorithm, Family, Guarantee, Problem, within

LI_SVENSSON = "Li and Svensson, Approximating k-median via pseudo-approximation, 2013"

AUTO = auto_algorithm(
    auto.run, "Swap search with restarts, a Lagrangian bound, and an exact finish."
)
EXACT = exact_algorithm(
    auto.run_exact,
    "Fixes sites by reduced cost, then branches or calls HiGHS. Optimal if it finishes in time.",
)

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
        MAX_DISTANCE,
        DETOUR,
        *TODAY,
        MOST_SITES,
        EXACTLY_K,
        NumberParameter(
            "gamma",
            "Byrka's gamma",
            "How far Byrka's rounding scales up the LP. Unset, 1.67736. Others ignore it.",
            minimum=1.01,
            maximum=10,
        ),
    ),
    adapt=build.with_weightless_noted,
    model=build.facility_location,
    reads=(*SERVICE_COLUMNS, "nodes.opening_cost"),
    measure=by_weight(Measure.WEIGHTED_COST_AND_OPENING, Measure.COST_AND_OPENING),
    traits=(Trait.SERVES_CLIENTS, Trait.OBEYS_DIRECTION),
    today=todays_network,
    require_feasible=service_checker.require_servable,
    check=service_checker.check,
    certify=or_too_few(budgets.certify),
    roles=roles,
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
            on_metric_costs("At most 1.61 times the optimum.", lambda _: within(jms.FACTOR, True)),
            at_most_cells(MAX_DENSE_CELLS),
        ),
        Algorithm(
            "li",
            "Li's mixture, one draw",
            "published",
            "Draws either the greedy algorithm or Byrka's rounding with a random gamma.",
            lp_rounding.li,
            LI,
            BY_LI,
            at_most_cells(MAX_LP_CELLS),
        ),
        Algorithm(
            "byrka",
            "Byrka's LP rounding",
            "published",
            "Scales the LP's solution by gamma and rounds it at random, cluster by cluster.",
            lp_rounding.byrka,
            "Byrka, An optimal bifactor approximation algorithm for the metric uncapacitated "
            "facility location problem, 2007",
            on_metric_costs(
                "In expectation at most γ times the LP's opening cost plus 1 + 2/e^γ times its "
                "connection cost, for γ of 1.67736 or more.",
                for_byrka,
            ),
            at_most_cells(MAX_LP_CELLS),
        ),
        Algorithm(
            "li-best",
            "Li's mixture, best of 200",
            "variant",
            "Keeps the cheapest of 200 draws of Li's mixture, without the sites that serve nobody.",
            lp_rounding.li_best_of_many,
            LI,
            BY_LI,
            at_most_cells(MAX_LP_CELLS),
        ),
        Algorithm(
            "dual-ascent",
            "Dual ascent",
            "baseline",
            "Raises budgets while no site is overpaid, and opens those paid in full.",
            erlenkotter.run,
            "Erlenkotter, A dual-based procedure for uncapacitated facility location, 1978",
            declines=at_most_cells(MAX_DENSE_CELLS),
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
        HOW_MANY,
        DISTANCE_COST,
        *(
            replace(SITES[0], help="The sites that may open. Unset, all may."),
            *SITES[1:],
        ),
        CLIENTS,
        MAX_DISTANCE,
        DETOUR,
        *TODAY,
        NumberParameter(
            "epsilon",
            "Li–Svensson's epsilon",
            "What Li–Svensson may add to its factor, for fewer extra sites. Unset, 0.1.",
            minimum=0.001,
            maximum=10,
        ),
    ),
    model=build.k_median,
    reads=SERVICE_COLUMNS,
    measure=by_weight(Measure.WEIGHTED_COST, Measure.COST),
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
            on_metric_costs("In expectation at most 4 + ε times the optimum, for a negligible ε."),
            at_most_cells(MAX_DENSE_CELLS),
        ),
        Algorithm(
            "li-svensson",
            "Li–Svensson pseudo-approximation",
            "published",
            "Rounds the same two answers star by star. It may open a few sites more than k.",
            li_svensson.pseudo,
            LI_SVENSSON,
            on_metric_costs(
                "Bicriteria: in expectation at most 1 + √3 + ε times the optimum for k, with "
                "k + O(1/ε) sites.",
                for_pseudo,
            ),
            at_most_cells(MAX_DENSE_CELLS),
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
    parameters=(
        OPENING_COST,
        LinkRate(
            "distance_cost",
            "Cost per distance",
            "What one unit of a link's length costs, in the money of the opening costs.",
            default=1,
            minimum=0,
        ),
        *SITES,
    ),
    model=build.location_design,
    needed_pairs=NeededPairs(spanning_tree),
    reads=(*DEPOT_COLUMNS, "nodes.opening_cost"),
    measure=Measure.COST_AND_OPENING,
    require_feasible=design_checker.require_linkable,
    check=design_checker.check,
    certify=design_checker.certify,
    roles=roles,
    marks=replace(MARKS, required_links=True),
    algorithms=(
        auto_algorithm(williamson.design_exactly, BY_SPANNING_TREE),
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
        exact_algorithm(williamson.design_exactly, BY_SPANNING_TREE),
    ),
)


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
        IntegerParameter(
            "k",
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
    roles=roles,
    marks=MARKS,
    algorithms=(
        auto_algorithm(
            routing_auto.run, "Anneals the routes, bounds them by a cut LP, and closes small gaps."
        ),
        Algorithm(
            "primal-dual",
            "Primal-dual",
            "published",
            f"{MOATS} Each tree then becomes a tour.",
            williamson.route_by_moats,
            WILLIAMSON,
            on_metric_costs(
                "At most 2 − 1/n times the optimum, for n sites.",
                lambda posed: within(2 - 1 / posed.instance.size, of_bound=True),
            ),
            at_most_sites(MAX_SITES_FOR_MOATS),
        ),
        Algorithm(
            "kruskal",
            "Kruskal's order",
            "published",
            "Buys links cheapest first, prunes them, and turns each tree into a tour.",
            williamson.route_by_kruskal,
            WILLIAMSON,
            on_metric_costs("At most 2 times the optimum.", lambda _: within(2, of_bound=True)),
        ),
        exact_algorithm(
            routing_auto.run_exact,
            "Solves a cut model with HiGHS. Optimal if it ends in time.",
            declines=at_most_sites(routing_auto.MAX_SITES_FOR_CUTS),
        ),
    ),
)

FAMILY = Family(
    "location",
    "Placing depots",
    2,
    (
        extended(FACILITY_LOCATION),
        extended(K_MEDIAN),
        CAPACITATED_FACILITY_LOCATION,
        CAPACITATED_K_MEDIAN,
        K_CENTER,
        MAX_COVERAGE,
        SET_COVERAGE,
        LOCATION_DESIGN,
        LOCATION_ROUTING,
    ),
    (DEPOTS,),
)
