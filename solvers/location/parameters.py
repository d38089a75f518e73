"""The settings and columns that the family's problems share."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from solvers.location.model.data import Design, Routing, Service
from solvers.model.declared.columns import Settings, costs, unless_set
from solvers.model.declared.marks import Marks
from solvers.model.declared.parameters import (
    FlagParameter,
    IntegerParameter,
    NodesParameter,
    NumberParameter,
)
from solvers.model.declared.traits import Measure
from solvers.model.instance import Instance
from solvers.runtime.arrays import Ints

MARKS = Marks(forbidden_sites="model", required_sites="model")
SITES = (
    NodesParameter(
        "candidates",
        "Candidate sites",
        "The sites that may open. Unset, those with an opening cost, or else all.",
        column="candidate",
    ),
    NodesParameter(
        "open",
        "Open at no cost",
        "Sites that stay open. They cost nothing to open.",
        column="open",
    ),
    NodesParameter("forbidden", "Forbidden", "Sites that may not open.", column="forbidden"),
)
OPENING_COST = NumberParameter(
    "opening_cost",
    "Opening cost",
    "The cost of opening a site that has no opening cost of its own.",
    minimum=0,
)
MOST_SITES = IntegerParameter(
    "k",
    "Number of sites",
    "How many sites may be open, counting those that already are.",
    minimum=1,
)
HOW_MANY = replace(MOST_SITES, required=True)
EXACTLY_K = FlagParameter(
    "exactly_k",
    "No fewer sites",
    "If the number of sites is set, that many open even where fewer would cost less.",
    default=False,
)
CLIENTS = NodesParameter(
    "clients",
    "Clients",
    "The sites to serve. Unset, those with a demand or a weight, or else all.",
    column="client",
)
DISTANCE_COST = NumberParameter(
    "distance_cost",
    "Cost per distance",
    "The cost of serving one unit of demand over one unit of distance.",
    default=1,
    minimum=0,
)
DETOUR = NumberParameter(
    "detour",
    "Detour factor",
    "How many times longer than the straight line the road is. Only for sites without links.",
    default=1,
    minimum=1,
    maximum=100,
    points_only=True,
)
MAX_DISTANCE = NumberParameter(
    "max_distance",
    "Reach",
    "No client may be farther than this from its site. Unset, any distance will do.",
    minimum=0,
)
TODAY = (
    NodesParameter(
        "existing",
        "Open today",
        "Today's sites, with which the answer is compared. They pay their cost, and may close.",
        column="existing",
    ),
    FlagParameter("keep_existing", "Keep today's sites", "None of them may close.", default=False),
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
    unless_set("existing", "nodes.existing"),
    "nodes.current_site",
)


def by_weight(weighted: Measure, plain: Measure) -> Callable[[Instance, Settings], Measure]:
    return lambda instance, _: weighted if {"weight", "demand"} & instance.nodes.keys() else plain


def roles(posed: Service | Design | Routing) -> Mapping[str, Ints]:
    depots = posed.depots
    roles = (
        {"Candidate": depots.sites[~depots.kept]} if depots.sites.size < posed.instance.size else {}
    )
    return roles | ({"Kept open": depots.sites[depots.kept]} if depots.kept.any() else {})
