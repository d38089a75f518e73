"""The family's problems and algorithms."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from solvers.bulk import guarantees
from solvers.bulk.algorithms import auto
from solvers.bulk.algorithms.exact import flow_mip
from solvers.bulk.algorithms.heuristics import baseline
from solvers.bulk.algorithms.published import entry_points
from solvers.bulk.checker import bounds, feasibility, solutions
from solvers.bulk.model import columns, demands, routing, trees
from solvers.bulk.model.costs import CABLE_TABLES, CABLES, FIXED, PIECEWISE, POWER, RENT
from solvers.bulk.model.traffic import Traffic
from solvers.bulk.resilience import operation
from solvers.bulk.today import today
from solvers.model.declared.columns import Settings, costs, unless_set
from solvers.model.declared.declarations import KHANI, KORULA, auto_algorithm, exact_algorithm
from solvers.model.declared.marks import Marks
from solvers.model.declared.parameters import (
    ChoiceParameter,
    FlagParameter,
    IntegerParameter,
    NodeParameter,
    NodesParameter,
    NumberParameter,
    PairsParameter,
    TableParameter,
)
from solvers.model.declared.traits import Measure, Trait
from solvers.model.problem import (
    LINKS,
    Algorithm,
    Claim,
    Family,
    Guarantee,
    Need,
    Problem,
    edge_column,
    node_column,
)
from solvers.model.today import Today
from solvers.runtime.arrays import Ints, ints

KARAGIOZOVA = "Karagiozova, Aspects of network design, 2007"

PRICED = Need(
    "links with a cost or length column or a table of cables, or sites with coordinates",
    lambda instance: (
        LINKS.met(instance)
        or "length" in instance.edges
        or any(table in instance.tables for table in (*CABLE_TABLES, "tariffs"))
    ),
)

ROOT = NodeParameter("root", "Root", "The site that the terminals' traffic goes to.")
TERMINALS = NodesParameter(
    "terminals",
    "Terminals",
    "The sites that send to the root. Unset: those with a demand, or else all.",
    column="terminal",
)
HOW_MANY = IntegerParameter(
    "k",
    "Terminals to reach",
    "How many terminals the tree must hold, counting the root. Unset: all.",
    minimum=1,
)
COST_MODEL = ChoiceParameter(
    "cost_model",
    "Cost model",
    "How a link's cost grows with its load. With auto, the setting that you fill in decides; "
    "then a table of cables or tariffs in the file; then fixed plus per-unit.",
    default="auto",
    choices=("auto", CABLES, FIXED, RENT, PIECEWISE, POWER),
)
COST_SETTINGS = (
    TableParameter(
        "cables",
        "Cable catalogue",
        "Each cable's capacity, and its price per unit of length. A link may have any number.",
        columns=("capacity", "price"),
        minimum=0,
    ),
    NumberParameter(
        "unit_cost",
        "Cost per unit",
        "Fixed plus per-unit: the cost of one unit of load over one unit of length.",
        minimum=0,
    ),
    NumberParameter(
        "buy_at",
        "Buying pays from",
        "Rent-or-buy: buying a link costs as much as renting it for this load.",
        minimum=0,
    ),
    TableParameter(
        "tariff",
        "Tariff",
        "Piecewise: each plan's fixed and per-unit price, which multiply the link's cost.",
        columns=("fixed", "per_unit"),
        minimum=0,
    ),
    NumberParameter(
        "exponent",
        "Exponent",
        "Power law: a link costs its cost times its load to this power.",
        minimum=0,
        maximum=1,
    ),
)


class _CentralChoice(ChoiceParameter):
    central = True


ROUTING_SETTINGS = (
    FlagParameter(
        "duplex",
        "Duplex capacity",
        "Whether capacity serves each direction. A pair's two directions then share a route, and "
        "a link needs the larger of its two loads. Unset: no, so that it needs their sum.",
        unset="Not set, so no",
    ),
    _CentralChoice(
        "protection",
        "Protection",
        "Give each demand two routes, both with capacity, that share no link, or no site either. "
        "Nor do they share a risk group.",
        default=routing.NONE,
        choices=(routing.NONE, routing.LINK, routing.SITE),
    ),
    IntegerParameter("max_hops", "Most hops", "The most links on any one route.", minimum=1),
    NumberParameter("max_length", "Longest route", "The most length of any one route.", minimum=0),
    NumberParameter(
        "growth", "Growth factor", "Plan for every demand times this.", default=1, minimum=0
    ),
    NumberParameter(
        "failure_rate",
        "Failures a year per length",
        "For each demand's availability: failures a year for each unit of length, such as 0.002 "
        "for each km.",
        minimum=0,
    ),
    NumberParameter(
        "repair_hours", "Hours to repair", "For the availability.", default=12, minimum=0
    ),
)

AUTO = auto_algorithm(
    auto.run,
    "Reroutes at marginal cost and closes links, from many starts. Bounds, and stops at a proof.",
)
EXACT = exact_algorithm(
    auto.run_exact,
    "Solves a flow model by branch and cut. Optimal if it finishes in time.",
    declines=flow_mip.declines,
)
SHORTEST_PATHS = Algorithm(
    "shortest-paths",
    "Shortest paths",
    "baseline",
    "Routes each demand by length, or else by cost, and then pays for the loads.",
    baseline.run,
)
INFLATED_GREEDY = Algorithm(
    "inflated-greedy",
    "Inflated Greedy",
    "published",
    "Routes the demands in random order, the early ones as if they were far larger.",
    entry_points.inflated_greedy,
    KARAGIOZOVA,
    Guarantee(
        "In expectation exp(O(√(log n · log log n))) times the optimum for n equal demands, and "
        "O(log² n) with a single source. Unequal demands add a factor for each power of two.",
        guarantees.inflated_claim,
        "Costs are concave. Cables double the factor, and none may be installed already.",
    ),
)


def _roles(traffic: Traffic) -> Mapping[str, Ints]:
    root = traffic.tree.root if traffic.tree else traffic.demands.hub
    ends = np.unique(traffic.demands[:2])
    if root is None:
        return {"Sends or receives": ints(ends)} if ends.size < traffic.size else {}
    return {"Root": ints([root]), "Terminal": ints(ends[ends != root])}


def _today(traffic: Traffic, settings: Settings) -> Today | None:
    return today(traffic, settings, lambda *question: BUY_AT_BULK.pose(*question).model)


BUY_AT_BULK: Problem[Traffic] = Problem(
    id="buy-at-bulk",
    title="Buy-at-bulk",
    question="Which cables do we lay, and how is the traffic routed?",
    description=(
        "Route each demand on one path, or on two if it is protected, at least total cost. A "
        "link's cost grows with its load, but less than in proportion."
    ),
    needs=(PRICED,),
    parameters=(
        PairsParameter("pairs", "Pairs", "Demands of 1 unit, in place of a table of demands."),
        replace(ROOT, help="For a single source: route only the traffic to and from this site."),
        TERMINALS,
        COST_MODEL,
        *COST_SETTINGS,
        *ROUTING_SETTINGS,
    ),
    model=demands.buy_at_bulk,
    reads=(columns.link_costs, columns.traffic, columns.routing),
    measure=Measure.TARIFF,
    traits=(Trait.CARRIES_LOADS,),
    require_feasible=feasibility.require_routable,
    check=operation.check_and_report,
    certify=bounds.certify,
    roles=_roles,
    marks=Marks(forbidden_sites="cut off"),
    algorithms=(AUTO, INFLATED_GREEDY, SHORTEST_PATHS, EXACT),
    today=_today,
)

PROTECTED = replace(
    BUY_AT_BULK,
    id="protected-buy-at-bulk",
    title="Protected buy-at-bulk",
    question="Which cables give every site separate routes to the hub?",
    description=(
        "Send each terminal's whole demand to the root over each of k routes that share no other "
        "site, at least total cost."
    ),
    parameters=(
        ROOT,
        TERMINALS,
        IntegerParameter("k", "Routes", "Routes per terminal.", default=2, minimum=1, maximum=1000),
        COST_MODEL,
        *COST_SETTINGS,
    ),
    model=demands.protected,
    reads=(columns.link_costs, columns.traffic_to_root),
    today=lambda _traffic, _settings: None,
    algorithms=(
        AUTO,
        replace(
            INFLATED_GREEDY,
            title="Inflated Greedy (non-uniform)",
            citation=KORULA,
            guarantee=Guarantee(
                "In expectation 2^O(√log h) times the optimum, for h equal demands and fixed k.",
                guarantees.inflated_claim,
                "Costs are concave. Cables double the factor, and none may be installed already.",
            ),
        ),
        Algorithm(
            "sample-and-augment",
            "Sample and augment (rent-or-buy)",
            "published",
            "Buys a network for a random sample of the terminals. The others rent a way to it.",
            entry_points.rent_or_buy,
            KORULA,
            Guarantee(
                "In expectation 8k(H + 1) times the optimum; H is the h-th harmonic number, for h "
                "terminals.",
                guarantees.rent_claim,
                "Demands are equal, and links have no set-up or routing costs.",
            ),
            guarantees.needs_rent,
        ),
        Algorithm(
            "staged-sampling",
            "Staged sampling (uniform cables)",
            "variant",
            "Gathers traffic at fewer centres for each larger cable. It omits the published "
            "clustering and rebalancing, and so has no proven ratio.",
            entry_points.staged_sampling,
            KORULA,
            declines=guarantees.needs_catalogue,
        ),
        replace(SHORTEST_PATHS, summary="Gives each terminal its shortest set of separate routes."),
        EXACT,
    ),
)

SHALLOW_LIGHT = Problem(
    id="shallow-light-tree",
    title="Shallow-light tree",
    question="What is the cheapest tree that keeps every served site close to the hub?",
    description=(
        "Join k terminals to the root by a tree of least cost, in which no route to the root is "
        "longer than the limit."
    ),
    parameters=(
        ROOT,
        replace(TERMINALS, help="The sites to serve. Unset: those with a demand, or else all."),
        NumberParameter(
            "limit",
            "Length limit",
            "The longest route allowed from a served terminal to the root.",
            required=True,
            minimum=0,
        ),
        HOW_MANY,
    ),
    model=trees.shallow_light,
    reads=(costs, columns.lengths, columns.terminals),
    traits=(Trait.CARRIES_LOADS, Trait.LIMITS_DEPTH),
    require_feasible=feasibility.require_reachable,
    check=solutions.check_tree,
    certify=bounds.certify,
    roles=_roles,
    marks=Marks(forbidden_sites="cut off"),
    algorithms=(
        AUTO,
        Algorithm(
            "lp-matching",
            "LP rounding with matchings",
            "variant",
            "Sorts terminals into classes by an LP, and joins each class by rounds of matching. "
            "The tree may break the limit.",
            entry_points.round_shallow_light,
            KHANI,
            Guarantee(
                "Bicriteria: O(log² n) times the optimum, at depth O(log n) times the limit.",
                lambda _: Claim(
                    "Bicriteria: O(log² n) times the optimum, at depth O(log n) times the limit."
                ),
            ),
            guarantees.rounding_declines,
            bicriteria=True,
        ),
        replace(SHORTEST_PATHS, summary="Joins the terminals along their shortest routes."),
        EXACT,
    ),
)

K_STEINER = replace(
    SHALLOW_LIGHT,
    id="buy-at-bulk-k-steiner",
    title="Buy-at-bulk k-Steiner tree",
    question="Which k sites are cheapest to supply, and over which tree?",
    description=(
        "Choose k terminals and a tree that carries their demands to the root, at least total "
        "cost. Multicast adds each receiver's delay to the link costs; pipes come from a catalogue."
    ),
    needs=(PRICED,),
    parameters=(
        ROOT,
        TERMINALS,
        HOW_MANY,
        replace(
            COST_MODEL,
            choices=("auto", FIXED, trees.MULTICAST, trees.PIPES, RENT, PIECEWISE, POWER),
        ),
        replace(COST_SETTINGS[0], label="Pipe catalogue"),
        *COST_SETTINGS[1:],
    ),
    model=trees.k_steiner,
    reads=(columns.link_costs, columns.terminals, columns.tree_loads),
    measure=Measure.TARIFF,
    traits=(Trait.CARRIES_LOADS,),
    algorithms=(
        AUTO,
        Algorithm(
            "shallow-light-rounds",
            "Rounds of shallow-light trees",
            "variant",
            "Serves half of the terminals still needed by a shallow-light tree, and repeats.",
            entry_points.halve,
            KHANI,
            Guarantee(
                "O(log³ n) times the optimum, for n sites.",
                guarantees.halving_claim,
                "Demands are equal.",
            ),
            guarantees.rounding_declines,
        ),
        SHALLOW_LIGHT.algorithm(SHORTEST_PATHS.id),
        EXACT,
    ),
)

PRIORITY = replace(
    SHALLOW_LIGHT,
    id="priority-steiner",
    title="Priority Steiner tree",
    question="What is the cheapest tree that gives each site the grade of service it needs?",
    description=(
        "Join k terminals to the root by a tree of least cost. Priority 1 is the highest, and a "
        "terminal's route may only use links whose priority number is at most its own."
    ),
    needs=(LINKS, edge_column("priority"), node_column("priority")),
    parameters=(
        ROOT,
        replace(TERMINALS, help="The sites to serve. Unset: those with a priority."),
        HOW_MANY,
    ),
    model=trees.priority,
    reads=(costs, "edges.priority", "nodes.priority", unless_set("terminals", "nodes.terminal")),
    traits=(Trait.CARRIES_LOADS,),
    marks=Marks(required_links=True, forbidden_sites="cut off"),
    algorithms=(
        AUTO,
        Algorithm(
            "cheapest-paths",
            "Cheapest permitted paths",
            "variant",
            "Unites the cheapest permitted routes. It stands in for the published reduction, "
            "whose demands overflow.",
            entry_points.cheapest_paths,
            KHANI,
            Guarantee("At most k − 1 times the optimum.", guarantees.paths_claim),
        ),
        EXACT,
    ),
)

FAMILY = Family(
    "bulk", "Planning capacity", 4, (BUY_AT_BULK, PROTECTED, SHALLOW_LIGHT, K_STEINER, PRIORITY)
)
