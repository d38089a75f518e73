"""The family's algorithms, as the catalogue lists them."""

from collections.abc import Callable
from typing import TypeVar

from solvers.model.declared.declarations import (
    KHANI,
    KORULA,
    WILLIAMSON,
    auto_algorithm,
    exact_algorithm,
)
from solvers.model.problem import Algorithm
from solvers.runtime.search import Search
from solvers.survivable import guarantees
from solvers.survivable.algorithms.requirements import auto
from solvers.survivable.algorithms.requirements.published import (
    copies,
    lp_rounding,
    primal_dual,
    single_sink,
    vertex_phases,
)
from solvers.survivable.algorithms.selection import auto as selection_auto
from solvers.survivable.algorithms.selection.published import circuits, density, greedy
from solvers.survivable.model.data import Requirements, Selection

Model = TypeVar("Model", Requirements, Selection)

JAIN = "Jain, A factor 2 approximation algorithm for the generalized Steiner network problem, 2001"


def _auto(run: Callable[[Model, Search], None]) -> Algorithm[Model]:
    summary = (
        "Builds a design, improves it by drop and repair, bounds it with cuts, and branches where "
        "that is quick."
    )
    return auto_algorithm(run, summary)


def _exact(run: Callable[[Model, Search], None]) -> Algorithm[Model]:
    summary = (
        "Solves a cut model with HiGHS, adding cuts as needed. Optimal if it finishes in time."
    )
    return exact_algorithm(run, summary)


AUTO, EXACT = _auto(auto.auto), _exact(auto.exact)
SELECTION_AUTO, SELECTION_EXACT = _auto(selection_auto.auto), _exact(selection_auto.exact)

PRIMAL_DUAL = Algorithm(
    "primal-dual",
    "Primal-dual",
    "published",
    "In each phase, grows moats around the cuts that lack most, then deletes spare links newest "
    "first.",
    primal_dual.regular_delete,
    WILLIAMSON,
    guarantees.PHASES,
    guarantees.needs_few_phases,
)
EFFICIENT_DELETE = Algorithm(
    "efficient-delete",
    "Primal-dual, efficient delete",
    "variant",
    "The same phases with the delete rule that computes no flows, corrected to fit its proof. It "
    "may leave spare links.",
    primal_dual.efficient_delete,
    WILLIAMSON,
    guarantees.PHASES,
    guarantees.needs_few_phases,
)
ITERATED_ROUNDING = Algorithm(
    "iterated-rounding",
    "Iterated rounding",
    "published",
    "Solves the cut relaxation, buys every link that it half buys, and repeats.",
    lp_rounding.iterated_rounding,
    JAIN,
    guarantees.ITERATED_ROUNDING,
)
SCALING = Algorithm(
    "scaling",
    "Edge duplication by scaling",
    "published",
    "For each power of two, buys that many copies of a Steiner forest.",
    primal_dual.scaling,
    WILLIAMSON,
    guarantees.SCALING,
    guarantees.needs_copies,
)
LP_DUPLICATION = Algorithm(
    "lp-duplication",
    "Edge duplication by rounding down",
    "variant",
    "Buys the cut relaxation rounded down, and the rest by primal-dual phases. Cutting planes "
    "replace the ellipsoid method.",
    lp_rounding.lp_duplication,
    WILLIAMSON,
    guarantees.LP_DUPLICATION,
)
VERTEX_PHASES = Algorithm(
    "primal-dual",
    "Primal-dual (guarantee retracted)",
    "published",
    "Raises the connectivity by one in each phase. A heuristic with a certified ratio for each "
    "run: its published guarantee was retracted in 2002.",
    vertex_phases.primal_dual,
    f"{WILLIAMSON}; Ravi and Williamson, Erratum: an approximation algorithm for minimum-cost "
    "vertex-connectivity problems, 2002",
)
FIXED_CHARGE = Algorithm(
    "primal-dual",
    "Fixed-charge primal-dual",
    "published",
    "In each phase, grows moats around the cuts that lack the most capacity, then deletes spare "
    "links.",
    primal_dual.regular_delete,
    WILLIAMSON,
    guarantees.FIXED_CHARGE,
    guarantees.needs_single_links,
)
DEAREST_FIRST = Algorithm(
    "dearest-first",
    "Delete dearest first",
    "published",
    "Starts from every link and deletes those that can go, the dearest first.",
    primal_dual.dearest_first,
    WILLIAMSON,
    guarantees.DEAREST_FIRST,
    guarantees.needs_single_links,
)
KNAPSACK_COVER = Algorithm(
    "knapsack-cover",
    "Knapsack-cover rounding",
    "variant",
    "Rounds the cut relaxation at random, adds a knapsack-cover row when that fails, and deletes "
    "spare links.",
    lp_rounding.round_or_cut,
    KORULA,
    guarantees.KNAPSACK_COVER,
    guarantees.needs_every_pair,
)
COPIES_GREEDY = Algorithm(
    "copies-greedy",
    "Multiple copies, greedy",
    "published",
    "Routes the largest requirements first, and joins each route to the components near it.",
    copies.greedy,
    KORULA,
    guarantees.COPIES_GREEDY,
    guarantees.needs_copies,
)
COPIES_FORESTS = Algorithm(
    "copies-forests",
    "Multiple copies, forests",
    "published",
    "Rounds requirements up to powers of two, and buys a Steiner forest for each.",
    copies.forests,
    KORULA,
    guarantees.COPIES_FORESTS,
    guarantees.needs_copies,
)
REVERSE_GREEDY = Algorithm(
    "reverse-greedy",
    "Reverse greedy",
    "published",
    "Repeatedly connects the terminal that is cheapest to connect to the rest, and sets it aside.",
    single_sink.reverse_greedy,
    KORULA,
    guarantees.REVERSE_GREEDY,
)
RANDOM_GREEDY = Algorithm(
    "random-greedy",
    "Random greedy",
    "published",
    "Connects each terminal to those before it in a random order.",
    single_sink.random_greedy,
    KORULA,
    guarantees.RANDOM_GREEDY,
)
CLASS_ROUNDING = Algorithm(
    "class-rounding",
    "Rounding by classes",
    "variant",
    "Groups terminals by their share in the relaxation, protects each group, and keeps a cheap "
    "stretch of a circuit through it.",
    circuits.class_rounding,
    KHANI,
    guarantees.CLASS_ROUNDING,
)
DENSITY_GREEDY = Algorithm(
    "density-greedy",
    "Greedy by density",
    "variant",
    "Repeatedly adds a block with a low cost per terminal, and prunes the last one along cheap "
    "cycles.",
    greedy.k_terminals,
    KORULA,
    guarantees.K_TERMINALS,
)
BUDGET_GREEDY = Algorithm(
    "density-greedy",
    "Greedy by density",
    "variant",
    "Runs the density greedy for every number of terminals, and keeps the best design within the "
    "budget. That has no guarantee.",
    greedy.within_budget,
    KORULA,
)
OVER_BUDGET = Algorithm(
    "bicriteria-greedy",
    "Greedy by density, over budget",
    "variant",
    f"The same, but it may spend up to {greedy.STRETCH:g} times the budget.",
    greedy.over_budget,
    KORULA,
    guarantees.OVER_BUDGET,
    bicriteria=True,
)
DENSITY_ROUNDING = Algorithm(
    "density-rounding",
    "Density rounding",
    "variant",
    "Protects the terminals that the density relaxation favours, by iterated rounding. For a "
    "cycle, it then finds a good one inside.",
    density.density_rounding,
    KORULA,
    guarantees.DENSITY,
)
