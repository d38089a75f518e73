import numpy as np
import pytest

from netwright.failures import Design, tree_for
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("survivable")


def test_weak_points_agree_with_failing_each_link_and_site():
    rng = np.random.default_rng(0)
    for trial in range(60):
        ends = rng.integers(9, size=(rng.integers(1, 12), 2))
        served, hubs = rng.random(9) < 0.7, rng.random(9) < 0.2 * (trial % 2)
        copies, hardened = rng.choice([1, 1, 1, 2], len(ends)), rng.random(len(ends)) < 0.1
        design = Design(9, ends, copies, hardened, served, hubs)
        links = [design.outage([link]).cut_off.size for link in range(len(ends))]
        assert design.weak_points.links.tolist() == links, trial
        sites = [design.outage(sites=[site]).cut_off.size for site in range(9)]
        assert design.weak_points.sites.tolist() == sites, trial


def test_a_ring_survives_what_a_tree_does_not():
    result = run(
        network([(0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 0, 2), (0, 2, 9)]), "survivable-network"
    )
    ring = Design.of(result)
    assert sorted(path.tolist() for path in ring.paths(0, 2)) == [[0, 1, 2], [0, 3, 2]]
    assert [path.tolist() for path in ring.paths(0, 2, sites=[1])] == [[0, 3, 2]]
    assert ring.outage(links=[0, 1]).cut_off.tolist() == [1]
    tree, tree_cost, cost = tree_for(result, ring)
    assert (tree_cost, cost) == (3, 5)
    assert sorted(tree.weak_points.links) == [1, 1, 2] and not ring.weak_points.links.any()
