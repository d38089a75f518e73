"""Small instances from the literature, whose optima and published outputs are known."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.errors import InputError
from solvers.model.instance import Table
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("survivable")


def with_columns(instance, **columns):
    return replace(instance, edges=Table(instance.edges, **columns))


def with_demands(instance, *demands):
    source, target, requirement = zip(*demands)
    return replace(instance, demands=Table(source=source, target=target, requirement=requirement))


G6 = with_columns(
    network(
        zip(
            [0, 0, 0, 1, 1, 1, 2, 3, 3, 4],
            [1, 2, 5, 2, 3, 4, 3, 4, 5, 5],
            [2, 3, 9, 2, 4, 7, 3, 2, 3, 2],
        )
    ),
    capacity=[4, 2, 5, 3, 2, 4, 5, 3, 1, 4],
)
KHANI = network(
    [(0, 1, 1), (1, 2, 1), (0, 2, 1), (4, 5, 1), (2, 3, 2), (3, 4, 2), (2, 4, 2), (0, 4, 3)]
)
FAR = {"root": 0, "terminals": [3, 4, 5]}


@pytest.mark.parametrize(
    ("instance", "problem", "fixed", "name", "optima"),
    [
        (G6, "k-two-vertex-connected", {"root": 0}, "k", {1: 7, 2: 7, 3: 12, 4: 17, 5: 20}),
        (G6, "k-two-vertex-connected", {}, "k", {4: 12}),
        (G6, "budget-two-vertex-connected", {"root": 0}, "budget", {6: 0, 12: 3, 19: 4}),
        (G6, "densest-two-connected", {"root": 0}, "terminals", {None: 3.5, "3,4,5": 19 / 3}),
        (G6, "densest-two-connected", {}, "shape", {"cycle": 7 / 3}),
        (G6, "single-sink-connectivity", FAR, "k", {1: 10, 2: 19, 3: 31}),
        (G6, "capacitated-network", {}, "k", {4: 17, 6: 20}),
        (with_demands(G6, (0, 5, 6), (1, 4, 3)), "capacitated-network", {}, "copies", {0: 19}),
        (G6, "k-way-connected", {}, "requirements", {"2:3,3:9": 19}),
        (KHANI, "k-two-edge-connected", {"root": 0}, "k", {2: 3, 3: 3, 4: 7, 5: 9, 6: None}),
    ],
)
def test_optima(instance, problem, fixed, name, optima):
    for value, optimum in optima.items():
        result = run(instance, problem, **fixed, **{name: value})
        assert result.objective == pytest.approx(optimum)
        assert result.status == ("infeasible" if optimum is None else "optimal")


def test_published_outputs_on_g6():
    for k, element_bound in {2: 7, 3: 19}.items():
        assert (
            run(G6, "single-sink-connectivity", "reverse-greedy", k=k, **FAR).bound >= element_bound
        )
    assert run(G6, "densest-two-connected", "density-rounding", root=0).bound == pytest.approx(3.5)
    two_pairs = with_demands(G6, (0, 5, 6), (1, 4, 3))
    assert run(two_pairs, "capacitated-network", "copies-greedy", copies=0).objective == 22


def test_efficient_delete_counts_moats_that_become_active_later():
    links = [
        (0, 1, 0),
        (1, 2, 0),
        (1, 3, 0),
        (3, 4, 0),
        (1, 2, 13),
        (3, 4, 20),
        (2, 4, 40),
        (0, 2, 41),
    ]
    instance = with_columns(network(links), existing=np.arange(8) < 4)
    result = run(instance, "survivable-network", "efficient-delete", k=2)
    assert (result.objective, result.verified_bound) == (81, 68)


def test_fixed_charge_is_misled_by_small_links():
    links = [(0, v, 100 + (v == 6)) for v in range(2, 7)] + [(v, 1, 0) for v in range(2, 7)]
    instance = with_demands(with_columns(network(links), capacity=[1] * 4 + [5] * 6), (0, 1, 5))
    result = run(instance, "capacitated-network", "primal-dual")
    assert (result.objective, result.verified_bound) == (501, 101)


def test_knapsack_cover_rows_close_the_gap_of_a_triangle():
    instance = with_columns(network([(0, 1, 0), (1, 2, 0), (0, 2, 100)]), capacity=[10, 9, 10])
    assert run(instance, "capacitated-network", k=10).verified_bound == 100


def test_an_impossible_requirement_names_the_pair_the_limit_and_the_cut():
    result = run(KHANI, "survivable-network", k=2)
    assert result.message == (
        "5 and 0 need 2 paths that share no link, but all the links together give only 1. "
        "The limiting cut is the link 4 – 5."
    )
    assert result.witness.edges.tolist() == [3]
    bow_tie = network([(0, 1, 1), (1, 2, 1), (0, 2, 1), (2, 3, 1), (3, 4, 1), (2, 4, 1)])
    assert "the site 2" in run(bow_tie, "k-vertex-connected").message


def test_a_fractional_number_of_paths_is_refused():
    with pytest.raises(InputError, match="between 0 and 5"):
        run(with_demands(G6, (0, 5, 1.5)), "survivable-network")


def ladder(rungs):
    rng = np.random.default_rng(rungs)
    pairs = [(v, v + 2) for v in range(2 * rungs - 2)] + [
        (v, v + 1) for v in range(0, 2 * rungs, 2)
    ]
    return network([(u, v, rng.integers(10, 20)) for u, v in pairs])


@pytest.mark.parametrize(
    ("problem", "algorithm", "k"),
    [
        ("k-two-vertex-connected", "density-greedy", 2),
        ("k-two-edge-connected", "class-rounding", 3),
    ],
)
def test_a_distant_root_gets_only_a_few_terminals(problem, algorithm, k):
    rails = ladder(10).edges
    spokes = [(20, v, 5000) for v in (0, 1, 18, 19)]
    instance = network([*zip(rails["source"], rails["target"], rails["cost"]), *spokes])
    result = run(instance, problem, algorithm, 60, root=20, k=k)
    assert result.guarantee and k <= result.design.nodes.size < 20
