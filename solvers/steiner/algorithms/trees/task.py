"""A rooted prize-collecting task, and the best tree on a set of its nodes."""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.csr import Graph, adjacency
from solvers.core.structures.heap import new_heap, pop, push
from solvers.runtime.arrays import Flags, Floats, Ints, mask
from solvers.runtime.jit import kernel
from solvers.steiner.model.data import Groups, Prizes


class Task(NamedTuple):
    """Least edge cost plus prizes left out. Terminals, `root` among them, have the prize inf."""

    graph: Graph
    source: Ints
    target: Ints
    cost: Floats
    prize: Floats
    root: int


class Tree(NamedTuple):
    """Nodes in the order of Prim's algorithm, the root first. `edges[i]` joined `nodes[i + 1]`.

    `value` is inf if the tree misses a terminal.
    """

    nodes: Ints
    edges: Ints
    value: float


def new_task(source: Ints, target: Ints, cost: Floats, prize: Floats, root: int) -> Task:
    return Task(adjacency(prize.size, source, target), source, target, cost, prize, int(root))


def task_of(model: Groups | Prizes, root: int = -1) -> Task:
    """The model's own root comes first. With neither, the task's is -1 and it has no terminal."""
    network = model.network
    if isinstance(model, Groups):
        prize, root = np.where(mask(network.size, model.members), np.inf, 0.0), model.members[0]
    else:
        prize, root = model.prize.copy(), model.root if model.root >= 0 else root
    if root >= 0:
        prize[root] = np.inf
    return new_task(network.source, network.target, network.cost, prize, root)


def task_below(model: Groups | Prizes, value: float) -> Task:
    """For when a tree of that value is known. A larger prize must be had, so it can be the root."""
    if isinstance(model, Prizes) and model.prize.max() > value:
        return task_of(model, int(model.prize.argmax()))
    return task_of(model)


def terminals_of(task: Task) -> Ints:
    return np.flatnonzero(task.prize == np.inf)


def has_prizes(task: Task) -> bool:
    """Whether some node is worth having but may be left out."""
    return bool(np.count_nonzero(task.prize) > np.count_nonzero(task.prize == np.inf))


def inside_of(task: Task, tree: Tree) -> Flags:
    return mask(task.prize.size, tree.nodes)


def on_edges(task: Task, edges: Ints) -> Tree:
    """The best tree on the ends of edges that are connected to the root."""
    inside = mask(task.prize.size, task.source[edges])
    inside[task.target[edges]] = True
    return pruned_spanning_tree(task, inside)


@kernel
def pruned_spanning_tree(task: Task, inside: Flags) -> Tree:
    """A cheapest spanning tree of what the root reaches within `inside`, pruned strongly."""
    first, head, edge = task.graph
    size = inside.size
    key, via = np.empty(size), np.empty(size, np.int64)
    for v in range(size):
        key[v] = np.inf if inside[v] else -1.0
    order, count = np.empty(size, np.int64), 0
    heap = new_heap(size)
    push(heap, task.root, 0.0)
    while heap.length[0]:
        u = pop(heap)
        key[u], order[count] = -1.0, u
        count += 1
        for arc in range(first[u], first[u + 1]):
            v = head[arc]
            if key[v] > 0 and task.cost[edge[arc]] < key[v]:
                key[v], via[v] = task.cost[edge[arc]], edge[arc]
                push(heap, v, key[v])
    kept = np.zeros(size, np.bool_)
    kept[task.root] = True
    prune_strongly(task, order[1:count], via, kept)
    edges, found, value = np.empty(count, np.int64), 0, 0.0
    for v in order[1:count]:
        if kept[v]:
            order[found + 1], edges[found] = v, via[v]
            value += task.cost[via[v]]
            found += 1
    for v in range(size):
        if not kept[v]:
            value += task.prize[v]
    return Tree(order[: found + 1].copy(), edges[:found].copy(), value)


@kernel
def prune_strongly(task: Task, order: Ints, via: Ints, kept: Flags) -> None:
    """Add to `kept` the branches that hang from it and earn more than they cost.

    `order` lists parents before children, and `via` is each node's edge to its parent.
    """
    worth = task.prize.copy()
    for at in range(order.size - 1, -1, -1):
        v = order[at]
        e = via[v]
        if worth[v] > task.cost[e]:
            worth[task.source[e] + task.target[e] - v] += worth[v] - task.cost[e]
    for v in order:
        e = via[v]
        kept[v] = worth[v] > task.cost[e] and kept[task.source[e] + task.target[e] - v]


@kernel
def grow_prize_paths(task: Task, inside: Flags) -> tuple[Ints, Ints, Floats]:
    """Grow paths from `inside`, letting each prize on the way pay off the edges before it.

    Returns the other nodes in order, and per node its last edge and the debt on arrival.
    """
    first, head, edge = task.graph
    size = inside.size
    debt, via = np.empty(size), np.empty(size, np.int64)
    order, count = np.empty(size, np.int64), 0
    done = inside.copy()
    heap = new_heap(size)
    for v in range(size):
        debt[v] = 0.0 if inside[v] else np.inf
        if inside[v]:
            push(heap, v, 0.0)
    while heap.length[0]:
        u = pop(heap)
        if not done[u]:
            done[u], order[count] = True, u
            count += 1
        carried = max(0.0, debt[u] - task.prize[u])
        for arc in range(first[u], first[u + 1]):
            v, owed = head[arc], carried + task.cost[edge[arc]]
            if owed < debt[v] and not done[v]:
                debt[v], via[v] = owed, edge[arc]
                push(heap, v, owed)
    return order[:count], via, debt
