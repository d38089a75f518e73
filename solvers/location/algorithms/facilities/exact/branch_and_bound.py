"""Branch and bound on the sites, with Lagrangian bounds and reduced-cost fixing at each node.

It works on a dense table of the sites that the root could not rule out. When few sites open, a
budget reaches a large part of them, and vectorised rows beat both sorted lists and the simplex.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from solvers.location.algorithms.facilities.bounds.lagrangian import MOMENTUM, choose
from solvers.location.algorithms.facilities.neighbour_lists import NeighbourLists
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel

FREE, OPENED, CLOSED = 0, 1, 2
STEPS_PER_NODE = 60
PATIENCE = 6
# Places in `Tree.tally`.
PENDING, WORK, NODES = 0, 1, 2


class BranchTree(NamedTuple):
    """Row i of `cost` belongs to site i of the core, and never exceeds `fallback`.

    `status`, `budget` and `bound` have a row for each pending node of a depth-first search.
    `best` is the best choice that the search has found itself, and `upper[0]` the cost to beat.
    """

    cost: Floats
    price: Floats
    fallback: Floats
    scale: Floats
    spare: int
    status: NDArray[np.int8]
    budget: Floats
    bound: Floats
    best: Flags
    upper: Floats
    tally: Ints


def new_tree(
    lists: NeighbourLists, core: Ints, budget: Floats, scale: Floats, bound: float
) -> BranchTree:
    fallback = lists.cost[:, -1].copy()
    cost = np.tile(fallback, (core.size, 1))
    for row, i in enumerate(core):
        listed = slice(lists.first[i], lists.first[i + 1])
        cost[row, lists.client[listed]] = lists.cost[lists.client[listed], lists.rank[listed]]
    depth = core.size + 2
    tree = BranchTree(
        cost,
        lists.price[core],
        fallback,
        scale,
        lists.spare,
        status=np.zeros((depth, core.size), np.int8),
        budget=np.empty((depth, budget.size)),
        bound=np.full(depth, bound),
        best=np.zeros(core.size, np.bool_),
        upper=np.full(1, np.inf),
        tally=np.array([1, 0, 0]),
    )
    tree.budget[0] = budget
    return tree


@intrinsic
def _add(_context: Any, _a: Any, _b: Any) -> Any:
    """A sum whose order the compiler may change, which lets it vectorise the loop."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments, flags=("reassoc", "nsz"))

    return types.float64(types.float64, types.float64), generate


@leaf_kernel
def _income(budget: Floats, row: Floats) -> float:
    total = 0.0
    for j in range(budget.size):
        left = budget[j] - row[j]
        total = _add(total, left if left > 0 else 0.0)
    return total


@leaf_kernel
def _sum(values: Floats) -> float:
    total = 0.0
    for j in range(values.size):
        total = _add(total, values[j])
    return total


@leaf_kernel
def _lower(values: Floats, limits: Floats) -> None:
    for j in range(values.size):
        values[j] = limits[j] if limits[j] < values[j] else values[j]


@leaf_kernel
def _assign(values: Floats, source: Floats) -> None:
    for j in range(values.size):
        values[j] = source[j]


class _Node(NamedTuple):
    """Scratch space. `order` starts with the free sites; `ceiling` counts the opened ones in."""

    order: Ints
    surplus: Floats
    share: Floats
    budget: Floats
    ceiling: Floats
    paying: Floats
    slope: Floats
    direction: Floats


@kernel
def explore(tree: BranchTree, margin: float, work: int, alarm: Alarm) -> None:
    """Search on for `work` steps, for a cost more than `margin` below `upper`."""
    sites, clients = tree.cost.shape
    per_client = np.zeros((5, clients))
    node = _Node(
        np.zeros(sites, np.int64),
        np.zeros(sites),
        np.zeros(sites),
        per_client[0],
        per_client[1],
        per_client[2],
        per_client[3],
        per_client[4],
    )
    end = tree.tally[WORK] + work
    while tree.tally[PENDING] and tree.tally[WORK] < end and not expired(alarm):
        top = tree.tally[PENDING] - 1
        tree.tally[NODES] += 1
        site = _bound_node(tree, node, top, margin)
        if site < 0:
            tree.tally[PENDING] -= 1
            continue
        for i in range(sites):
            tree.status[top + 1, i] = tree.status[top, i]
        _assign(tree.budget[top + 1], tree.budget[top])
        tree.bound[top + 1] = tree.bound[top]
        tree.status[top, site], tree.status[top + 1, site] = CLOSED, OPENED
        tree.tally[PENDING] += 1


@leaf_kernel
def _bound_node(tree: BranchTree, node: _Node, top: int, margin: float) -> int:
    """Raise the node's bound and fix what it can. Returns a site to branch on, or -1 if done."""
    status, order, surplus, budget = tree.status[top], node.order, node.surplus, node.budget
    _assign(budget, tree.budget[top])
    for j in range(budget.size):
        node.direction[j] = 0.0
    for i in range(status.size):
        node.share[i] = 0.0
    free, spare, paid = _gather(tree, node, top)
    best, stride, stalled = -np.inf, 1.0, 0
    for _ in range(STEPS_PER_NODE):
        if spare < 0 or tree.bound[top] >= tree.upper[0] - margin:
            return -1
        for at in range(free):
            surplus[order[at]] = _income(budget, tree.cost[order[at]]) - tree.price[order[at]]
        chosen = choose(surplus, order, free, spare)
        bound = paid + _sum(budget)
        for at in range(chosen):
            bound -= surplus[order[at]]
        _try_choice(tree, node, top, chosen, paid)
        tree.tally[WORK] += (free + 3 * chosen + 10) * (budget.size // 8 + 4)
        if free == 0 or spare == 0:
            return -1
        stalled += 1
        if bound > best:
            best, stalled = bound, 0
            tree.bound[top] = max(tree.bound[top], bound)
            _assign(tree.budget[top], budget)
        elif stalled >= PATIENCE:
            stride, stalled = stride * 0.5, 0
        for at in range(free):
            node.share[order[at]] += 0.1 * ((at < chosen) - node.share[order[at]])
        gap = tree.upper[0] - margin - bound
        _step(tree, node, stride * (1.5 * (tree.upper[0] - best)))
        if gap > 0 and _fix(tree, node, top, free, chosen, chosen == spare, gap):
            free, spare, paid = _gather(tree, node, top)
    if tree.bound[top] >= tree.upper[0] - margin:
        return -1
    if free == 0:
        _try_choice(tree, node, top, free, paid)
        return -1
    site = order[0]
    for at in range(free):
        if abs(node.share[order[at]] - 0.6) < abs(node.share[site] - 0.6):
            site = order[at]
    return int(site)


@leaf_kernel
def _gather(tree: BranchTree, node: _Node, top: int) -> tuple[int, int, float]:
    """List the free sites. Gives their number, how many may open, and the opened ones' price."""
    free, spare, paid = 0, tree.spare, 0.0
    _assign(node.ceiling, tree.fallback)
    for i in range(tree.price.size):
        if tree.status[top, i] == FREE:
            node.order[free] = i
            free += 1
        elif tree.status[top, i] == OPENED:
            _lower(node.ceiling, tree.cost[i])
            spare, paid = spare - 1, paid + tree.price[i]
    _lower(node.budget, node.ceiling)
    return free, spare, paid


@leaf_kernel
def _try_choice(tree: BranchTree, node: _Node, top: int, chosen: int, paid: float) -> None:
    """Cost the sites that the relaxation chose, and note the subgradient on the way."""
    budget, paying, slope = node.budget, node.paying, node.slope
    for j in range(budget.size):
        paying[j], slope[j] = node.ceiling[j], 1.0
    for at in range(chosen):
        row = tree.cost[node.order[at]]
        paid += tree.price[node.order[at]]
        for j in range(budget.size):
            paying[j] = row[j] if row[j] < paying[j] else paying[j]
            slope[j] -= 1.0 if row[j] < budget[j] else 0.0
    cost = paid + _sum(paying)
    if cost < tree.upper[0]:
        tree.upper[0] = cost
        for i in range(tree.best.size):
            tree.best[i] = tree.status[top, i] == OPENED
        for at in range(chosen):
            tree.best[node.order[at]] = True


@leaf_kernel
def _step(tree: BranchTree, node: _Node, rise: float) -> None:
    budget, ceiling, direction, scale = node.budget, node.ceiling, node.direction, tree.scale
    norm = 1e-200
    for j in range(budget.size):
        slope = 0.0 if (node.slope[j] > 0) & (budget[j] >= ceiling[j]) else node.slope[j]
        direction[j] = MOMENTUM * direction[j] + slope
        norm = _add(norm, scale[j] * max(direction[j] * direction[j], slope * slope))
    length = min(rise / norm, 1e100)
    for j in range(budget.size):
        budget[j] = min(max(budget[j] + length * scale[j] * direction[j], 0.0), ceiling[j])


@leaf_kernel
def _fix(
    tree: BranchTree, node: _Node, top: int, free: int, chosen: int, full: bool, gap: float
) -> bool:
    """Fix each site for which the other decision would use up the gap. Says whether any was."""
    order, surplus = node.order, node.surplus
    last_in, first_out, fixed = np.inf if full else 0.0, 0.0, False
    for at in range(free):
        if at < chosen:
            last_in = min(last_in, surplus[order[at]])
        else:
            first_out = max(first_out, surplus[order[at]])
    for at in range(free):
        i = order[at]
        if (surplus[i] - first_out if at < chosen else last_in - surplus[i]) >= gap:
            tree.status[top, i] = OPENED if at < chosen else CLOSED
            fixed = True
    return fixed
