"""The family's problems and algorithms."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from solvers.model.columns import DEMAND_ENDS, costs, unless_set
from solvers.model.marks import Marks
from solvers.model.parameters import Parameter
from solvers.model.problem import (
    LINKS,
    Algorithm,
    Claim,
    Family,
    Guarantee,
    Problem,
    node_column,
    within,
)
from solvers.model.traits import Measure, Trait
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.search import Search
from solvers.steiner.algorithms.forests import auto as forest_auto
from solvers.steiner.algorithms.lost_prizes import counting_lost_prizes
from solvers.steiner.algorithms.published import (
    dual_ascent,
    kruskal_dijkstra,
    mehlhorn,
    primal_dual,
)
from solvers.steiner.algorithms.trees import auto as tree_auto
from solvers.steiner.algorithms.trees.heuristics import shortest_path_heuristic
from solvers.steiner.checker import dual_ascent as ascent_checker
from solvers.steiner.checker import moats, solutions, spanning
from solvers.steiner.model import build
from solvers.steiner.model.data import Charges, Groups, Prizes

Model = TypeVar("Model", Groups, Prizes, Charges)
Run = Callable[[Model, Search], None]

WILLIAMSON = (
    "Williamson, On the design of approximation algorithms for a class of graph problems, 1993"
)
# How many times more than `auto` the exact algorithm spends on a proof.
ZEAL = 10.0
OPTIMAL: Guarantee[Groups] = Guarantee("Optimal.", lambda _: within(1))


def _auto(run: Run[Model], summary: str = "") -> Algorithm[Model]:
    summary = summary or "Builds a design, improves it, bounds it, and stops at a proof."
    return Algorithm("auto", "Automatic", "heuristic", summary, run)


def _exact(run: Callable[[Model, Search, float], None]) -> Algorithm[Model]:
    summary = (
        "Puts its time into a proof: reductions, then branch and cut on directed cuts with HiGHS. "
        "Optimal if it finishes in time."
    )
    return Algorithm("exact", "Exact", "exact", summary, lambda m, search: run(m, search, ZEAL))


def _primal_dual(run: Run[Model], guarantee: Guarantee[Model]) -> Algorithm[Model]:
    summary = "Grows moats around unserved sites, buys the links they pay for, and prunes."
    return Algorithm("primal-dual", "Primal-dual", "published", summary, run, WILLIAMSON, guarantee)


def _by_terminals(of_bound: bool) -> Guarantee[Groups]:
    return Guarantee(
        "At most 2 − 2/t times the optimum, for t terminals.",
        lambda groups: within(max(1, 2 - 2 / groups.terminals.size), of_bound),
    )


def _for_prizes(prizes: Prizes) -> Claim:
    others = max(1, prizes.network.size - 1)
    return within(2 - 1 / others if prizes.root >= 0 else 2, of_bound=True)


def _terminals(groups: Groups) -> Mapping[str, Ints]:
    return {"Terminal": groups.terminals}


FOR_PRIZES = Guarantee(
    "At most 2 − 1/(n − 1) times the optimum for n sites with a root, and 2 times without.",
    _for_prizes,
    "Costs and prizes are not negative. It does not carry over to prize minus cost.",
)

DUAL_ASCENT: Algorithm[Any] = Algorithm(
    "dual-ascent",
    "Dual ascent",
    "heuristic",
    "Raises directed cuts for a strong bound, then builds a tree from the links they pay for.",
    dual_ascent.run,
    "Wong, A dual ascent approach for Steiner tree problems on a directed graph, 1984",
)

LOCAL_SEARCH: Algorithm[Any] = Algorithm(
    "local-search",
    "Local search",
    "heuristic",
    "Joins sites by shortest paths, then swaps paths and junctions while that saves. No bound.",
    shortest_path_heuristic.run,
    "Uchoa and Werneck, Fast local search for the Steiner problem in graphs, 2012",
)

STEINER_TREE: Problem[Groups] = Problem(
    id="steiner-tree",
    title="Steiner tree",
    question="What is the cheapest way to connect these sites?",
    description="Connect the terminals at least total link cost. Other sites may be junctions.",
    parameters=(
        Parameter(
            "terminals",
            "nodes",
            "Terminals",
            "The sites that must be connected.",
            required=True,
            column="terminal",
        ),
    ),
    model=build.steiner_tree,
    reads=(costs, unless_set("terminals", "nodes.terminal")),
    require_feasible=solutions.require_connectable,
    check=solutions.check_groups,
    certify=ascent_checker.certify_tree,
    marks=Marks(required_links=True, forbidden_sites="cut off", required_sites="terminals"),
    roles=_terminals,
    algorithms=(
        _auto(tree_auto.search_trees),
        _primal_dual(primal_dual.connect_groups, _by_terminals(of_bound=True)),
        DUAL_ASCENT,
        LOCAL_SEARCH,
        Algorithm(
            "mehlhorn",
            "Mehlhorn (NetworkX)",
            "baseline",
            "NetworkX's Steiner tree: a spanning tree of shortest paths. It gives no bound.",
            mehlhorn.run,
            "Mehlhorn, A faster approximation algorithm for the Steiner problem in graphs, 1988",
            _by_terminals(of_bound=False),
        ),
        _exact(tree_auto.search_trees),
    ),
)

STEINER_FOREST: Problem[Groups] = Problem(
    id="steiner-forest",
    title="Steiner forest",
    question="What is the cheapest way to connect these pairs of sites?",
    description="Connect the two ends of each pair at least total link cost. Pairs share links.",
    parameters=(
        Parameter("pairs", "pairs", "Pairs", "The pairs to connect. Unset, they are the demands."),
    ),
    model=build.steiner_forest,
    reads=(costs, unless_set("pairs", *DEMAND_ENDS)),
    traits=(Trait.CONNECTS_PAIRS,),
    require_feasible=solutions.require_connectable,
    check=solutions.check_groups,
    certify=ascent_checker.certify_forest,
    marks=Marks(required_links=True, forbidden_sites="cut off"),
    roles=_terminals,
    algorithms=(
        _auto(forest_auto.search_forests),
        _primal_dual(primal_dual.connect_groups, _by_terminals(of_bound=True)),
        _exact(forest_auto.search_forests),
    ),
)

_FOR_PRIZE_TREES: tuple[Algorithm[Prizes], ...] = (
    _auto(tree_auto.search_trees),
    _primal_dual(primal_dual.collect_prizes, FOR_PRIZES),
    Algorithm(
        "strong-pruning",
        "Primal-dual, strong pruning",
        "published",
        "Grows the same moats, then keeps the best subtree of all that was bought.",
        primal_dual.collect_prizes_pruning_strongly,
        "Johnson, Minkoff and Phillips, The prize collecting Steiner tree problem: theory and "
        "practice, 2000",
        FOR_PRIZES,
    ),
    DUAL_ASCENT,
    LOCAL_SEARCH,
    _exact(tree_auto.search_trees),
)

PRIZE_COLLECTING: Problem[Prizes] = Problem(
    id="prize-collecting-steiner-tree",
    title="Prize-collecting Steiner tree",
    question="Which sites are worth connecting, and how?",
    description="Choose a tree so that its link cost plus the prizes it leaves out is least.",
    objective="Cost plus prizes forgone",
    needs=(LINKS, node_column("prize")),
    parameters=(
        Parameter("root", "node", "Root", "A site that the tree must include, if there is one."),
    ),
    model=build.prize_collecting,
    reads=(costs, "nodes.prize"),
    measure=Measure.COST_AND_PRIZE,
    check=solutions.check_prizes,
    certify=ascent_checker.certify_prizes,
    marks=Marks(required_links=True, forbidden_sites="cut off"),
    roles=lambda prizes: {"Root": ints([prizes.root])} if prizes.root >= 0 else {},
    algorithms=tuple(map(counting_lost_prizes, _FOR_PRIZE_TREES)),
)

SPANNING_TREE = Problem(
    id="spanning-tree",
    title="Minimum spanning tree",
    question="What is the cheapest way to connect every site?",
    description="Connect all sites at least total link cost.",
    model=build.spanning_tree,
    require_feasible=solutions.require_connectable,
    check=solutions.check_groups,
    certify=spanning.certify_spanning,
    marks=Marks(required_links=True),
    algorithms=(
        _auto(kruskal_dijkstra.kruskal, "Uses Kruskal's algorithm, which is optimal and quick."),
        _primal_dual(primal_dual.span, OPTIMAL),
        Algorithm(
            "exact",
            "Exact (Kruskal)",
            "exact",
            "Takes links cheapest first, skipping those that close a cycle.",
            kruskal_dijkstra.kruskal,
            "Kruskal, On the shortest spanning subtree of a graph and the traveling salesman "
            "problem, 1956",
            OPTIMAL,
        ),
    ),
)

SHORTEST_PATH = Problem(
    id="shortest-path",
    title="Shortest path",
    question="What is the cheapest route between two sites?",
    description="Join the source to the target at least total link cost, over two-way links.",
    parameters=(
        Parameter("source", "node", "From", "Where the route starts."),
        Parameter("target", "node", "To", "Where the route ends."),
    ),
    model=build.shortest_path,
    reads=(costs, unless_set("source target", "nodes.terminal")),
    require_feasible=solutions.require_connectable,
    check=solutions.check_path,
    certify=moats.certify_groups,
    marks=Marks(forbidden_sites="cut off"),
    roles=lambda ends: {"Source": ends.members[:1], "Target": ends.members[1:]},
    algorithms=(
        _auto(kruskal_dijkstra.dijkstra, "Uses Dijkstra's algorithm, which is optimal and quick."),
        _primal_dual(primal_dual.route, Guarantee("Optimal.", lambda _: within(1, of_bound=True))),
        Algorithm(
            "exact",
            "Exact (Dijkstra)",
            "exact",
            "Settles sites in order of their distance from the source.",
            kruskal_dijkstra.dijkstra,
            "Dijkstra, A note on two problems in connexion with graphs, 1959",
            OPTIMAL,
        ),
    ),
)

POINT_TO_POINT: Problem[Charges] = Problem(
    id="point-to-point",
    title="Point-to-point connection",
    question="How do we give each source a destination, any one, most cheaply?",
    description="Choose links so that every connected part has as many sources as destinations.",
    parameters=(
        Parameter(
            "sources", "nodes", "Sources", "The sites that send.", required=True, column="sends"
        ),
        Parameter(
            "destinations",
            "nodes",
            "Destinations",
            "The sites that receive, as many as there are sources.",
            required=True,
            column="receives",
        ),
    ),
    model=build.point_to_point,
    reads=(
        costs,
        unless_set("sources", "nodes.sends"),
        unless_set("destinations", "nodes.receives"),
    ),
    require_feasible=solutions.require_balanced,
    check=solutions.check_charges,
    certify=moats.certify_charges,
    marks=Marks(required_links=True, forbidden_sites="cut off"),
    roles=lambda charges: {
        "Source": np.flatnonzero(charges.charge > 0),
        "Destination": np.flatnonzero(charges.charge < 0),
    },
    algorithms=(
        _auto(forest_auto.search_forests),
        _primal_dual(
            primal_dual.balance_charges,
            Guarantee(
                "At most 2 − 1/p times the optimum, for p sources.",
                lambda charges: within(2 - 1 / max(1, (charges.charge > 0).sum()), of_bound=True),
            ),
        ),
        _exact(forest_auto.search_forests),
    ),
)

FAMILY = Family(
    "steiner",
    "Connecting sites",
    rank=1,
    problems=(
        STEINER_TREE,
        STEINER_FOREST,
        PRIZE_COLLECTING,
        SPANNING_TREE,
        SHORTEST_PATH,
        POINT_TO_POINT,
    ),
)
