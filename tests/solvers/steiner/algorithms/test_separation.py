import networkx as nx
import numpy as np
import pytest

from solvers.core.graph.flows import flow_network
from solvers.runtime.arrays import ints
from solvers.runtime.deadline import Deadline
from solvers.steiner.algorithms.exact.separation import violated_cuts

pytestmark = pytest.mark.xdist_group("steiner")


def test_cuts_are_violated_and_are_found_whenever_a_sink_falls_short():
    outcomes = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        ends = ints(nx.gnm_random_graph(9, 22, seed).edges)
        tail, head = ends.ravel(), ends[:, ::-1].ravel()
        capacity, need = rng.choice([0, 0.25, 0.5, 1], tail.size), rng.choice([0.5, 0.75, 1], 9)
        sinks = 1 + np.argsort(-need[1:])
        graph = nx.empty_graph(9, nx.DiGraph)
        graph.add_weighted_edges_from(zip(tail, head, capacity), "capacity")
        short = any(nx.maximum_flow_value(graph, 0, t) < need[t] for t in sinks)

        network = flow_network(9, *map(ints, ends.T))
        cuts, _ = violated_cuts(network, capacity, 0, sinks, need, 0.0, 1000, Deadline().alarm)
        assert bool(cuts.sink.size) == short
        for number, sink in enumerate(cuts.sink):
            arcs = cuts.arc[cuts.cut == number]
            rest = nx.restricted_view(graph, [], list(zip(tail[arcs], head[arcs])))
            assert capacity[arcs].sum() < need[sink] and not nx.has_path(rest, 0, sink)
        outcomes.add(short)
    assert outcomes == {False, True}
