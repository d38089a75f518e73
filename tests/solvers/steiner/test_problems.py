"""Miniature instances whose answers can be checked by eye."""

import itertools

import pytest

from solvers import catalogue
from solvers.model.instance import Instance, Table
from solvers.steiner.algorithms.published import primal_dual
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("steiner")
PRIZES = "prize-collecting-steiner-tree"
# Five sites 198 apart, each 100 from the hub, node 5.
HUB = [(u, v, 198) for u, v in itertools.combinations(range(5), 2)] + [
    (v, 5, 100) for v in range(5)
]
TREE_ALGORITHMS = [algorithm.id for algorithm in catalogue.problem("steiner-tree").algorithms]


def two_islands():
    edges = Table(source=[0, 2], target=[1, 3], cost=[3.0, 4.0])
    return Instance(["Oslo", "Hamar", "Bergen", "Voss"], edges=edges)


def test_primal_dual_meets_its_guarantee_exactly_on_the_hub():
    result = run(network(HUB), "steiner-tree", "primal-dual", terminals=[0, 1, 2, 3, 4])
    assert (result.objective, result.verified_bound) == (792, 495)
    assert result.ratio == pytest.approx(result.guarantee_factor) == 2 - 2 / 5


def test_primal_dual_with_prizes_misses_the_hub_too():
    instance = network(HUB, nodes=Table(prize=[1000.0] * 5 + [0.0]))
    result = run(instance, PRIZES, "primal-dual", root=5)
    assert (result.objective, result.verified_bound) == (892, 496)
    assert run(instance, PRIZES, root=5).objective == 500


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_the_hub_is_found_and_proved(algorithm):
    result = run(network(HUB), "steiner-tree", algorithm, terminals=[0, 1, 2, 3, 4])
    assert (result.status, result.objective) == ("optimal", 500)


def test_the_spanning_tree_dual_is_half_the_cost_plus_half_the_dearest_edge():
    result = run(
        network([(0, 1, 2), (1, 2, 4), (2, 3, 10), (0, 3, 11)]), "spanning-tree", "primal-dual"
    )
    assert (result.status, result.objective, result.verified_bound) == ("optimal", 16, 13)


def test_the_shortest_path_dual_is_its_cost():
    instance = network([(0, 1, 2), (1, 2, 4), (0, 2, 7)])
    result = run(instance, "shortest-path", "primal-dual", source=0, target=2)
    assert (result.objective, result.verified_bound, result.solution["walk"]) == (6, 6, [0, 1, 2])


@pytest.mark.parametrize(
    ("problem", "parameters"),
    [
        ("steiner-tree", {"terminals": ["Oslo", "Bergen"]}),
        ("steiner-forest", {"pairs": [["Oslo", "Hamar"], ["Oslo", "Bergen"]]}),
        ("shortest-path", {"source": "Oslo", "target": "Bergen"}),
    ],
)
def test_an_infeasible_instance_names_two_sites(problem, parameters):
    result = run(two_islands(), problem, **parameters)
    assert (result.status, result.message) == ("infeasible", "Oslo and Bergen are not connected.")
    assert result.witness.nodes.tolist() == [0, 2]


def test_an_unbalanced_part_is_named():
    result = run(two_islands(), "point-to-point", sources=["Oslo"], destinations=["Voss"])
    assert result.status == "infeasible" and "around Oslo is cut off" in result.message


@pytest.mark.parametrize("algorithm", TREE_ALGORITHMS)
def test_a_component_without_terminals_is_ignored(algorithm):
    result = run(two_islands(), "steiner-tree", algorithm, terminals=["Bergen", "Voss"])
    assert (result.objective, result.solution["nodes"]) == (4, ["Bergen", "Voss"])


@pytest.mark.parametrize("algorithm", TREE_ALGORITHMS)
def test_one_terminal_is_that_node_at_no_cost(algorithm):
    result = run(two_islands(), "steiner-tree", algorithm, terminals=["Voss"])
    assert (result.status, result.objective, result.ratio) == ("optimal", 0, 1)
    assert result.solution == {"edges": [], "nodes": ["Voss"]}


@pytest.mark.parametrize("algorithm", [a.id for a in catalogue.problem(PRIZES).algorithms])
def test_a_forbidden_site_forfeits_its_prize_however_large(algorithm):
    sites = Table(prize=[100.0, 5.0, 4.0], forbidden=[True, False, False])
    result = run(network([(0, 1, 1), (1, 2, 1)], nodes=sites), PRIZES, algorithm)
    assert (result.objective, result.solution["nodes"]) == (101, [1, 2])
    assert result.verified_bound == (None if algorithm == "local-search" else 101)


def test_dual_ascent_proves_the_hub_that_moats_cannot():
    result = run(network(HUB), "steiner-tree", "dual-ascent", terminals=[0, 1, 2, 3, 4])
    assert (result.objective, result.verified_bound) == (500, 500)


def test_local_search_inserts_the_hub():
    result = run(network(HUB), "steiner-tree", "local-search", terminals=[0, 1, 2, 3, 4])
    assert (result.trace[0].objective, result.objective) == (792, 500)


@pytest.mark.parametrize("problem", ["steiner-tree", "steiner-forest", PRIZES])
def test_auto_still_answers_when_its_moats_are_cut_short(problem, monkeypatch):
    monkeypatch.setattr(primal_dual, "INTERRUPTIBLE_ABOVE", 0)
    instance = network(HUB, nodes=Table(prize=[900.0] * 5 + [0.0], terminal=[True] * 5 + [False]))
    pairs = {"pairs": [[0, 1], [2, 3]]} if problem == "steiner-forest" else {}
    result = run(instance, problem, time_limit=0, **pairs)
    assert (result.status, result.verified_bound) == ("feasible", 0)
