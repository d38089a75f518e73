"""The family's problems and algorithms."""

from typing import Any

from solvers.covers.algorithms.partitions import auto as partition_auto
from solvers.covers.algorithms.partitions.exact import optimal_partition
from solvers.covers.algorithms.partitions.published import primal_dual
from solvers.covers.algorithms.trees import auto as tree_auto
from solvers.covers.algorithms.trees.exact import optimal_cover
from solvers.covers.algorithms.trees.published import khani_salavatipour
from solvers.covers.checker import optimality, partitions, trees
from solvers.covers.guarantees import factor_if_metric, for_min_max, paths_pay_double
from solvers.covers.model import build
from solvers.covers.model.data import Bounded, MinMax
from solvers.model.declared.declarations import WILLIAMSON, auto_algorithm, exact_algorithm
from solvers.model.declared.parameters import (
    ChoiceParameter,
    IntegerParameter,
    NumberParameter,
)
from solvers.model.declared.traits import Measure, Trait
from solvers.model.preparing.adapters import with_links_or_points
from solvers.model.preparing.missing_pairs import NeededPairs, spanning_tree
from solvers.model.problem import Algorithm, Family, Guarantee, Problem, within
from solvers.model.sites import METRIC, costs_by_metric

KHANI_SALAVATIPOUR = (
    "Khani and Salavatipour, Improved approximation algorithms for the min-max tree cover and "
    "bounded tree cover problems, 2011"
)
SHAPE = ChoiceParameter(
    "shape",
    "Shape",
    "How the sites of a group are joined. A cycle of two sites pays for its leg twice.",
    default="tree",
    choices=("tree", "path", "cycle"),
)

_COVER_EXACT: Algorithm[Any] = exact_algorithm(
    tree_auto.exact,
    f"Tries all sets of sites if there are at most {optimal_cover.SUBSETS_UP_TO}, and otherwise "
    "a flow MIP, which is slow. Optimal if it finishes.",
    declines=optimal_cover.declines,
)
_PARTITION_AUTO = auto_algorithm(
    partition_auto.auto,
    "Builds groups, exchanges sites between them by annealing, and goes exact where that is quick.",
)
_PARTITION_EXACT = exact_algorithm(
    partition_auto.exact,
    "Solves a MIP over all groups, or over the legs with cuts. Optimal if it finishes.",
    declines=optimal_partition.declines,
)


MIN_MAX: Problem[MinMax] = Problem(
    id="min-max-tree-cover",
    title="Min-max tree cover",
    question="How can a few crews share all sites so that the largest share is smallest?",
    description="Cover all sites with at most k trees, making the heaviest as light as possible. "
    "Trees may share sites and links, and each pays in full.",
    objective="Heaviest tree",
    parameters=(
        IntegerParameter("k", "Trees", "The most trees allowed.", required=True, minimum=1),
    ),
    model=build.min_max,
    needed_pairs=NeededPairs(spanning_tree, only_for=("cover-forest",)),
    traits=(Trait.WEIGHS_GROUPS, Trait.HEAVIEST_GROUP),
    require_feasible=trees.require_enough_trees,
    check=trees.check_min_max,
    certify=trees.certify_min_max,
    algorithms=(
        auto_algorithm(
            tree_auto.auto,
            "Cuts up a spanning tree, then balances neighbouring trees by annealing.",
        ),
        Algorithm(
            "khani-salavatipour",
            "Khani–Salavatipour",
            "published",
            "Guesses the weight, pairs or attaches light components, and splits heavy ones.",
            khani_salavatipour.min_max,
            KHANI_SALAVATIPOUR,
            Guarantee("At most 3 times the optimum; 3.001 with fractional costs.", for_min_max),
        ),
        _COVER_EXACT,
    ),
)

BOUNDED: Problem[Bounded] = Problem(
    id="bounded-tree-cover",
    title="Bounded tree cover",
    question="How few crews can cover all sites, if each can handle only so much?",
    description="Cover all sites with the fewest trees, none heavier than the budget. Trees may "
    "share sites and links, and each pays in full.",
    objective="Trees",
    parameters=(
        NumberParameter(
            "budget",
            "Budget per tree",
            "The most that one tree's links may cost.",
            required=True,
            minimum=0,
        ),
    ),
    model=build.bounded,
    needed_pairs=NeededPairs(spanning_tree, only_for=("cover-forest",)),
    measure=Measure.COUNT,
    traits=(Trait.WEIGHS_GROUPS,),
    check=trees.check_bounded,
    certify=trees.certify_bounded,
    algorithms=(
        auto_algorithm(
            tree_auto.auto,
            "Cuts up a spanning tree, then reshapes neighbouring trees until they can merge.",
        ),
        Algorithm(
            "khani-salavatipour",
            "Khani–Salavatipour",
            "published",
            "Pairs or attaches light components, and splits heavy ones.",
            khani_salavatipour.bounded,
            KHANI_SALAVATIPOUR,
            Guarantee("At most 2.5 times the optimum.", lambda _: within(2.5)),
        ),
        _COVER_EXACT,
    ),
)

EXACT_PARTITION = Problem(
    id="exact-partition",
    title="Exact partition",
    question="What is the cheapest way to split all sites into connected groups of one size?",
    description="Divide the sites into trees, paths or cycles of exactly k, at least total cost. "
    "In a network, two sites of a group are joined by the shortest route between them.",
    parameters=(
        IntegerParameter(
            "k",
            "Sites per group",
            "It must divide the number of sites.",
            required=True,
            minimum=2,
        ),
        SHAPE,
        METRIC,
    ),
    adapt=with_links_or_points,
    model=build.exact_partition,
    reads=(costs_by_metric,),
    traits=(Trait.WEIGHS_GROUPS,),
    require_feasible=partitions.require_fitting_parts,
    check=partitions.check_partition,
    certify=optimality.certify_partition,
    algorithms=(
        _PARTITION_AUTO,
        Algorithm(
            "primal-dual",
            "Primal-dual",
            "published",
            "Grows trees whose sizes k divides, walks round each, and cuts after every k-th site.",
            primal_dual.exact_sizes,
            WILLIAMSON,
            Guarantee(
                "At most 4(1 − 1/k)(1 − 1/n) times the optimum, for n sites.",
                factor_if_metric(lambda p: 4 * (1 - 1 / p.k) * (1 - 1 / p.sites.size)),
                "The costs obey the triangle inequality, as routes through a network do.",
            ),
        ),
        _PARTITION_EXACT,
    ),
)

MIN_SIZE_PARTITION = Problem(
    id="min-size-partition",
    title="Minimum-size partition",
    question="What is the cheapest way to split all sites into connected groups, none too small?",
    description="Divide the sites into trees, paths or cycles of at least k, at least total cost. "
    "Cycles with k = 2, 3 and 4 are the integer, binary and triangle-free 2-matchings. In a "
    "network, two sites of a group are joined by the shortest route between them.",
    parameters=(
        IntegerParameter(
            "k",
            "Fewest sites per group",
            "No group may have fewer sites.",
            required=True,
            minimum=2,
        ),
        SHAPE,
        METRIC,
    ),
    adapt=with_links_or_points,
    model=build.min_size_partition,
    reads=(costs_by_metric,),
    traits=(Trait.WEIGHS_GROUPS,),
    require_feasible=partitions.require_fitting_parts,
    check=partitions.check_partition,
    certify=optimality.certify_partition,
    algorithms=(
        _PARTITION_AUTO,
        Algorithm(
            "primal-dual",
            "Primal-dual",
            "published",
            "Grows moats around groups that are too small, then drops the needless links.",
            primal_dual.min_sizes,
            WILLIAMSON,
            Guarantee(
                "At most 2 − 1/n times the optimum for n sites, and twice that for paths.",
                factor_if_metric(lambda p: (2 - 1 / p.sites.size) * paths_pay_double(p)),
                "For paths and cycles, the costs obey the triangle inequality.",
            ),
        ),
        Algorithm(
            "kruskal",
            "Spanning-tree links",
            "published",
            "Adds spanning-tree links until no group is too small, then drops the needless ones.",
            primal_dual.min_sizes_by_kruskal,
            WILLIAMSON,
            Guarantee(
                "At most 2 times the optimum, and 4 times for paths.",
                factor_if_metric(lambda p: 2 * paths_pay_double(p)),
                "For paths and cycles, the costs obey the triangle inequality.",
            ),
        ),
        _PARTITION_EXACT,
    ),
)

FAMILY = Family(
    "covers",
    "Dividing sites into groups",
    6,
    (MIN_MAX, BOUNDED, EXACT_PARTITION, MIN_SIZE_PARTITION),
)
