from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from benchmarks.packing import packing_instance
from solvers import catalogue
from solvers.errors import CheckError, InputError, NotApplicableError
from solvers.model.instance import Table
from solvers.packing.algorithms.trees.connectivity import Connectivity
from solvers.packing.algorithms.trees.exact.colour_mip import add_forests
from solvers.packing.algorithms.trees.published.element_reduction import Minor
from solvers.packing.algorithms.trees.reporting import PackingContext, connectivity_of
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from tests.solvers.packing.algorithms.test_paths import links
from tests.support.contract import run

pytestmark = pytest.mark.xdist_group("packing")

PACKING = "steiner-packing"


def through_relays(pairs, count):
    """Each pair of terminals is joined through `count` relays of its own."""
    first = 1 + max(map(max, pairs))
    relays = enumerate((pair for pair in pairs for _ in range(count)), start=first)
    return links([(end, relay) for relay, pair in relays for end in pair])


def model_of(instance, **parameters):
    return catalogue.problem(PACKING).pose(instance, parameters).model


BIPARTITE = links(product(range(3), range(3, 8)))


@pytest.mark.parametrize(
    ("instance", "connectivity", "optimum"),
    [
        (links(combinations(range(4), 2)), 3, 2),
        (BIPARTITE, 5, 5),
        (through_relays([(0, 1), (1, 2), (0, 2)], 2), 4, 3),
    ],
)
def test_connectivity_and_optimum(instance, connectivity, optimum):
    context = PackingContext(
        model_of(instance, terminals=[0, 1, 2]), Search("max", 0, Deadline(60))
    )
    add_forests(context, Deadline(60))
    assert context.connectivity == connectivity
    assert context.search.objective == context.search.bound == optimum
    result = run(instance, PACKING, terminals=[0, 1, 2])
    assert result.objective == result.verified_bound == optimum


def test_the_planar_method_refuses_other_networks():
    with pytest.raises(NotApplicableError, match="crossing"):
        run(BIPARTITE, PACKING, "planar", terminals=[0, 1, 2])


@pytest.mark.parametrize(("extra", "origins"), [([], [[1, 2]]), ([(0, 2), (1, 3)], [[1], [2]])])
def test_a_white_edge_is_contracted_only_when_it_is_needed(extra, origins):
    minor = Minor(model_of(links([(0, 1), (1, 2), (2, 3), *extra]), terminals=[0, 3]))
    assert minor.reduce(Deadline())
    assert sorted(map(sorted, minor.origin.values())) == origins


@pytest.mark.parametrize("seed", range(6))
def test_the_reduction_keeps_every_connectivity(seed):
    instance, parameters = packing_instance(40, 6, seed)
    model = model_of(instance, **parameters)
    minor = Minor(model)
    minor.reduce(Deadline())
    nodes, edges, white = minor.arrays()
    assert not white[edges].all(axis=1).any()
    before, after = connectivity_of(model), Connectivity(nodes.size, *edges.T, white)
    for u, v in combinations(np.flatnonzero(~white), 2):
        assert after.between(u, v) == before.between(nodes[u], nodes[v])


def test_a_finished_group_gives_way_to_a_grid():
    # The pair 0–1 is merged first, and the only way from 2 to 3 leads through it.
    instance = through_relays([(0, 1), (0, 1), (2, 0), (1, 3)], 11)
    result = run(instance, PACKING, "planar", pairs=[[0, 1], [2, 3]])
    assert result.objective == 11
    assert result.guarantee == "At least 2, where the element connectivity is 11."


def test_forests_are_coloured_behind_a_separator():
    instance = through_relays([*[(0, 1), (2, 3)] * 6, (1, 2)], 1)
    assert run(instance, PACKING, "colouring", pairs=[[0, 1], [2, 3]]).objective >= 5


def test_many_terminals_are_contracted_behind_bags():
    instance = through_relays([(v, v + 1) for v in range(24)], 5)
    terminals = list(range(25))
    by_bags = run(instance, PACKING, "treewidth", terminals=terminals).objective
    assert by_bags > run(instance, PACKING, "colouring", terminals=terminals).objective


def test_relay_sites_are_shared_only_on_request():
    hub = links([(0, 2), (0, 2), (1, 2), (1, 2)])
    assert run(hub, PACKING, terminals=[0, 1]).objective == 1
    shared = run(hub, PACKING, terminals=[0, 1], disjoint="links")
    assert shared.objective == 2
    with pytest.raises(CheckError, match="2 is no terminal"):
        catalogue.problem(PACKING).check(model_of(hub, terminals=[0, 1]), shared.design)


def test_groups_may_come_from_a_column():
    instance = replace(links([(0, 1), (2, 3), (3, 4)]), nodes=Table(group=["a", "a", "b", "", "b"]))
    assert run(instance, PACKING).solution["groups"] == [[0, 1, 2, 3, 4]]
    with pytest.raises(InputError, match="at least two terminals"):
        run(instance, PACKING, terminals=[0])


def test_separated_terminals_are_named():
    result = run(links([(0, 1), (2, 3)]), PACKING, terminals=[0, 3])
    assert result.objective == 0 and "no path joins 0 and 3" in result.notes[0]
