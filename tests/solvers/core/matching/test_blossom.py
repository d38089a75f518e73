import networkx as nx
import numpy as np
import pytest

from solvers.checking.laminar import Laminar
from solvers.core.matching.blossom import Blossoms, cheapest_matching
from solvers.runtime.deadline import Deadline

pytestmark = pytest.mark.xdist_group("matching")


def random_graph(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 41))
    source, target = rng.integers(size, size=(2, int(rng.integers(1, 5 * size))))
    return size, source, target, rng.integers(-3, rng.choice([1, 5, 1000]), source.size) * 1.0


def networkx_matching(source, target, gain, largest):
    graph = nx.Graph()
    for e in np.argsort(gain):
        if source[e] != target[e]:
            graph.add_edge(int(source[e]), int(target[e]), weight=int(gain[e]))
    pairs = nx.max_weight_matching(graph, maxcardinality=largest)
    return len(pairs), sum(graph.edges[pair]["weight"] for pair in pairs)


@pytest.mark.parametrize("in_steps", [False, True])
def test_it_agrees_with_networkx_and_its_dual_proves_it(in_steps):
    perfect_ones = 0
    for seed in range(150):
        size, source, target, cost = random_graph(seed)
        first, *later = np.array_split(np.arange(cost.size), 3 if in_steps else 1)
        blossoms = Blossoms(size, source[first], target[first], cost[first])
        perfect = blossoms.solve(Deadline())
        for more in later:
            blossoms.add_edges(source[more], target[more], cost[more])
            perfect = blossoms.solve(Deadline())
        count, gain = networkx_matching(source, target, -cost, largest=True)
        assert np.unique(blossoms.pairs()).size == 2 * count, seed
        assert perfect == (2 * count == size), seed
        if perfect:
            parent, dual = blossoms.duals()
            assert cost[blossoms.edges()].sum() == dual.sum() == -gain, seed
            real = source != target
            loads = Laminar(size, parent, dual).loads(dual, source[real], target[real])
            assert np.all(loads <= cost[real] + 1e-9), seed
            perfect_ones += 1
    assert perfect_ones > 25


def test_nodes_may_stay_unmatched_at_a_price():
    for seed in range(40):
        size, source, target, cost = random_graph(seed)
        alone = np.random.default_rng(seed).integers(0, 300, size) * 1.0
        gain = alone[source] + alone[target] - cost
        chosen = cheapest_matching(source, target, cost, alone, Deadline())
        assert gain[chosen].sum() == networkx_matching(source, target, gain, largest=False)[1], seed
