"""The family's problems."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from solvers.model.declared.columns import costs, unless_set
from solvers.model.declared.marks import BY_MODEL, Marks
from solvers.model.declared.parameters import (
    ChoiceParameter,
    IntegerParameter,
    NodeParameter,
    NodesParameter,
    NumberParameter,
    PairsParameter,
    TableParameter,
)
from solvers.model.declared.traits import Measure, Trait
from solvers.model.problem import LINKS, Family, Problem, edge_column
from solvers.runtime.arrays import Ints, ints
from solvers.survivable.algorithms import declarations as algorithms
from solvers.survivable.checker import bounds, designs, selection_bounds, selections
from solvers.survivable.model import build
from solvers.survivable.model.data import Requirements, Selection


def _requirement_roles(model: Requirements) -> Mapping[str, Ints]:
    if model.failing == "sites":
        return {"Terminal": model.pairs[:, 0], "Root": model.pairs[:1, 1]}
    return {"Terminal": model.terminals} if model.terminals.size < model.offers.size else {}


def _selection_roles(model: Selection) -> Mapping[str, Ints]:
    everyone = model.terminals.size + (model.root >= 0) == model.offers.size
    roles = {} if everyone else {"Terminal": model.terminals}
    return roles | ({"Root": ints([model.root])} if model.root >= 0 else {})


LINK_COLUMNS = (costs, "edges.existing")
_requirement_problem = partial(
    Problem[Requirements],
    require_feasible=designs.require_achievable,
    check=designs.check_design,
    certify=bounds.certify_requirements,
    roles=_requirement_roles,
    traits=(Trait.BUYS_REDUNDANCY,),
)
_selection_problem = partial(
    Problem[Selection],
    require_feasible=selections.require_servable,
    check=selections.check_selection,
    certify=selection_bounds.certify_selection,
    roles=_selection_roles,
    reads=(*LINK_COLUMNS, unless_set("terminals", "nodes.terminal")),
    traits=(Trait.BUYS_REDUNDANCY,),
    marks=Marks(forbidden_sites="cut off"),
)

TERMINALS = NodesParameter(
    "terminals", "Terminals", "The sites that matter. Unset, all do.", column="terminal"
)
PAIRS = PairsParameter("pairs", "Pairs", "Apply k to these pairs, not to all the terminals.")
PATHS = IntegerParameter(
    "k",
    "Disjoint paths",
    "Between any two terminals. Unset, a requirement column of the demands or the sites says how "
    "many; without one, 2.",
    minimum=1,
    maximum=build.LARGEST_NEED,
)
SITE_PATHS = IntegerParameter(
    "k",
    "Disjoint paths",
    "Paths that share no site, so that any k − 1 sites or links may fail.",
    default=build.DEFAULT_PATHS,
    minimum=1,
    maximum=build.LARGEST_NEED,
)
COPIES = IntegerParameter(
    "copies",
    "Copies of a link",
    "How often a link may be bought, unless its max_copies column says. 0 is no limit.",
    default=1,
    minimum=0,
)
ROOT = NodeParameter("root", "Root", "A site that the design must include, if there is one.")
SERVED = IntegerParameter(
    "k",
    "Terminals to serve",
    "At least this many. The root does not count.",
    required=True,
    minimum=1,
)

EVERY_MARK = Marks(required_links=True, forbidden_sites="cut off", required_sites=BY_MODEL)
MARKS_WITH_COPIES = replace(EVERY_MARK, required_links=lambda settings: settings["copies"] == 1)

SURVIVABLE_NETWORK = _requirement_problem(
    id="survivable-network",
    title="Survivable network",
    question="What is the cheapest network that still works when links fail?",
    description="Give each pair of sites the required number of paths that share no link, at "
    "least cost. Links marked existing are free.",
    parameters=(PATHS, TERMINALS, PAIRS, COPIES),
    model=build.survivable_network,
    reads=(*LINK_COLUMNS, "edges.max_copies", build.requirement_columns(build.PATHS)),
    traits=(Trait.BUYS_REDUNDANCY, Trait.SPARE_COPIES),
    marks=MARKS_WITH_COPIES,
    algorithms=(
        algorithms.AUTO,
        algorithms.PRIMAL_DUAL,
        algorithms.EFFICIENT_DELETE,
        algorithms.ITERATED_ROUNDING,
        algorithms.SCALING,
        algorithms.LP_DUPLICATION,
        algorithms.EXACT,
    ),
)

K_VERTEX_CONNECTED = _requirement_problem(
    id="k-vertex-connected",
    title="k-vertex-connected network",
    question="What is the cheapest network that still works when sites fail?",
    description="Connect all sites at least cost, so that the rest stay connected when any k − 1 "
    "of them fail.",
    parameters=(SITE_PATHS,),
    model=build.k_vertex_connected,
    reads=LINK_COLUMNS,
    marks=Marks(required_links=True),
    algorithms=(algorithms.AUTO, algorithms.VERTEX_PHASES, algorithms.EXACT),
)

NETWORK_REINFORCEMENT = _requirement_problem(
    id="network-reinforcement",
    title="Network reinforcement",
    question="Which links should be hardened, so that a few failures cut nobody off?",
    description="All links exist, and a link's cost is that of making it unbreakable. Every cut "
    "with fewer links than required must get one.",
    parameters=(PATHS, TERMINALS, PAIRS),
    model=build.network_reinforcement,
    reads=(costs, build.requirement_columns(build.PATHS)),
    traits=(Trait.HARDENS_LINKS,),
    marks=EVERY_MARK,
    algorithms=(
        algorithms.AUTO,
        algorithms.FIXED_CHARGE,
        algorithms.DEAREST_FIRST,
        algorithms.EXACT,
    ),
)

SINGLE_SINK = _requirement_problem(
    id="single-sink-connectivity",
    title="Single-sink connectivity",
    question="How can every site keep a route to the hub when others fail?",
    description="Give each terminal k paths to the root that share no other site, at least cost.",
    parameters=(
        replace(ROOT, help="The hub that every terminal must reach.", required=True),
        SITE_PATHS,
        TERMINALS,
    ),
    model=build.single_sink,
    reads=(*LINK_COLUMNS, unless_set("terminals", "nodes.terminal")),
    marks=EVERY_MARK,
    algorithms=(
        algorithms.AUTO,
        algorithms.REVERSE_GREEDY,
        algorithms.RANDOM_GREEDY,
        algorithms.EXACT,
    ),
)

K_TWO_EDGE_CONNECTED = _selection_problem(
    id="k-two-edge-connected",
    title="k sites, safe from a link failure",
    question="Which k sites are cheapest to connect so that any one link may fail?",
    description="Find the cheapest connected network without a bridge that holds at least k "
    "terminals.",
    parameters=(
        replace(SERVED, help="At least this many. The root counts as one."),
        ROOT,
        TERMINALS,
    ),
    model=build.k_two_edge_connected,
    algorithms=(algorithms.SELECTION_AUTO, algorithms.CLASS_ROUNDING, algorithms.SELECTION_EXACT),
)

K_TWO_VERTEX_CONNECTED = _selection_problem(
    id="k-two-vertex-connected",
    title="k sites, safe from a site failure",
    question="Which k sites are cheapest to connect so that any one site may fail?",
    description="Give at least k terminals two paths to the root that share no other site, at "
    "least cost. Without a root, the whole network is 2-connected.",
    parameters=(SERVED, ROOT, TERMINALS),
    model=build.k_two_vertex_connected,
    algorithms=(algorithms.SELECTION_AUTO, algorithms.DENSITY_GREEDY, algorithms.SELECTION_EXACT),
)

BUDGET_TWO_VERTEX_CONNECTED = _selection_problem(
    id="budget-two-vertex-connected",
    title="Protection on a budget",
    question="How many sites can this budget protect against any one failure?",
    description="Within the budget, give as many terminals as possible two paths to the root that "
    "share no other site. Without a root, the whole network is 2-connected.",
    sense="max",
    objective="Terminals served",
    measure=Measure.COUNT,
    parameters=(
        NumberParameter(
            "budget",
            "Budget",
            "The most that the links may cost.",
            required=True,
            minimum=0,
        ),
        ROOT,
        TERMINALS,
    ),
    model=build.budget_two_vertex_connected,
    algorithms=(
        algorithms.SELECTION_AUTO,
        algorithms.BUDGET_GREEDY,
        algorithms.OVER_BUDGET,
        algorithms.SELECTION_EXACT,
    ),
)

DENSEST_TWO_CONNECTED = _selection_problem(
    id="densest-two-connected",
    title="Best-value protected network",
    question="Which protected network costs least for each site that it serves?",
    description="Find the 2-connected network, or the ring, with the least cost per terminal. "
    "Without a root it needs two terminals.",
    objective="Cost per terminal",
    measure=Measure.COST_PER_SITE,
    parameters=(
        ROOT,
        TERMINALS,
        ChoiceParameter(
            "shape",
            "Shape",
            "Any 2-connected subgraph, or a single cycle, which takes no root.",
            default="subgraph",
            choices=("subgraph", "cycle"),
        ),
    ),
    model=build.densest_two_connected,
    algorithms=(algorithms.SELECTION_AUTO, algorithms.DENSITY_ROUNDING, algorithms.SELECTION_EXACT),
)

CAPACITATED_NETWORK = _requirement_problem(
    id="capacitated-network",
    title="Capacitated network",
    question="Which links give enough capacity between these sites at least cost?",
    description="Buy links so that each pair can send its required amount. Pairs are served one "
    "at a time and do not share capacity.",
    needs=(LINKS, edge_column("capacity")),
    parameters=(
        NumberParameter(
            "k",
            "Capacity required",
            "Between any two terminals. Unset, it is the requirement or amount column of the "
            "demands.",
            minimum=0,
        ),
        TERMINALS,
        PAIRS,
        COPIES,
    ),
    model=build.capacitated_network,
    reads=(
        *LINK_COLUMNS,
        "edges.capacity",
        "edges.max_copies",
        build.requirement_columns(build.CAPACITIES),
    ),
    traits=(Trait.BUYS_REDUNDANCY, Trait.SPARE_COPIES),
    marks=MARKS_WITH_COPIES,
    algorithms=(
        algorithms.AUTO,
        algorithms.FIXED_CHARGE,
        algorithms.KNAPSACK_COVER,
        algorithms.DEAREST_FIRST,
        algorithms.COPIES_GREEDY,
        algorithms.COPIES_FORESTS,
        algorithms.EXACT,
    ),
)

K_WAY_CONNECTED = _requirement_problem(
    id="k-way-connected",
    title="k-way connected network",
    question="What is the cheapest network that is hard to break into several pieces?",
    description="Buy links so that splitting the sites into so many parts always cuts the "
    "required capacity. Without a capacity column, each link counts 1.",
    parameters=(
        TableParameter(
            "requirements",
            "Requirements",
            "For each number of parts, the capacity that any such split must cut, such as 2:3,3:9.",
            required=True,
            minimum=0,
            columns=("parts", "capacity"),
        ),
    ),
    model=build.k_way_connected,
    reads=(*LINK_COLUMNS, "edges.capacity"),
    marks=Marks(required_links=True),
    algorithms=(algorithms.AUTO, algorithms.KNAPSACK_COVER, algorithms.EXACT),
)

FAMILY = Family(
    "survivable",
    "Surviving failures",
    3,
    (
        SURVIVABLE_NETWORK,
        K_VERTEX_CONNECTED,
        NETWORK_REINFORCEMENT,
        SINGLE_SINK,
        K_TWO_EDGE_CONNECTED,
        K_TWO_VERTEX_CONNECTED,
        BUDGET_TWO_VERTEX_CONNECTED,
        DENSEST_TWO_CONNECTED,
        CAPACITATED_NETWORK,
        K_WAY_CONNECTED,
    ),
)
