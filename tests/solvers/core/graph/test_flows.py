import networkx as nx
import numpy as np
import pytest

from solvers.core.graph.disjoint_paths import DisjointPaths
from solvers.core.graph.flows import (
    flow_network,
    max_flow,
    residual_side,
    set_capacities,
    split_nodes,
    split_undirected,
)
from solvers.runtime.arrays import floats, ints

pytestmark = pytest.mark.xdist_group("survivable")


def random_edges(rng, size):
    """With loops and parallel edges."""
    source, target = rng.integers(size, size=(2, rng.integers(4 * size)))
    return ints(source), ints(target)


def test_maximum_flows_and_both_smallest_cut_sides_agree_with_networkx():
    rng = np.random.default_rng(0)
    for trial in range(150):
        size = int(rng.integers(2, 14))
        source, target = random_edges(rng, size)
        forward, backward = floats(rng.integers(0, 9, (2, source.size)) / 4)
        graph = nx.empty_graph(size, nx.DiGraph)
        for u, v, room in zip([*source, *target], [*target, *source], [*forward, *backward]):
            graph.add_edge(u, v, capacity=room + graph.get_edge_data(u, v, {}).get("capacity", 0))
        network = flow_network(size, source, target)
        set_capacities(network, forward, backward)
        expected = nx.maximum_flow_value(graph, 0, 1)
        first = max_flow(network, 0, 1, 0.6)
        assert first == pytest.approx(min(expected, 0.6)), trial
        assert first + max_flow(network, 0, 1, np.inf) == pytest.approx(expected), trial
        near, far = residual_side(network, 0, False), residual_side(network, 1, True)
        assert not (near & far).any()
        for side in (near, ~far):
            leaving = forward[side[source] & ~side[target]], backward[side[target] & ~side[source]]
            assert sum(map(sum, leaving)) == pytest.approx(expected), trial


@pytest.mark.parametrize("share_nodes", [False, True])
def test_cheapest_disjoint_paths_agree_with_networkx(share_nodes):
    rng = np.random.default_rng(1)
    for trial in range(100):
        size, count = int(rng.integers(3, 10)), int(rng.integers(1, 4))
        source, target = random_edges(rng, size)
        cost, others = floats(rng.integers(0, 9, source.size)), ints(range(2, 2 + trial % 2))
        graph = nx.DiGraph()
        graph.add_edge("start", ("out", 0), capacity=count)
        graph.add_edge(("in", 1), "end", capacity=count)
        graph.add_edges_from(((("out", v), "end") for v in others), capacity=1)
        for v in range(size):
            graph.add_edge(("in", v), ("out", v), capacity=99 if share_nodes else 1)
        for e, ends in enumerate(zip(source, target)):
            for side in (0, 1):
                graph.add_edge(("out", ends[side]), (e, side), capacity=1, weight=int(cost[e]))
                graph.add_edge((e, side), ("in", ends[1 - side]), capacity=1)
        flow = nx.max_flow_min_cost(graph, "start", "end")
        paths = DisjointPaths(size, source, target, share_nodes)
        fan = paths.cheapest(cost, 0, 1, count, others)
        assert (fan.paths, fan.cost) == (flow["start"]["out", 0], nx.cost_of_flow(graph, flow))
        alone = DisjointPaths(size, source[fan.edges], target[fan.edges], share_nodes)
        assert alone.cheapest(cost[fan.edges], 0, 1, count, others).paths == fan.paths


def test_a_split_node_limits_the_paths_through_it():
    """Two triangles share node 2, so two paths from 0 to 4 share no edge, but they share a node."""
    source, target = ints([0, 0, 1, 2, 2, 3]), ints([1, 2, 2, 3, 4, 4])
    for (tails, heads), backwards in (
        (split_undirected(5, source, target), True),
        (split_nodes(5, source, target), False),
    ):
        network, capacity = flow_network(10, tails, heads), np.ones(tails.size)
        for paths in (1.0, 2.0):
            capacity[-5:] = paths
            set_capacities(network, capacity, 0 * capacity)
            assert max_flow(network, 5 + 0, 4, 9.0) == paths
            set_capacities(network, capacity, 0 * capacity)
            assert max_flow(network, 5 + 4, 0, 9.0) == paths * backwards
