"""Worked examples, and the methods that only larger instances reach."""

import numpy as np
import pytest

from benchmarks.covers import Task, without_exact_step
from benchmarks.planar import random_points, road_network
from solvers.covers.algorithms.partitions import distances
from solvers.covers.algorithms.partitions.exact import optimal_partition
from solvers.covers.algorithms.trees import auto
from solvers.covers.algorithms.trees.exact import optimal_cover
from solvers.covers.algorithms.trees.published.khani_salavatipour import split
from solvers.errors import InputError
from tests.solvers.matching.cases import graph, matrix, points
from tests.support.contract import Style, component_of, network, run

pytestmark = pytest.mark.xdist_group("covers")
PUBLISHED = "khani-salavatipour"
SHAPES = ("tree", "path", "cycle")


def star(*legs):
    return network([(0, leaf, cost) for leaf, cost in enumerate(legs, 1)])


def path(*legs):
    return network([(at, at + 1, cost) for at, cost in enumerate(legs)])


@pytest.mark.parametrize(
    ("instance", "optimum", "forest_bound"),
    [(star(1, 1, 1, 1), 2, 2), (path(1, 1, 10, 1, 1), 2, 2), (star(6, 5, 4, 3, 2), 10, 7)],
)
def test_two_trees(instance, optimum, forest_bound):
    best, found = (run(instance, "min-max-tree-cover", name, k=2) for name in ("exact", PUBLISHED))
    assert best.objective == best.verified_bound == optimum
    assert found.verified_bound == forest_bound
    assert found.bound <= optimum <= found.objective <= 3 * found.bound


@pytest.mark.parametrize(
    ("instance", "budget", "optimum"),
    [
        *((star(6, 5, 4, 3, 2), *case) for case in ((10, 2), (8, 3), (4, 5))),
        (path(*[1] * 8), 2, 3),
        (path(7, 1, 1, 1), 8, 2),
    ],
)
def test_fewest_trees(instance, budget, optimum):
    assert run(instance, "bounded-tree-cover", "exact", budget=budget).objective == optimum
    assert run(instance, "bounded-tree-cover", PUBLISHED, budget=budget).objective <= 2.5 * optimum


def test_split_makes_few_trees_of_at_most_twice_the_weight():
    rng = np.random.default_rng(0)
    for _ in range(30):
        target = np.arange(1, 50)
        source, cost = rng.integers(target), rng.integers(0, 11, 49) * 1.0
        piece = split(50, source, target, cost, 10.0)
        assert len(set(piece)) <= cost.sum() // 10
        for own in (piece == each for each in set(piece)):
            part = component_of(50, zip(source[own], target[own]))
            assert cost[own].sum() <= 20 and len({part[v] for v in target[own]}) == 1


def test_the_published_covers_keep_their_factors_with_heavy_components():
    for seed in range(6):
        instance = road_network(150, seed)
        found, good = (
            run(instance, "min-max-tree-cover", a, 0.2, k=6 + 5 * seed) for a in (PUBLISHED, "auto")
        )
        assert found.guarantee is None or found.objective <= 3 * found.bound <= 3 * good.objective
        fewest = run(instance, "bounded-tree-cover", PUBLISHED, budget=good.objective)
        assert fewest.objective <= 2.5 * (6 + 5 * seed)


def test_annealing_and_the_flow_mip_agree_with_subsets(monkeypatch):
    cases = []
    for seed in range(10):
        rng, style = np.random.default_rng(seed), Style.of_trial(seed)
        instance, budget = graph(rng, style, 8, links=9), style.costs(rng, 2).sum()
        for problem, given in (
            ("min-max-tree-cover", {"k": 3}),
            ("bounded-tree-cover", {"budget": budget}),
        ):
            cases.append(
                (instance, problem, given, run(instance, problem, "exact", **given).objective)
            )
    monkeypatch.setattr(auto, "EXACT_UP_TO", 0)
    annealed = [run(i, p, **given).objective == pytest.approx(best) for i, p, given, best in cases]
    assert sum(annealed) >= len(cases) - 1
    monkeypatch.setattr(optimal_cover, "SUBSETS_UP_TO", 0)
    monkeypatch.setattr(auto.Balancer, "improve", lambda *_: None)
    for instance, problem, given, best in cases:
        result = run(instance, problem, "exact", **given)
        assert result.objective == pytest.approx(best) and result.ratio in (1, None)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_leg_mip_agrees_with_listing_all_groups(monkeypatch, shape):
    makers = enumerate((points, matrix, graph))
    instances = [
        make(np.random.default_rng(seed), Style.of_trial(seed), 9) for seed, make in makers
    ]
    listed = [
        run(each, "exact-partition", "exact", k=3, shape=shape).objective for each in instances
    ]
    monkeypatch.setattr(optimal_partition, "MOST_GROUPS", 0)
    results = [run(each, "exact-partition", "exact", k=3, shape=shape) for each in instances]
    assert [r.objective for r in results] == pytest.approx(listed) == [r.bound for r in results]


@pytest.mark.parametrize("problem", ["exact-partition", "min-size-partition"])
@pytest.mark.parametrize("shape", SHAPES)
def test_annealing_finds_nearly_optimal_partitions(problem, shape):
    for routed, k in ((False, 3), (True, 2)):
        task = Task(problem, routed, 18, 0, {"k": k, "shape": shape})
        best = run(task.instance(), problem, "exact", **task.parameters)
        assert best.status == "optimal"
        assert 1 - 1e-9 <= without_exact_step(task) / best.objective <= 1.02


def test_routes_stay_right_when_their_table_is_too_small(monkeypatch):
    instance = road_network(40, 0)
    expected = run(instance, "exact-partition", "primal-dual", k=5, shape="cycle").objective
    monkeypatch.setattr(distances, "_MOST_REMEMBERED", 4)
    assert run(instance, "exact-partition", "primal-dual", k=5, shape="cycle").objective == expected


def test_large_trees_are_spanned_among_neighbours():
    instance = random_points(600, 0)
    found, published = (
        run(instance, "exact-partition", a, 0.5, k=300) for a in ("auto", "primal-dual")
    )
    assert found.verified_bound <= found.objective < published.objective


def test_a_size_that_does_not_divide_the_sites_is_refused_with_sizes_that_do():
    with pytest.raises(InputError, match=r"exactly 5 do not divide the 12 sites.*2, 3, 4, 6"):
        run(random_points(12, 0), "exact-partition", k=5)
