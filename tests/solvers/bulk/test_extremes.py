"""Instances that reach an internal cap, or whose sums cancel."""

import numpy as np
import pytest

from solvers.bulk.algorithms import tariff
from solvers.bulk.model.costs import cable_costs
from solvers.model.instance import Instance, Table
from tests.solvers.bulk import miniatures as tiny
from tests.support.contract import run

pytestmark = pytest.mark.xdist_group("bulk")


def test_tolls_do_not_run_away_beside_links_without_cables():
    amounts = [1.8661999301792358, 4.901431221919604, 4.78046997919205, 1.14, 2.947145371865184]
    rows = [(0, 4, 24), (1, 5, 16), (1, 7, 17), (2, 7, 6), (2, 10, 10), (3, 2.5, 6)]
    rows += [(3, 1000, 27), (6, 2, 6), (6, 1000, 12)]
    instance = Instance(
        list(range(6)),
        Table(demand=[*amounts, 5.194857365531699]),
        Table(source=[0, 3, 2, 1, 2, 4, 5], target=[1, 5, 4, 4, 4, 4, 4], cost=[1.0] * 7),
        tables={"cables": Table(dict(zip(("link", "capacity", "price"), zip(*rows))))},
    )
    result = run(instance, "buy-at-bulk-k-steiner", seed=4, root=3, terminals=[4, 0, 5, 1])
    assert result.objective == result.verified_bound == 24 + 18 + 12 + 48
    assert result.certificate.arrays["toll"].max(initial=0) <= 2 * result.objective


@pytest.mark.parametrize(("amount", "least"), [(810, 405), (10_810, 2_405), (4_100, 2_000)])
def test_a_staircase_that_is_cut_short_still_gives_the_cheapest_cables(amount, least):
    path = tiny.links([(v, v + 1, 1) for v in range(5000)], "length")
    costs = cable_costs(path, np.array([[2.0, 1], [10_000, 2_000]]))
    load = np.append(float(amount), np.zeros(4999))
    steps, recipes = tariff.tariff_of(costs, load[0])
    assert steps.terms[0, tariff.CUT_SHORT]
    assert tariff.link_costs(steps, load)[0] == least
    assert tariff.cheapest_cables(costs, steps, recipes, load)[0] @ [1, 2_000] == least


@pytest.mark.parametrize("algorithm", ["lp-matching", "exact"])
def test_running_out_of_labels_is_not_taken_for_no_route(algorithm):
    """Each of 12 hops has a dear short link and a free long one, so no route dominates another."""
    hops = [(12 - i, 11 - i, *own) for i in range(12) for own in ((2**i, 0), (0, 2**i))]
    chain = tiny.links([*hops, (0, 13, 1e6, 1)], "cost", "length")
    result = run(
        chain, "shallow-light-tree", algorithm, root=0, terminals=[12, 13], k=2, limit=2047
    )
    assert result.bound <= 2048 and result.objective < 1e6
    assert algorithm != "exact" or result.objective == result.verified_bound == 2048
