"""Reduced instances of a Steiner tree problem, and the way back to the original.

Each is made by deleting and contracting edges, and then by the degree tests: leaves are folded into
their neighbours, and nodes of degree 2 bypassed. That takes near-linear time.
"""

from dataclasses import dataclass

import numpy as np

from solvers.core.graph.csr import Graph, adjacency
from solvers.core.graph.spanning import find, unite
from solvers.core.graph.steiner_heuristic import join_nearest
from solvers.runtime.arrays import Flags, Floats, Ints, mask
from solvers.runtime.jit import kernel
from solvers.steiner.algorithms.trees.task import Task, Tree, new_task, pruned_spanning_tree

# What becomes of an edge that is part of no new edge. One that is HELD goes with its upper end.
DROPPED, HELD = -1, -2
NO_EDGES = np.empty(0, np.int64)


@dataclass(frozen=True)
class ReducedInstance:
    """A tree of `task` is worth `offset` more in the original; inf means that there is none.

    `image` gives each edge of the parent's task the edge that it became part of.
    """

    task: Task
    offset: float = 0.0
    parent: "ReducedInstance | None" = None
    image: Ints | None = None

    def restrict(
        self, keep: Flags | None = None, contract: Ints = NO_EDGES, prize: Floats | None = None
    ) -> "ReducedInstance":
        """Drop edges, buy others, change prizes, and then apply the degree tests."""
        task = self.task
        image = np.arange(task.cost.size)
        if keep is not None:
            image[~keep] = DROPPED
        image[contract] = HELD
        prize = (task.prize if prize is None else prize).copy()
        source, target, cost = task.source.copy(), task.target.copy(), task.cost.copy()
        root, graph = _contract(source, target, prize, image, task.root)
        degree = _drop_needless(graph, cost, image, root)
        paid = _degree_tests(graph, source, target, cost, prize, image, degree, root)
        nodes = degree > 0
        nodes[root] = True
        edges, number = _renumber(image), np.cumsum(nodes) - 1
        smaller = new_task(
            number[source[edges]], number[target[edges]], cost[edges], prize[nodes], number[root]
        )
        paid += task.cost[contract].sum() + prize[~nodes].sum()
        return ReducedInstance(smaller, self.offset + paid, self, image)

    def lift(self, tree: Tree, to: "ReducedInstance") -> Tree:
        """A tree of an ancestor that is at least as good."""
        if to is self:
            return tree
        reduced, chosen = self, mask(self.task.cost.size, tree.edges)
        while reduced is not to and reduced.parent is not None:
            chosen = np.append(chosen, [True, False])[reduced.image]  # HELD, then DROPPED.
            reduced = reduced.parent
        task = to.task
        everything = np.ones(task.prize.size, np.bool_)
        cost = np.where(chosen, 0.0, np.inf)
        return pruned_spanning_tree(
            task, join_nearest(task.graph, cost, np.array([task.root]), everything)[0]
        )

    def coverage(self, edges: Ints, of: "ReducedInstance") -> Floats:
        """For each edge here, roughly what share of it lies on these edges of an ancestor."""
        chain, reduced = [], self
        while reduced is not of and reduced.parent is not None:
            chain.append(reduced)
            reduced = reduced.parent
        share = mask(of.task.cost.size, edges).astype(np.float64)
        for reduced in reversed(chain):
            assert reduced.image is not None
            bins, count = reduced.image - HELD, reduced.task.cost.size - HELD
            share = (np.bincount(bins, share, count) / np.bincount(bins, None, count).clip(1))[2:]
        return share


@kernel
def _contract(
    source: Ints, target: Ints, prize: Floats, image: Ints, root: int
) -> tuple[int, Graph]:
    """Merge the ends of the held edges into terminals. Edges that are gone become loops."""
    leader = np.arange(prize.size)
    for e in range(image.size):
        if image[e] == HELD:
            prize[find(leader, source[e])] = prize[find(leader, target[e])] = 0.0
            unite(leader, source[e], target[e])
            prize[find(leader, source[e])] = np.inf
    for e in range(image.size):
        source[e] = find(leader, source[e])
        target[e] = find(leader, target[e]) if image[e] >= 0 else source[e]
    return find(leader, root), adjacency(prize.size, source, target)


@kernel
def _drop_needless(graph: Graph, cost: Floats, image: Ints, root: int) -> Ints:
    """Keep the cheapest of parallel edges, within the root's component. Returns the degrees."""
    first, head, edge = graph
    size = first.size - 1
    degree, best = np.zeros(size, np.int64), np.full(size, -1, np.int64)
    queue, listed = np.empty(size, np.int64), np.zeros(size, np.bool_)
    for e in range(image.size):
        image[e] = min(image[e], DROPPED)
    queue[0], listed[root] = root, True
    visited, count = 0, 1
    while visited < count:
        u = queue[visited]
        visited += 1
        for arc in range(first[u], first[u + 1]):
            v = head[arc]
            if best[v] < 0 or cost[edge[arc]] < cost[best[v]]:
                best[v] = edge[arc]
        for v in head[first[u] : first[u + 1]]:
            if best[v] >= 0:
                image[best[v]], best[v] = best[v], -1
                degree[u] += 1
            if not listed[v]:
                queue[count], listed[v] = v, True
                count += 1
    return degree


@kernel
def _degree_tests(
    graph: Graph,
    source: Ints,
    target: Ints,
    cost: Floats,
    prize: Floats,
    image: Ints,
    degree: Ints,
    root: int,
) -> float:
    """Fold leaves into their neighbours and bypass nodes of degree 2 that would make poor leaves.

    An edge that merges into another points to it in `image`. Returns what held edges cost.
    A node that goes has degree 0, and keeps the prize that is still to be paid for it.
    """
    paid = 0.0
    for start in range(degree.size):
        v = start
        while v != root and 1 <= degree[v] <= 2:
            one = other = DROPPED
            for e in graph.edge[graph.first[v] : graph.first[v + 1]]:
                while e >= 0 and image[e] != e:
                    if image[e] >= 0 and image[image[e]] >= 0:
                        image[e] = image[image[e]]
                    e = image[e]
                if e >= 0:
                    one, other = e, one
            u = source[one] + target[one] - v
            if degree[v] == 1:
                image[one] = DROPPED
                if prize[v] > cost[one]:
                    paid += cost[one]
                    image[one], prize[u], prize[v] = HELD, prize[u] + prize[v] - cost[one], 0.0
                degree[u] -= 1
            elif prize[v] > min(cost[one], cost[other]):
                break
            elif source[other] + target[other] == u + v:
                image[one] = image[other] = DROPPED
                degree[u] -= 2
            else:
                source[one], target[one] = u, source[other] + target[other] - v
                image[other] = one
                cost[one] += cost[other] - prize[v]
            degree[v], v = 0, u
    return paid


@kernel
def _renumber(image: Ints) -> Ints:
    """Turn `image` into new edge numbers, and return the edges that are left."""
    left, number, count = np.empty(image.size, np.int64), np.empty(image.size, np.int64), 0
    for e in range(image.size):
        if image[e] == e:
            left[count], number[e] = e, count
            count += 1
    for e in range(image.size):
        last = e
        while last >= 0 and image[last] != last:
            last = image[last]
        step = e
        while step != last:
            image[step], step = last, image[step]
    for e in range(image.size):
        if image[e] >= 0:
            image[e] = number[image[e]]
    return left[:count]
