import numpy as np
import pytest

import netwright
from tests.support.contract import Style, network, subsets

pytestmark = pytest.mark.xdist_group("survivable")


def enumerating_oracle(f, size):
    def oracle(links):
        sets = [frozenset(nodes) for nodes in subsets(range(size))][1:-1]
        lack = {s: f(s) - sum((u in s) != (v in s) for u, v in links) for s in sets}
        worst = [s for s in sets if lack[s] == max(1, *lack.values())]
        return [s for s in worst if not any(other < s for other in worst)]

    return oracle


@pytest.mark.parametrize("seed", range(8))
def test_three_oracles_for_pairwise_requirements_agree(seed):
    rng = np.random.default_rng(seed)
    edges = Style(False, False, True, False, 1.0).edges(rng, 7, 18)
    edges["cost"] += rng.random(edges["cost"].size)
    source, target = rng.integers(7, size=(2, 5))
    demands = netwright.Table(source=source, target=target, requirement=rng.integers(1, 4, 5))
    instance = netwright.Instance(range(7), edges=netwright.Table(edges), demands=demands)

    def f(sites):
        return max(r * ((u in sites) != (v in sites)) for u, v, r in zip(*demands.values()))

    functions = (
        netwright.ProperFunction(f),
        netwright.WeaklySupermodularFunction(f, enumerating_oracle(f, 7)),
    )
    for algorithm in ("primal-dual", "efficient-delete", "exact"):
        expected = netwright.solve(instance, "survivable-network", algorithm)
        for function in functions:
            result = netwright.solve_requirement(instance, function, algorithm)
            assert result.objective == pytest.approx(expected.objective)


def test_the_documented_example():
    ring = network([(v, (v + 1) % 12, 1 + v % 2) for v in range(12)])
    even_groups = netwright.ProperFunction(lambda sites: len(sites) % 2)
    result = netwright.solve_requirement(ring, even_groups)
    assert (result.objective, result.status) == (6, "optimal")


def test_a_function_that_is_not_uncrossable_is_refused():
    def h(sites):
        return 0 in sites and len(sites) <= 3

    star = network([(0, leaf, 1) for leaf in range(1, 5)])
    with pytest.raises(netwright.InputError, match="not uncrossable"):
        netwright.solve_requirement(
            star, netwright.UncrossableFunction(h, enumerating_oracle(h, 5))
        )
