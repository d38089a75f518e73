"""The family's problems and algorithms."""

from collections.abc import Mapping

import numpy as np

from solvers.model.declared.columns import DEMAND_ENDS, LINK_ENDS, unless_set
from solvers.model.declared.declarations import KORULA, LI, auto_algorithm, exact_algorithm
from solvers.model.declared.marks import Marks
from solvers.model.declared.parameters import (
    ChoiceParameter,
    IntegerParameter,
    NodesParameter,
    NumberParameter,
    PairsParameter,
)
from solvers.model.declared.traits import Measure, Trait
from solvers.model.problem import Algorithm, Family, Guarantee, Need, Problem
from solvers.packing.algorithms.paths import auto as route
from solvers.packing.algorithms.paths.exact import flow_mip as path_programs
from solvers.packing.algorithms.paths.heuristics import negotiated_congestion as rerouting
from solvers.packing.algorithms.paths.published import crossbar, greedy, randomised_rounding
from solvers.packing.algorithms.trees import auto as pack
from solvers.packing.algorithms.trees.exact import colour_mip as tree_programs
from solvers.packing.algorithms.trees.heuristics import negotiated_congestion
from solvers.packing.algorithms.trees.published import colouring, element_reduction, planar
from solvers.packing.checker import paths, trees
from solvers.packing.guarantees import by_connectivity, greedy_claim
from solvers.packing.model import build
from solvers.packing.model.data import ForestPacking
from solvers.runtime.arrays import Ints

PATHFINDER = (
    "McMurchie and Ebeling, PathFinder: a negotiation-based performance-driven router for FPGAs, "
    "1995"
)
OWN_LINKS = Need("a table of links", lambda instance: instance.edges.rows > 0)


def _terminals(groups: ForestPacking) -> Mapping[str, Ints]:
    return {"Terminal": np.flatnonzero(groups.terminal)}


DISJOINT_PATHS = Problem(
    id="edge-disjoint-paths",
    title="Edge-disjoint paths",
    question="How many of these connections fit without overloading a link?",
    description="Give as many pairs as possible a path each, with a limit on the paths per link.",
    sense="max",
    objective="Pairs routed",
    needs=(OWN_LINKS,),
    marks=Marks(forbidden_sites="cut off"),
    parameters=(
        PairsParameter("pairs", "Pairs", "The pairs to route. Unset, they are the demands."),
        IntegerParameter(
            "congestion",
            "Paths per link",
            "The most paths that a link may carry, both directions together.",
            default=1,
            minimum=1,
            maximum=1_000_000,
        ),
        IntegerParameter(
            "crossbar_clusters",
            "Crossbar: clusters",
            "Its clusters, and so the rounds of its cut-matching game. Unset, 2.",
            minimum=2,
            maximum=4,
        ),
        NumberParameter(
            "crossbar_linkedness",
            "Crossbar: linkedness",
            "It splits the network at cuts with fewer links per terminal. Unset, 0.25.",
            minimum=0,
            maximum=1,
        ),
        IntegerParameter(
            "crossbar_group",
            "Crossbar: group size",
            "It routes one pair from each group of this many terminals. Unset, 2.",
            minimum=1,
        ),
    ),
    model=build.disjoint_paths,
    reads=(*LINK_ENDS, unless_set("pairs", *DEMAND_ENDS)),
    measure=Measure.COUNT,
    traits=(Trait.PACKS_PATHS,),
    check=paths.check_paths,
    certify=paths.certify_paths,
    roles=lambda pairs: {"End of a pair": np.unique(pairs.ends)},
    algorithms=(
        auto_algorithm(
            route.run,
            "Lets pairs bid for links, bounds by fractional routing, and stops at a proof.",
        ),
        Algorithm(
            "greedy",
            "Shortest first",
            "published",
            "Keeps routing the pair with the fewest links to cross.",
            greedy.run,
            "Kolliopoulos and Stein, Approximating disjoint-path problems using packing integer "
            "programs, 2004",
            Guarantee(
                "At least 1/(2√(cm) + 1) of the optimum, for m links and congestion c.",
                greedy_claim,
                "None.",
            ),
        ),
        Algorithm(
            "lp-rounding",
            "LP rounding",
            "variant",
            "Draws paths from the fractional routing, keeps those that fit, and fills up greedily.",
            randomised_rounding.run,
            "Raghavan and Thompson, Randomized rounding: a technique for provably good algorithms "
            "and algorithmic proofs, 1987",
        ),
        Algorithm(
            "negotiated",
            "Negotiated rerouting",
            "heuristic",
            "Overloads links, then reroutes under rising prices until the paths fit.",
            rerouting.run,
            PATHFINDER,
        ),
        Algorithm(
            "crossbar",
            "Small crossbar",
            "variant",
            "For teaching: builds an expander from trees and clusters, and routes through it. It "
            "keeps to congestion 2 and claims no factor.",
            crossbar.run,
            LI,
            declines=crossbar.declines,
        ),
        exact_algorithm(
            route.exact,
            "Solves a whole-number flow model with HiGHS. Optimal if it finishes in time.",
            declines=path_programs.declines,
        ),
    ),
)

STEINER_PACKING = Problem(
    id="steiner-packing",
    title="Steiner tree and forest packing",
    question="How many independent networks can connect these sites?",
    description="Find as many trees as possible that each connect the terminals, and share no "
    "link and no other site. With several groups of terminals, they are forests.",
    sense="max",
    objective="Trees packed",
    needs=(OWN_LINKS,),
    marks=Marks(forbidden_sites="cut off"),
    parameters=(
        NodesParameter(
            "terminals",
            "Terminals",
            "The sites that each tree connects.",
            column="terminal",
        ),
        PairsParameter(
            "pairs",
            "Pairs",
            "For forests: the pairs that each connects. Without pairs or terminals, the groups "
            "come from a group column of the sites, or else from the demands.",
        ),
        ChoiceParameter(
            "disjoint",
            "Keep apart",
            "With elements, trees share only terminals. With links, they may share any site.",
            default="elements",
            choices=("elements", "links"),
        ),
    ),
    model=build.steiner_packing,
    reads=(*LINK_ENDS, build.group_columns),
    measure=Measure.COUNT,
    traits=(Trait.PACKS_TREES,),
    check=trees.check_forests,
    certify=trees.certify_forests,
    roles=_terminals,
    algorithms=(
        auto_algorithm(
            pack.run,
            "Negotiates room for tree after tree, bounds by partitions, and stops at a proof.",
        ),
        Algorithm(
            "colouring",
            "Reduction and colouring",
            "variant",
            "Reduces the network, and colours its relay sites at random, one colour per tree.",
            colouring.general,
            KORULA,
            by_connectivity(
                "At least κ/(6 log h) trees for h terminals of element connectivity κ, or "
                "κ/(12 log g log h) forests for g groups, rounded down.",
                colouring.promised_in_general,
            ),
            element_reduction.declines,
        ),
        Algorithm(
            "planar",
            "Planar contraction",
            "published",
            "Reduces a planar network, and keeps merging terminals with many parallel paths.",
            planar.run,
            KORULA,
            by_connectivity(
                "At least ⌈κ/5⌉ − 1 trees or forests, for element connectivity κ.", planar.promised
            ),
            planar.declines,
        ),
        Algorithm(
            "treewidth",
            "Tree decomposition",
            "variant",
            "Colours and contracts a few terminals at a time, cut off by a bag of the tree.",
            colouring.treewidth,
            KORULA,
            by_connectivity(
                "At least κ/(12r² log 3r) trees, rounded down, for bags of r sites.",
                colouring.promised_by_treewidth,
            ),
            colouring.declines_treewidth,
        ),
        Algorithm(
            "negotiated",
            "Negotiated rebuilding",
            "heuristic",
            "Adds a tree, then rebuilds trees under rising prices until they are disjoint.",
            negotiated_congestion.run,
            PATHFINDER,
        ),
        exact_algorithm(
            pack.exact,
            "Asks HiGHS for one more tree until there is none. Optimal if it finishes in time.",
            declines=tree_programs.declines,
        ),
    ),
)

FAMILY = Family("packing", "Sharing a network", rank=9, problems=(DISJOINT_PATHS, STEINER_PACKING))
