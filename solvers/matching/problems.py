"""The family's problems and algorithms."""

from collections.abc import Callable, Mapping
from typing import Any

from solvers.matching.algorithms import auto
from solvers.matching.algorithms.heuristics import project_repair
from solvers.matching.algorithms.published import pair_cover, primal_dual, simplex_reductions
from solvers.matching.checker import backup as backup_checker
from solvers.matching.checker import hypergraph as hypergraph_checker
from solvers.matching.checker import pairs as pairs_checker
from solvers.matching.checker import projects as projects_checker
from solvers.matching.guarantees import SIMPLEX_CONDITION, WITHIN_TWO, for_pair_cover
from solvers.matching.model import hypergraph, pairs, point_pairs, preferences
from solvers.matching.model.pairs import Terminals
from solvers.model.declared.columns import costs, unless_set
from solvers.model.declared.declarations import (
    WILLIAMSON,
    Run,
    auto_algorithm,
    exact_algorithm,
    if_metric,
)
from solvers.model.declared.marks import Marks
from solvers.model.declared.parameters import ChoiceParameter, FlagParameter, NodesParameter
from solvers.model.declared.traits import Measure, Trait
from solvers.model.preparing.adapters import as_given, with_links_or_points
from solvers.model.preparing.missing_pairs import NeededPairs
from solvers.model.problem import (
    Algorithm,
    Claim,
    Family,
    Guarantee,
    Need,
    Problem,
    Withdrawn,
    within,
)
from solvers.model.sites import METRIC, costs_by_metric
from solvers.runtime.arrays import Ints

KARAGIOZOVA = (
    "Anshelevich and Karagiozova, Terminal backup, 3D matching, and covering cubic graphs, 2007"
)
EDMONDS = "Edmonds, Maximum matching and a polyhedron with 0,1-vertices, 1965"
HYPEREDGES = Need(
    "a table of hyperedges, with the columns first, second and third",
    lambda instance: {"first", "second"} <= instance.tables.get(hypergraph.TABLE, {}).keys(),
)


def _blossom(run: Run, how: str) -> Algorithm[Any]:
    summary = f"The blossom algorithm, {how}. Its dual proves the optimum."
    return exact_algorithm(run, summary, citation=EDMONDS)


def _pruned_mip(run: Run, what: str) -> tuple[Algorithm[Any], Algorithm[Any]]:
    summary = f"Solves a MIP over the {what} that LP prices do not rule out."
    return (
        auto_algorithm(run, f"Starts from a quick answer. {summary}"),
        exact_algorithm(run, f"{summary} Optimal if it finishes.", "Exact (pruned MIP)"),
    )


def _toggling(run: Run, declines: Callable[[Any], str | None], needs: str) -> Algorithm[Any]:
    return Algorithm(
        "anshelevich-karagiozova",
        "Anshelevich–Karagiozova",
        "published",
        "Adds, removes or swaps two triples at a time and matches the rest, until nothing helps.",
        run,
        KARAGIOZOVA,
        Guarantee("Optimal.", lambda _: within(1), needs),
        declines,
    )


def _pair_cover(run: Run, on: Callable[[Any], Claim | Withdrawn], needs: str) -> Algorithm[Any]:
    return Algorithm(
        "pair-cover",
        "Pairs only",
        "baseline",
        "The cheapest answer that uses no triple, by the blossom algorithm.",
        run,
        guarantee=Guarantee("At most 4/3 times the optimum.", on, needs),
    )


def _terminals(model: Terminals) -> Mapping[str, Ints]:
    return {"Terminal": model.terminals}


PERFECT_MATCHING = Problem(
    id="perfect-matching",
    title="Perfect matching",
    question="What is the cheapest way to pair up all sites?",
    description="Give every site exactly one partner, at least total cost. In a network, partners "
    "must share a link; in a point set, any two may pair.",
    parameters=(
        METRIC,
        ChoiceParameter(
            "odd",
            "With an odd number of sites",
            "drop-last leaves out the last site, by x and then y, or else in file order.",
            default="refuse",
            choices=("refuse", "drop-last"),
        ),
    ),
    adapt=with_links_or_points,
    model=pairs.perfect_matching,
    reads=(costs_by_metric, pairs.last_site_columns),
    require_feasible=pairs_checker.require_pairable,
    check=pairs_checker.check_matching,
    certify=pairs_checker.certify_matching,
    roles=lambda model: {"Left out": model.left_out} if model.left_out.size else {},
    algorithms=(
        auto_algorithm(
            auto.perfect_matching,
            "Reports the primal-dual answer, then improves it to the optimum.",
        ),
        Algorithm(
            "primal-dual",
            "Primal-dual",
            "published",
            "Grows moats around odd groups of sites, prunes, and pairs the sites within each tree.",
            primal_dual.match,
            WILLIAMSON,
            Guarantee(
                "At most 2 − 2/n times the optimum, for n sites.",
                if_metric(lambda model: within(2 - 2 / model.sites.size, of_bound=True)),
                "Any two sites may pair, and the costs obey the triangle inequality.",
            ),
        ),
        _blossom(auto.perfect_matching, "with pricing on point sets"),
    ),
)

T_JOIN = Problem(
    id="t-join",
    title="T-join",
    question="Which links must be travelled twice on a round that covers them all?",
    description="Choose the cheapest links that meet each terminal an odd number of times and "
    "every other site an even number. With the sites of odd degree as terminals, these are the "
    "links that a postman's round repeats.",
    parameters=(
        NodesParameter(
            "terminals",
            "Terminals",
            "An even number of sites. Unset, they are those with an odd number of links.",
            column="terminal",
        ),
    ),
    model=pairs.t_join,
    needed_pairs=NeededPairs(point_pairs.for_join),
    reads=(costs, unless_set("terminals", "nodes.terminal")),
    require_feasible=pairs_checker.require_even_parts,
    check=pairs_checker.check_join,
    certify=pairs_checker.certify_join,
    marks=Marks(forbidden_sites="cut off"),
    roles=_terminals,
    algorithms=(
        auto_algorithm(auto.t_join, "Reports the primal-dual answer, then goes exact."),
        Algorithm(
            "primal-dual",
            "Primal-dual",
            "published",
            "Grows moats around groups with an odd number of terminals, and prunes.",
            primal_dual.join,
            WILLIAMSON,
            Guarantee(
                "At most 2 − 2/t times the optimum, for t terminals.",
                lambda model: within(2 - 2 / max(2, model.terminals.size), of_bound=True),
            ),
        ),
        _blossom(auto.t_join, "on a graph of the links' ends"),
    ),
)

EDGE_COVER = Problem(
    id="edge-cover",
    title="Edge cover",
    question="What is the cheapest way to give every site at least one link?",
    description="Choose links of least total cost so that each site is at the end of one or more.",
    model=pairs.edge_cover,
    needed_pairs=NeededPairs(point_pairs.for_edge_cover),
    require_feasible=pairs_checker.require_no_lone_site,
    check=pairs_checker.check_edge_cover,
    certify=pairs_checker.certify_edge_cover,
    marks=Marks(required_links=True),
    algorithms=(
        auto_algorithm(auto.edge_cover, "Reports each site's cheapest link, then goes exact."),
        Algorithm(
            "primal-dual",
            "Primal-dual",
            "published",
            "Adds spanning-tree links until no site is alone, then drops the needless ones.",
            primal_dual.cover,
            WILLIAMSON,
            WITHIN_TWO,
        ),
        Algorithm(
            "cheapest-links",
            "Cheapest links",
            "published",
            "Takes each site's cheapest link, then drops needless ones, dearest first.",
            primal_dual.cover_by_cheapest_links,
            WILLIAMSON,
            WITHIN_TWO,
        ),
        _blossom(auto.edge_cover, "on the network and a mirror copy"),
    ),
)

_BACKUP_AUTO, _BACKUP_EXACT = _pruned_mip(auto.terminal_backup, "pairs and triples of terminals")
TERMINAL_BACKUP = Problem(
    id="terminal-backup",
    title="Terminal backup",
    question="What is the cheapest way to connect each of these sites to a backup partner?",
    description="Buy the cheapest links that connect every terminal to at least one other. "
    "Other sites may be junctions.",
    parameters=(
        NodesParameter(
            "terminals",
            "Terminals",
            "The sites that back each other up.",
            required=True,
            column="terminal",
        ),
    ),
    model=pairs.terminal_backup,
    needed_pairs=NeededPairs(point_pairs.for_backup),
    reads=(costs, unless_set("terminals", "nodes.terminal")),
    traits=(Trait.WEIGHS_GROUPS,),
    require_feasible=backup_checker.require_partners,
    check=backup_checker.check_backup,
    certify=backup_checker.certify_backup,
    marks=Marks(required_links=True, forbidden_sites="cut off", required_sites="terminals"),
    roles=_terminals,
    algorithms=(
        _BACKUP_AUTO,
        _toggling(
            simplex_reductions.terminal_backup,
            simplex_reductions.too_many_terminals,
            "Costs are not negative.",
        ),
        _pair_cover(pair_cover.backup_by_pairs, lambda _: within(4 / 3), "Costs are not negative."),
        _BACKUP_EXACT,
    ),
)

_MATCHING_AUTO, _MATCHING_EXACT = _pruned_mip(auto.simplex_matching, "groups")
SIMPLEX_MATCHING = Problem(
    id="simplex-matching",
    title="Simplex matching",
    question="What is the cheapest way to split everybody into listed pairs and triples?",
    description="Put each site into exactly one listed group, at least total cost. Unweighted, "
    "choose disjoint groups that leave the fewest sites out; the objective counts those sites.",
    needs=(HYPEREDGES,),
    parameters=(
        FlagParameter("weighted", "Use the costs", "Unset, costs are used if the table has any."),
    ),
    adapt=as_given,
    marks=Marks(forbidden_links=False),
    model=hypergraph.simplex_matching,
    reads=(hypergraph.columns,),
    measure=lambda instance, settings: (
        Measure.GROUP_COST if hypergraph.is_weighted(instance, settings) else Measure.COUNT
    ),
    traits=(Trait.WEIGHS_GROUPS, Trait.LISTED_GROUPS),
    require_feasible=hypergraph_checker.require_partition,
    check=hypergraph_checker.check_matching,
    certify=hypergraph_checker.certify_matching,
    algorithms=(
        _MATCHING_AUTO,
        _toggling(
            simplex_reductions.simplex_matching, lambda m: m.broken_condition, SIMPLEX_CONDITION
        ),
        _MATCHING_EXACT,
    ),
)

_COVER_AUTO, _COVER_EXACT = _pruned_mip(auto.simplex_cover, "groups")
SIMPLEX_COVER = Problem(
    id="simplex-cover",
    title="Simplex cover",
    question="What is the cheapest choice of listed pairs and triples that includes everybody?",
    description="Put each site into one or more listed groups, at least total cost.",
    needs=(HYPEREDGES,),
    adapt=as_given,
    marks=Marks(forbidden_links=False),
    model=hypergraph.simplex_cover,
    reads=(hypergraph.columns,),
    measure=Measure.GROUP_COST,
    traits=(Trait.WEIGHS_GROUPS, Trait.LISTED_GROUPS),
    require_feasible=hypergraph_checker.require_cover,
    check=hypergraph_checker.check_cover,
    certify=hypergraph_checker.certify_cover,
    algorithms=(
        _COVER_AUTO,
        _toggling(
            simplex_reductions.simplex_cover, lambda m: m.broken_condition, SIMPLEX_CONDITION
        ),
        _pair_cover(pair_cover.cover_by_pairs, for_pair_cover, SIMPLEX_CONDITION),
        _COVER_EXACT,
    ),
)

_PROJECTS_AUTO, _PROJECTS_EXACT = _pruned_mip(auto.project_assignment, "choices")
PROJECT_ASSIGNMENT = Problem(
    id="project-assignment",
    title="Project assignment",
    question="Who should work on which project, if nobody may work alone?",
    description="Give each student one of the projects that they rated, at greatest total utility, "
    "so that no project has exactly one student. Projects have no capacity and may stay empty.",
    sense="max",
    objective="Utility",
    needs=(
        Need(
            "a table of preferences, with the columns student, project and utility",
            lambda instance: preferences.TABLE in instance.tables,
        ),
    ),
    adapt=as_given,
    marks=Marks(forbidden_links=False),
    model=preferences.project_assignment,
    reads=(preferences.columns,),
    measure=Measure.UTILITY,
    traits=(Trait.ASSIGNS_PROJECTS,),
    require_feasible=projects_checker.require_company,
    check=projects_checker.check_assignment,
    certify=projects_checker.certify_assignment,
    algorithms=(
        _PROJECTS_AUTO,
        _toggling(
            simplex_reductions.project_assignment,
            simplex_reductions.too_many_students,
            "Projects have no capacity.",
        ),
        Algorithm(
            "favourites",
            "Favourites, repaired",
            "baseline",
            "All take their favourite; whoever is alone moves or recruits a partner.",
            project_repair.repair,
        ),
        _PROJECTS_EXACT,
    ),
)

FAMILY = Family(
    "matching",
    "Pairing and backup",
    5,
    (
        PERFECT_MATCHING,
        T_JOIN,
        EDGE_COVER,
        TERMINAL_BACKUP,
        SIMPLEX_MATCHING,
        SIMPLEX_COVER,
        PROJECT_ASSIGNMENT,
    ),
)
