from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from benchmarks.packing import grid, with_pairs
from solvers import catalogue
from solvers.errors import InputError, NotApplicableError
from solvers.model.instance import Table
from solvers.packing.algorithms.paths.bounds.path_lp import PathPool, relax
from solvers.packing.algorithms.paths.congestion_router import CongestionRouter
from solvers.packing.algorithms.paths.exact.flow_mip import solve_flows
from solvers.packing.algorithms.paths.published import cut_matching_game, well_linked
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("packing")

PATHS = "edge-disjoint-paths"


def links(pairs):
    return network([(u, v, 1) for u, v in pairs])


def wall(k):
    """Every two of k lines share a link."""
    crossing = {two: 2 * k + 2 * at for at, two in enumerate(combinations(range(k), 2))}
    pairs = set()
    for line in range(k):
        shared = [node + end for two, node in crossing.items() if line in two for end in (0, 1)]
        pairs |= set(pairwise([line, *shared, k + line]))
    return links(sorted(pairs)), [[line, k + line] for line in range(k)]


STAR = links([(0, 1), (0, 2), (0, 3)]), [[1, 2], [1, 3], [2, 3]]
SQUARE = links([(0, 1), (1, 2), (2, 3), (3, 0)]), [[0, 2], [1, 3]]


def router_for(instance, **parameters):
    model = catalogue.problem(PATHS).pose(instance, parameters).model
    return CongestionRouter(model, Search("max", 0, Deadline(60)))


@pytest.mark.parametrize(
    ("example", "fractional"),
    [(STAR, 1.5), (SQUARE, 2), *((wall(k), (k + 1) // 2) for k in (2, 3, 4, 5))],
)
def test_a_second_path_per_link_closes_the_gap_to_the_relaxation(example, fractional):
    instance, pairs = example
    for congestion, relaxed, optimum in ((1, fractional, 1), (2, len(pairs), len(pairs))):
        router = router_for(instance, pairs=pairs, congestion=congestion)
        assert relax(router, PathPool(router), Deadline(60), fully=True).sum() == pytest.approx(
            relaxed
        )
        result = run(instance, PATHS, pairs=pairs, congestion=congestion)
        assert (result.status, result.objective) == ("optimal", optimum)
        assert result.verified_bound == result.objective


@pytest.mark.parametrize("congestion", [1, 2])
def test_the_flow_model_alone_finds_the_optimum(congestion):
    instance = with_pairs(grid(4), 14, 0)
    router = router_for(instance, congestion=congestion)
    solve_flows(router, Deadline(60))
    catalogue.problem(PATHS).check(router.model, router.search.solution)
    assert router.search.proved()
    assert router.search.objective == run(instance, PATHS, congestion=congestion).objective


def test_unrouted_pairs_are_listed_with_a_reason():
    result = run(links([(0, 1), (2, 3)]), PATHS, pairs=[[0, 1], [1, 0], [0, 3]])
    reasons = result.tables["Unrouted pairs"]["Reason"].tolist()
    assert reasons == ["Left out for lack of room", "Not connected"]


def test_a_pair_needs_two_sites():
    with pytest.raises(InputError, match="Pair 2 starts and ends at 1"):
        run(STAR[0], PATHS, pairs=[[1, 2], [1, 1]])


@pytest.mark.parametrize("clusters", [2, 3])
def test_the_crossbar_keeps_to_two_paths_per_link_and_claims_no_factor(clusters):
    instance = with_pairs(grid(10), 30, 0)
    result = run(instance, PATHS, "crossbar", congestion=5, crossbar_clusters=clusters)
    assert result.objective >= 2 and result.design.edge_values["load"].max() <= 2
    assert result.guarantee is None and "expansion" in result.notes[0]
    with pytest.raises(NotApplicableError, match="congestion of 2"):
        run(instance, PATHS, "crossbar")


@pytest.mark.parametrize("clique", [4, 9])
def test_decomposition_cuts_the_bridge_between_two_cliques(clique):
    inside = list(combinations(range(clique), 2))
    source, target = np.array([*inside, *(np.array(inside) + clique), (0, clique)]).T
    sparsity, side = well_linked.sparsest_cut(2 * clique, source, target, np.ones(2 * clique, int))
    assert sparsity == 1 / clique and side.sum() == clique
    ends = np.array([[1, 2], [2, 3], [clique + 1, clique + 2], [clique + 2, clique + 3]])
    pieces = well_linked.well_linked_pieces(2 * clique, source, target, ends, 0.5, Deadline())
    assert sorted(piece.min() for piece in pieces) == [0, clique]


@pytest.mark.parametrize("least", [2, 4, 6])
def test_groups_have_from_q_to_3q_minus_3_terminals(least):
    edges, sites = grid(7).edges, np.random.default_rng(least).integers(49, size=40)
    group = well_linked.group_terminals(
        49, np.array(edges["source"]), np.array(edges["target"]), sites, least
    )
    assert least <= np.bincount(group).min() <= np.bincount(group).max() <= 3 * least - 3


def test_the_game_builds_an_expander_with_disjoint_routes():
    rng, matchings = np.random.default_rng(0), []
    for _ in range(16):
        left = cut_matching_game.next_cut(16, matchings, rng)
        matchings.append(np.column_stack([np.flatnonzero(left), np.flatnonzero(~left)]))
    assert (
        cut_matching_game.expansion(16, matchings[:1])
        < 1e-9
        < 0.5
        < cut_matching_game.expansion(16, matchings)
    )
    used = [node for path in cut_matching_game.route_pairs(16, matchings).values() for node in path]
    assert len(used) == len(set(used)) >= 8


def test_a_link_is_closed_only_if_both_directions_are_forbidden():
    street = network([(0, 1, 1), (1, 0, 1), (1, 2, 1), (2, 1, 1)], directed=True)

    def routed(*forbidden):
        edges = Table(street.edges, forbidden=[*forbidden, 0, 0])
        return run(replace(street, edges=edges), PATHS, pairs=[[0, 2]])

    assert routed(1, 1).verified_bound == 0
    assert any("Forbid both" in warning for warning in routed(1, 0).warnings)
