"""The family's problems and algorithms."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from solvers.model.clock import TIME_COLUMNS, TimeParameter
from solvers.model.declared.columns import Settings, costs, first_present, unless_set
from solvers.model.declared.declarations import (
    KORULA,
    WILLIAMSON,
    auto_algorithm,
    exact_algorithm,
    if_metric,
)
from solvers.model.declared.marks import Marks
from solvers.model.declared.parameters import (
    ChoiceParameter,
    IntegerParameter,
    NodeParameter,
    NumberParameter,
)
from solvers.model.declared.traits import Measure, Trait
from solvers.model.instance import Instance
from solvers.model.preparing.adapters import as_given
from solvers.model.problem import (
    LINKS,
    Algorithm,
    Claim,
    Family,
    Guarantee,
    Need,
    Problem,
    node_column,
    within,
)
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.search import Search
from solvers.tours.algorithms import auto
from solvers.tours.algorithms.notes import explained
from solvers.tours.algorithms.published import components, dyadic, primal_dual, tree_doubling
from solvers.tours.checker import bounds, feasibility, solutions
from solvers.tours.guarantees import TRIANGLES, share
from solvers.tours.model import build
from solvers.tours.model.data import Trip

ROOT = NodeParameter(
    "root",
    "Base",
    "Where a round trip starts and ends. Unset, the file's depot, or its first site.",
)
START = unless_set("root source", "nodes.root")
ENDS = (
    ROOT,
    NodeParameter("source", "From", "Where the route starts, in place of a base."),
    NodeParameter("target", "To", "Where the route ends. Unset, it returns to its start."),
)


def _prize_or_count(instance: Instance, _settings: Settings) -> Measure:
    return Measure.PRIZE if "prize" in instance.nodes else Measure.COUNT


def _roles(trip: Trip) -> Mapping[str, Ints]:
    required = {"Required": trip.required} if trip.required.size else {}
    if trip.start == trip.end:
        return {"Base": ints([trip.start]), **required}
    return {"Start": ints([trip.start]), "End": ints([trip.end]), **required}


def _problem(
    problem_id: str,
    title: str,
    question: str,
    description: str,
    build: Callable[[Instance, Mapping[str, object]], Trip],
    *published: Algorithm[Trip],
    proof: str = "branch and cut",
) -> Problem[Trip]:
    algorithms = (
        replace(
            auto_algorithm(
                auto.run,
                f"Anneals over large neighbourhoods, bounds by {proof}, and stops at a proof.",
            ),
            declines=auto.too_many_required,
        ),
        *published,
        Algorithm(
            "greedy",
            "Greedy insertion",
            "baseline",
            "Keeps adding the stop that earns most for its detour.",
            auto.greedy,
            declines=auto.too_many_for_a_table,
        ),
        exact_algorithm(
            auto.exact,
            f"Uses {proof} on HiGHS. Optimal if it finishes in time.",
            declines=auto.too_many_for_a_table,
        ),
    )
    return Problem(
        problem_id,
        title,
        question,
        description,
        build,
        solutions.check_route,
        bounds.certify,
        tuple(replace(algorithm, run=explained(algorithm.run)) for algorithm in algorithms),
        adapt=as_given,
        reads=(costs, START),
        require_feasible=feasibility.require_route,
        roles=_roles,
        marks=Marks(forbidden_sites="model", required_sites="model"),
        traits=(Trait.OBEYS_DIRECTION,),
    )


def _tree_doubling(
    run: Callable[[Trip, Search], None], summary: str, statement: str, claim: Claim
) -> Algorithm[Trip]:
    subroutine = " The tree subroutine takes exponential time."
    guarantee: Guarantee[Trip] = Guarantee(
        statement + subroutine, if_metric(lambda _: claim), TRIANGLES
    )
    return Algorithm(
        "tree-doubling",
        "Tree doubling",
        "variant",
        summary,
        run,
        KORULA,
        guarantee,
        tree_doubling.declines,
    )


COMPONENTS = Algorithm(
    "components",
    "Merging components",
    "variant",
    "For one-way costs: merges sites along short cycles, and takes the best stretch of a tour.",
    components.run,
    KORULA,
    declines=components.declines,
)

ORIENTEERING = replace(
    _problem(
        "orienteering",
        "Orienteering",
        "Which sites should one route visit to collect the most within a budget?",
        "Collect the most prize on a route no longer than the budget. Without a prize column, "
        "every site counts 1.",
        build.orienteering,
        _tree_doubling(
            tree_doubling.orienteering,
            "Finds the richest tree that fits in place of half the route, and walks around it.",
            "At least half the optimum.",
            share(2),
        ),
        COMPONENTS,
    ),
    sense="max",
    objective="Prize",
    measure=_prize_or_count,
    reads=(costs, START, "nodes.prize"),
    inherited=lambda instance: (
        instance.parameters if instance.problem == "team-orienteering" else {}
    ),
    parameters=(
        TimeParameter(
            "budget",
            "Budget",
            "The longest that the route may be, in the units of the costs.",
            required=True,
            minimum=0,
        ),
        *ENDS,
    ),
)

TIME_WINDOWS = replace(
    _problem(
        "orienteering-time-windows",
        "Orienteering with time windows",
        "Which visits fit into the day, given everyone's opening hours?",
        "Collect the most prize on one route. Each visit starts between the site's opens and "
        "closes times and lasts its service time. Waiting is allowed.",
        build.time_windows,
        Algorithm(
            "dyadic",
            "Aligned blocks",
            "variant",
            "Cuts windows into blocks of 1, 2, 4, … time units, and solves each class exactly.",
            dyadic.run,
            KORULA,
            Guarantee(
                "At least 1/c of the optimum, for c classes of blocks: two at most per power of 2.",
                if_metric(lambda trip: share(len(dyadic.classes(trip)))),
                f"{TRIANGLES} No block is shared by more than 16 sites.",
            ),
            dyadic.declines,
        ),
        proof="branch and price",
    ),
    sense="max",
    objective="Prize",
    measure=_prize_or_count,
    reads=(
        costs,
        START,
        "nodes.prize",
        "nodes.opens",
        "nodes.service",
        lambda instance, _: first_present(instance, "nodes", "closes", "deadline"),
    ),
    traits=(Trait.OBEYS_DIRECTION, Trait.TIME_WINDOWS),
    needs=(
        LINKS,
        Need(
            "an opens, closes, deadline or service column for the sites",
            lambda instance: any(name in instance.nodes for name in TIME_COLUMNS),
        ),
    ),
    parameters=(
        *ENDS,
        TimeParameter(
            "departure",
            "Departure",
            "When the route sets out, such as 540 or 09:00. Unset, when its start opens.",
            minimum=0,
        ),
        TimeParameter(
            "budget",
            "Time allowed",
            "The longest that the route may take. It must also reach its end before that closes.",
            minimum=0,
        ),
        NumberParameter(
            "speed",
            "Speed",
            "Distance per hour. Unset, the costs are travel times already.",
            minimum=0,
        ),
    ),
)

STROLL = replace(
    _problem(
        "k-stroll",
        "k-stroll and k-TSP",
        "What is the shortest route that visits at least k sites?",
        "Visit k different sites, the ends included, on the shortest path or round trip.",
        build.stroll,
        _tree_doubling(
            tree_doubling.stroll,
            "Finds the cheapest tree on k sites, and doubles the links off its main path.",
            "At most twice the optimum, in length and in excess.",
            within(2),
        ),
        COMPONENTS,
    ),
    objective="Length",
    parameters=(
        IntegerParameter("k", "Sites to visit", "Unset, every site.", minimum=1),
        *ENDS,
        ChoiceParameter(
            "measure",
            "Measure",
            "The whole length, or only its excess over the shortest route between the ends.",
            default="length",
            choices=("length", "excess"),
        ),
    ),
)

PRIZE_COLLECTING = replace(
    _problem(
        "prize-collecting-tsp",
        "Prize-collecting tour",
        "Which sites are worth the detour on a round trip?",
        "Choose a round trip so that its cost plus the prizes it leaves out is least.",
        build.prize_collecting,
        Algorithm(
            "primal-dual",
            "Primal-dual",
            "published",
            "Grows a prize-collecting tree with half the prizes, and walks around it.",
            primal_dual.run,
            WILLIAMSON,
            Guarantee(
                "At most 2 − 1/(n − 1) times the optimum, for n sites.",
                if_metric(lambda trip: within(2 - 1 / max(1, trip.instance.size - 1), True)),
                TRIANGLES,
            ),
            primal_dual.declines,
        ),
    ),
    objective="Cost plus prizes forgone",
    measure=Measure.COST_AND_PRIZE,
    reads=(costs, "nodes.prize", unless_set("root", "nodes.root")),
    needs=(LINKS, node_column("prize")),
    parameters=(
        ROOT,
        NumberParameter(
            "distance_cost",
            "Cost per distance",
            "What one unit of distance costs, in the money of the prizes.",
            default=1,
            minimum=0,
        ),
    ),
)

FAMILY = Family(
    "tours",
    "Planning a route",
    rank=7,
    problems=(ORIENTEERING, TIME_WINDOWS, STROLL, PRIZE_COLLECTING),
)
