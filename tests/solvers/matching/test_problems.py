"""Instances whose answers can be checked by eye, and what is said about bad ones."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import netwright
from netwright.formats import result_json
from solvers.errors import InputError, NotApplicableError
from solvers.matching.algorithms.published import primal_dual
from solvers.matching.checker.barrier import pair_graph, shortfall
from solvers.model.instance import Table
from tests.solvers.matching.cases import graph, hypergraph, preferences, random_hypergraph
from tests.support.contract import Style, network, run

pytestmark = pytest.mark.xdist_group("matching")
PUBLISHED = "anshelevich-karagiozova"
STAR = [(0, 1, 1), (0, 2, 1), (0, 3, 1)]
TRIANGLE_SIDES = [(0, 1), (0, 2), (1, 2), (3, 4), (3, 5), (4, 5)]
TRIANGLES = dict.fromkeys(TRIANGLE_SIDES, 2) | {(0, 1, 2): 4, (3, 4, 5): 4}


def hub_of_eight():
    def cost(u, v):
        return 100 if u == 0 else 101 if (u, v) in ((1, 2), (3, 4), (5, 6)) else 200

    return network([(u, v, cost(u, v)) for u, v in itertools.combinations(range(8), 2)])


def test_the_t_join_guarantee_is_tight():
    found, best = (run(hub_of_eight(), "t-join", name) for name in ("primal-dual", "exact"))
    assert (found.objective, found.verified_bound, best.verified_bound) == (700, 400, 403)


def test_small_trees_are_matched_exactly_and_others_by_a_tour(monkeypatch):
    assert run(hub_of_eight(), "perfect-matching", "primal-dual").objective == 403
    monkeypatch.setattr(primal_dual, "MATCHED_EXACTLY_UP_TO", 2)
    assert 403 <= run(hub_of_eight(), "perfect-matching", "primal-dual").objective <= 700


def test_a_t_join_at_sites_with_many_links_agrees_with_matching_shortest_paths():
    rng = np.random.default_rng(0)
    instance = graph(rng, Style(True, True, True, False, 1.0), 24, links=130)
    edges, peer = instance.edges, nx.MultiGraph()
    peer.add_weighted_edges_from(zip(edges["source"], edges["target"], edges["cost"] + 1))
    away = dict(nx.all_pairs_dijkstra_path_length(peer))
    closure = nx.Graph(
        (u, v, {"weight": away[u][v]}) for u, v in itertools.combinations(range(14), 2)
    )
    dearer = replace(instance, edges=Table(edges, cost=edges["cost"] + 1))
    result = run(dearer, "t-join", terminals=instance.labels[:14].tolist())
    assert result.verified_bound == sum(away[u][v] for u, v in nx.min_weight_matching(closure))


def test_a_network_without_a_perfect_matching_names_the_bottleneck():
    result = run(network(STAR), "perfect-matching")
    assert result.status == "infeasible"
    assert "1, 2, 3 need 3 partners from outside, and can turn only to 0" in result.message


def test_the_checkers_shortfall_is_that_of_a_largest_matching():
    for seed in range(60):
        peer = nx.gnm_random_graph(40, 25 + seed, seed)
        short = shortfall(pair_graph(40, *np.array(peer.edges).T))
        assert short.missing == 40 - 2 * len(nx.max_weight_matching(peer, maxcardinality=True))


@pytest.mark.parametrize(
    ("links", "terminals", "optimum", "relaxed"),
    [
        (STAR, [1, 2, 3], 3, 3),
        ([*STAR, (0, 4, 5), (4, 5, 1), (4, 6, 1), (4, 7, 1)], [1, 2, 3, 5, 6, 7], 6, 6),
        ([(0, 1, 2), (1, 2, 2), (0, 2, 2)], [0, 1, 2], 4, 3),
        (STAR, [0, 1, 2, 3], 3, 3),
    ],
)
@pytest.mark.parametrize("algorithm", [PUBLISHED, "exact"])
def test_terminal_backup(links, terminals, optimum, relaxed, algorithm):
    result = run(network(links), "terminal-backup", algorithm, terminals=terminals)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert result.verified_bound == (relaxed if algorithm == PUBLISHED else optimum)


def test_backup_by_local_groups_agrees_with_all_groups_on_larger_networks():
    for seed in range(12):
        rng = np.random.default_rng(seed)
        instance = graph(rng, Style.of_trial(5 * seed), 60, links=80)
        terminals = instance.labels[-15:].tolist()
        found = netwright.compare(
            instance, "terminal-backup", [PUBLISHED, "exact"], terminals=terminals
        )
        assert found[0].objective == pytest.approx(found[1].objective), seed


@pytest.mark.parametrize("algorithm", [PUBLISHED, "exact"])
def test_simplex_examples(algorithm):
    both = run(hypergraph(TRIANGLES | {(2, 3): 10}), "simplex-matching", algorithm)
    assert (both.status, both.objective) == ("optimal", 8)
    assert both.verified_bound == (6 if algorithm == PUBLISHED else 8)
    star = hypergraph({(0, 1): 1, (1, 2): 1, (1, 3): 1, (2, 3): 5})
    assert [run(star, p, algorithm).objective for p in ("simplex-cover", "simplex-matching")] == [
        3,
        6,
    ]
    for groups, covered in (
        (TRIANGLES, 6),
        (dict.fromkeys(TRIANGLE_SIDES, 1), 4),
        ({link[:2]: 1 for link in STAR}, 2),
    ):
        result = run(hypergraph(groups), "simplex-matching", algorithm, weighted=False)
        assert result.status == "optimal" and result.tables["Coverage"]["covered"] == [covered]


def test_toggling_agrees_with_the_mip_on_larger_hypergraphs():
    for seed in range(0, 40, 5):
        instance = random_hypergraph(np.random.default_rng(seed), Style.of_trial(seed), 17)
        found = [r.objective for r in netwright.compare(instance, "simplex-matching")]
        assert found == pytest.approx([found[0]] * len(found)), seed


def test_a_broken_simplex_condition_names_the_triple():
    broken = hypergraph(TRIANGLES | {(3, 4, 5): 2})
    with pytest.raises(NotApplicableError, match="triple n3, n4, n5 breaks the Simplex Condition"):
        run(broken, "simplex-matching", PUBLISHED)
    result = run(broken, "simplex-matching")
    assert result.objective == 6 and "n3, n4, n5" in result.notes[0]


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({(0, 1): 1, (1, 2): 1, (0, 1, 2): 2}, "n0, n1, n2 is listed without its pair n0, n2"),
        ({(0, 1): 1, (1, 1): 1}, "Hyperedge 2 needs two or three different sites"),
        ({(0, 1): np.nan}, r"hyperedge 1 \(n0, n1\) is missing"),
        ({(0, 1): -2}, "is -2; it must be 0 or more"),
    ],
)
def test_bad_hyperedges_are_named(groups, message):
    with pytest.raises(InputError, match=message):
        run(hypergraph(groups), "simplex-cover")


@pytest.mark.parametrize("algorithm", [PUBLISHED, "exact"])
def test_project_example(algorithm):
    students = preferences([(5, 1, 0), (4, 2, 0), (0, 3, 9), (1, 6, 0), (0, 5, 2)])
    result = run(students, "project-assignment", algorithm)
    assert (result.status, result.objective, result.verified_bound) == ("optimal", 23, 24)
    assert result.tables["Students"]["project"].tolist() == ["p0", "p0", "p1", "p1", "p1"]
    assert run(students, "project-assignment", "favourites").verified_bound == 29


def test_the_pruned_assignment_mip_agrees_with_toggling_when_projects_are_many():
    for seed in range(8):
        students = preferences(np.random.default_rng(seed).integers(0, 100, (15, 40)))
        found = netwright.compare(students, "project-assignment", [PUBLISHED, "exact"])
        assert found[0].objective == found[1].objective and found[1].status == "optimal", seed


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        ("first,second,third,cost\nA,B,,2\nB,C,,2\nA,C,,2\nA,B,C,3.5\n", 3.5),
        ("Student,Rover,Solar car\nS1,5,1\nS2,4,\nS3,0,3\nS4,1,6\n", 18),
        ("student,project,rank\n1,X,1\n1,Y,2\n2,Y,1\n2,X,3\n", 5),
    ],
)
def test_an_uploaded_table_gets_an_answer_that_verifies(tmp_path, text, objective):
    (path := tmp_path / "table.csv").write_text(text)
    instance = netwright.read(path)
    exported = result_json.dumps(netwright.solve(instance))
    assert result_json.verify(instance, exported).objective == objective
