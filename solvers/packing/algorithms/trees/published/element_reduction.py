"""The reduction that leaves no link between two non-terminals, and keeps element connectivity.

Korula, "Approximation algorithms for network design and orienteering" (2010), the Reduction Lemma.
Any link between two non-terminals, called white, can be deleted or contracted without changing
the element connectivity of any two terminals. A packing of the result is one of the original.

With m links and h terminals it takes O(mh + h²) maximum flows.
"""

from itertools import combinations

import networkx as nx
import numpy as np

from solvers.packing.algorithms.trees.connectivity import Connectivity
from solvers.packing.model.data import ForestPacking
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.deadline import Deadline

# The number of flows grows with their product. The limits are empirical.
MOST_LINKS, MOST_TERMINALS = 2000, 60


def declines(model: ForestPacking) -> str | None:
    if model.source.size <= MOST_LINKS and model.terminal.sum() <= MOST_TERMINALS:
        return None
    return f"Its reduction takes up to {MOST_LINKS:,} links and {MOST_TERMINALS} terminals."


class Minor:
    """A simple graph that stands for the network.

    Each terminal has a `group`. Each white node has an `origin`: the elements that it stands for,
    which are sites, or the size plus a link between two terminals.
    """

    def __init__(self, model: ForestPacking) -> None:
        self.graph = nx.empty_graph(model.size)
        self.group = {v: own for v, own in enumerate(model.group.tolist()) if own >= 0}
        self.origin = {v: [v] for v in range(model.size) if v not in self.group}
        self._next = model.size + model.source.size
        for link, (u, v) in enumerate(zip(model.source.tolist(), model.target.tolist())):
            if u != v and u in self.group and v in self.group:
                nx.add_path(self.graph, [u, model.size + link, v])
                self.origin[model.size + link] = [model.size + link]
            elif u != v:
                self.graph.add_edge(u, v)

    def new_white(self) -> int:
        """A white node that stands for nothing, since any forest may use what it replaces."""
        self._next += 1
        self.origin[self._next] = []
        return self._next

    def merge(self, kept: int, other: int) -> None:
        self.graph.add_edges_from((kept, v) for v in list(self.graph[other]) if v != kept)
        if kept in self.origin:
            self.origin[kept] = self.origin[kept] + self.origin[other]
        self.remove([other])

    def remove(self, nodes: list[int]) -> None:
        self.graph.remove_nodes_from(nodes)
        for node in nodes:
            self.group.pop(node, None)
            self.origin.pop(node, None)

    def arrays(self, among: set[int] | None = None) -> tuple[Ints, Ints, np.ndarray]:
        """The nodes in order, the edges as their positions, and which nodes are white."""
        graph = self.graph if among is None else self.graph.subgraph(among)
        nodes = ints(sorted(graph))
        edges = np.searchsorted(nodes, ints(sorted(map(sorted, graph.edges))).reshape(-1, 2))
        return nodes, edges, np.array([v in self.origin for v in nodes.tolist()], np.bool_)

    def reduce(self, deadline: Deadline) -> bool:
        """Delete or contract each white edge. False if time ran out first."""
        nodes, edges, white = self.arrays()
        demands = _spanning_demands(
            Connectivity(nodes.size, edges[:, 0], edges[:, 1], white), white
        )
        while (doubtful := np.flatnonzero(white[edges].all(axis=1))).size:
            if deadline.expired():
                return False
            p, q = edges[doubtful[0]]
            edges = edges[(np.sort(edges) != sorted((p, q))).any(axis=1)]
            flows = Connectivity(nodes.size, edges[:, 0], edges[:, 1], white)
            if all(flows.between(u, v, paths) == paths for u, v, paths in demands):
                self.graph.remove_edge(nodes[p], nodes[q])
            else:
                self.merge(int(nodes[p]), int(nodes[q]))
                edges[edges == q] = p
        self.remove([v for v in self.origin if self.graph.degree[v] < 2])
        return True

    def weak_cut(self, among: set[int], below: float) -> list[int] | None:
        """Fewer than `below` white nodes that separate the terminals `among` these nodes."""
        nodes, edges, white = self.arrays(among)
        flows = Connectivity(nodes.size, edges[:, 0], edges[:, 1], white)
        paths, u, v = flows.weakest([np.flatnonzero(~white)])
        return nodes[flows.cut(u, v) < 0].tolist() if u >= 0 and paths < below else None

    def parts(self, among: set[int]) -> list[set[int]]:
        """The connected parts that hold a terminal."""
        parts = nx.connected_components(self.graph.subgraph(among))
        return sorted((part for part in parts if not part.isdisjoint(self.group)), key=min)


def _spanning_demands(flows: Connectivity, white: np.ndarray) -> list[tuple[int, int, int]]:
    """A maximum spanning tree of the connectivities. Keeping its pairs keeps every pair."""
    pairs = combinations(np.flatnonzero(~white).tolist(), 2)
    table = nx.Graph([(u, v, {"weight": flows.between(u, v)}) for u, v in pairs])
    return list(nx.maximum_spanning_tree(table).edges(data="weight"))
