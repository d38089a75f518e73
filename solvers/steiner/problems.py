"""The family's problems and algorithms."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.model.declared.columns import DEMAND_ENDS, costs, unless_set
from solvers.model.declared.declarations import (
    WILLIAMSON,
    Run,
    auto_algorithm,
    exact_algorithm,
)
from solvers.model.declared.marks import BY_MODEL, Marks
from solvers.model.declared.parameters import (
    LinkRate,
    NodeParameter,
    NodesParameter,
    PairsParameter,
)
from solvers.model.declared.traits import Measure, Trait
from solvers.model.preparing.adapters import FORWARD_ONLY, with_one_way_links
from solvers.model.preparing.missing_pairs import NeededPairs, all_of_few, spanning_tree
from solvers.model.problem import (
    LINKS,
    Algorithm,
    Family,
    Guarantee,
    Problem,
    node_column,
    within,
)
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
from solvers.steiner.checker import optimality, paths, solutions, spanning
from solvers.steiner.guarantees import (
    FOR_PRIZES,
    OPTIMAL,
    by_terminals,
    needs_two_way_links,
)
from solvers.steiner.model import build, point_pairs
from solvers.steiner.model.data import Charges, Groups, PathEnds, Prizes

# How many times more than `auto` the exact algorithm spends on a proof.
ZEAL = 10.0
BUILDS_AND_BOUNDS = "Builds a design, improves it, bounds it, and stops at a proof."


def _exact(run: Callable[[Any, Search, float], None]) -> Algorithm[Any]:
    summary = (
        "Puts its time into a proof: reductions, then branch and cut on directed cuts with HiGHS. "
        "Optimal if it finishes in time."
    )
    return exact_algorithm(lambda m, search: run(m, search, ZEAL), summary)


def _primal_dual(run: Run, guarantee: Guarantee[Any]) -> Algorithm[Any]:
    summary = "Grows moats around unserved sites, buys the links they pay for, and prunes."
    return Algorithm("primal-dual", "Primal-dual", "published", summary, run, WILLIAMSON, guarantee)


def _terminals(groups: Groups) -> Mapping[str, Ints]:
    return {"Terminal": groups.terminals}


def _fixed_sites(prizes: Prizes) -> Mapping[str, Ints]:
    roles = {"Required": prizes.required} if prizes.required.size else {}
    is_own_root = prizes.root >= 0 and prizes.root not in prizes.required
    return {"Root": ints([prizes.root]), **roles} if is_own_root else roles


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
        NodesParameter(
            "terminals",
            "Terminals",
            "The sites that must be connected.",
            required=True,
            column="terminal",
        ),
    ),
    model=build.steiner_tree,
    needed_pairs=NeededPairs(point_pairs.for_terminals),
    reads=(costs, unless_set("terminals", "nodes.terminal")),
    require_feasible=solutions.require_connectable,
    check=solutions.check_groups,
    certify=optimality.certify_tree,
    marks=Marks(required_links=True, forbidden_sites="cut off", required_sites="terminals"),
    roles=_terminals,
    algorithms=(
        auto_algorithm(tree_auto.search_trees, BUILDS_AND_BOUNDS),
        _primal_dual(primal_dual.connect_groups, by_terminals(of_bound=True)),
        DUAL_ASCENT,
        LOCAL_SEARCH,
        Algorithm(
            "mehlhorn",
            "Mehlhorn (NetworkX)",
            "baseline",
            "NetworkX's Steiner tree: a spanning tree of shortest paths. It gives no bound.",
            mehlhorn.run,
            "Mehlhorn, A faster approximation algorithm for the Steiner problem in graphs, 1988",
            by_terminals(of_bound=False),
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
        PairsParameter("pairs", "Pairs", "The pairs to connect. Unset, they are the demands."),
    ),
    model=build.steiner_forest,
    needed_pairs=NeededPairs(all_of_few),
    reads=(costs, unless_set("pairs", *DEMAND_ENDS)),
    traits=(Trait.CONNECTS_PAIRS,),
    require_feasible=solutions.require_connectable,
    check=solutions.check_groups,
    certify=optimality.certify_forest,
    marks=Marks(required_links=True, forbidden_sites="cut off"),
    roles=_terminals,
    algorithms=(
        auto_algorithm(forest_auto.search_forests, BUILDS_AND_BOUNDS),
        _primal_dual(primal_dual.connect_groups, by_terminals(of_bound=True)),
        _exact(forest_auto.search_forests),
    ),
)

_FOR_PRIZE_TREES: tuple[Algorithm[Prizes], ...] = (
    auto_algorithm(tree_auto.search_trees, BUILDS_AND_BOUNDS),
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
        NodeParameter("root", "Root", "A site that the tree must include, if there is one."),
        LinkRate(
            "distance_cost",
            "Cost per distance",
            "What one unit of a link's length costs, in the money of the prizes.",
            default=1,
            minimum=0,
        ),
    ),
    model=build.prize_collecting,
    needed_pairs=NeededPairs(point_pairs.for_prizes),
    reads=(costs, "nodes.prize"),
    measure=Measure.COST_AND_PRIZE,
    require_feasible=solutions.require_reachable,
    check=solutions.check_prizes,
    certify=optimality.certify_prizes,
    marks=Marks(required_links=True, forbidden_sites="cut off", required_sites=BY_MODEL),
    roles=_fixed_sites,
    algorithms=tuple(map(counting_lost_prizes, _FOR_PRIZE_TREES)),
)

SPANNING_TREE = Problem(
    id="spanning-tree",
    title="Minimum spanning tree",
    question="What is the cheapest way to connect every site?",
    description="Connect all sites at least total link cost.",
    model=build.spanning_tree,
    needed_pairs=NeededPairs(spanning_tree),
    require_feasible=solutions.require_connectable,
    check=solutions.check_groups,
    certify=spanning.certify_spanning,
    marks=Marks(required_links=True),
    algorithms=(
        auto_algorithm(
            kruskal_dijkstra.kruskal, "Uses Kruskal's algorithm, which is optimal and quick."
        ),
        _primal_dual(primal_dual.span, OPTIMAL),
        exact_algorithm(
            kruskal_dijkstra.kruskal,
            "Takes links cheapest first, skipping those that close a cycle.",
            "Exact (Kruskal)",
            citation="Kruskal, On the shortest spanning subtree of a graph and the traveling "
            "salesman problem, 1956",
            guarantee=OPTIMAL,
        ),
    ),
)

SHORTEST_PATH: Problem[PathEnds] = Problem(
    id="shortest-path",
    title="Shortest path",
    question="What is the cheapest route between two sites?",
    description="Join the source to the target at least total link cost, obeying one-way links.",
    parameters=(
        NodeParameter("source", "From", "Where the route starts."),
        NodeParameter("target", "To", "Where the route ends."),
    ),
    adapt=with_one_way_links,
    model=build.shortest_path,
    needed_pairs=NeededPairs(point_pairs.for_path),
    reads=(costs, unless_set("source target", "nodes.terminal"), f"edges.{FORWARD_ONLY}"),
    traits=(Trait.OBEYS_DIRECTION,),
    require_feasible=paths.require_reachable,
    check=paths.check_path,
    certify=paths.certify_path,
    marks=Marks(forbidden_sites="cut off"),
    roles=lambda ends: {"Source": ends.members[:1], "Target": ends.members[1:]},
    algorithms=(
        auto_algorithm(
            kruskal_dijkstra.dijkstra, "Uses Dijkstra's algorithm, which is optimal and quick."
        ),
        replace(
            _primal_dual(
                primal_dual.route, Guarantee("Optimal.", lambda _: within(1, of_bound=True))
            ),
            declines=needs_two_way_links,
        ),
        exact_algorithm(
            kruskal_dijkstra.dijkstra,
            "Settles sites in order of their distance from the source.",
            "Exact (Dijkstra)",
            citation="Dijkstra, A note on two problems in connexion with graphs, 1959",
            guarantee=OPTIMAL,
        ),
    ),
)

POINT_TO_POINT: Problem[Charges] = Problem(
    id="point-to-point",
    title="Point-to-point connection",
    question="How do we give each source a destination, any one, most cheaply?",
    description="Choose links so that every connected part has as many sources as destinations.",
    parameters=(
        NodesParameter("sources", "Sources", "The sites that send.", required=True, column="sends"),
        NodesParameter(
            "destinations",
            "Destinations",
            "The sites that receive, as many as there are sources.",
            required=True,
            column="receives",
        ),
    ),
    model=build.point_to_point,
    needed_pairs=NeededPairs(all_of_few),
    reads=(
        costs,
        unless_set("sources", "nodes.sends"),
        unless_set("destinations", "nodes.receives"),
    ),
    require_feasible=solutions.require_balanced,
    check=solutions.check_charges,
    certify=optimality.certify_charges,
    marks=Marks(required_links=True, forbidden_sites="cut off"),
    roles=lambda charges: {
        "Source": np.flatnonzero(charges.charge > 0),
        "Destination": np.flatnonzero(charges.charge < 0),
    },
    algorithms=(
        auto_algorithm(forest_auto.search_forests, BUILDS_AND_BOUNDS),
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
