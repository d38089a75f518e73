"""Branch and bound on the sites, with Lagrangian bounds and reduced-cost fixing at each node.

It works on a dense table of the sites that the root could not rule out. When few sites open, a
budget reaches a large part of them, and vectorised rows beat both sorted lists and the simplex.
After Christofides and Beasley, "A tree search algorithm for the p-median problem" (1982). A
subgradient step takes O(sites × clients) time. Nodes are so quick that the tree is compiled too.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.search.subgradient import (
    StepRule,
    Subgradient,
    add_unordered,
    new_subgradient,
    note_bound,
    restart,
    subgradient_step,
)
from solvers.location.algorithms.facilities.bounds.lagrangian import choose, safe_difference
from solvers.location.algorithms.facilities.neighbour_lists import NeighbourLists
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel, widen

FREE, OPENED, CLOSED = 0, 1, 2
# The dense table, of 48 MB.
MAX_CELLS = 6_000_000
# A node starts from its parent's budgets, so a few bold steps are enough.
STEPS_PER_NODE = 60
STEP_RULE = StepRule(patience=6, decay=0.5, growth=1.0, overshoot=1.5)
# The weight of the last step in each site's share.
SHARE_RATE = 0.1
# Branching takes the site whose share is nearest to this. Its open child is searched first.
BRANCHING_SHARE = 0.6
# Places in `Tree.counts`.
PENDING, WORK, BRANCHED = 0, 1, 2


class BranchTree(NamedTuple):
    """Row i of `cost` belongs to site i of the core, and never exceeds `fallback`.

    `status`, `budget` and `bound` have a row for each pending node of a depth-first search.
    `best` is the best choice that the search has found itself, and `upper[0]` the cost to beat.
    The last node fixed each site at step `fixed_at`, if any, by that row of `fixing_budget`, and
    branched on `counts[BRANCHED]`, or -1.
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
    fixed_at: Ints
    fixing_budget: Floats
    counts: Ints


def fits(core: Ints, lists: NeighbourLists) -> bool:
    return core.size * max(core.size, len(lists.cost)) <= MAX_CELLS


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
        fixed_at=np.full(core.size, -1),
        fixing_budget=np.empty((STEPS_PER_NODE, budget.size)),
        counts=np.array([1, 0, -1]),
    )
    tree.budget[0] = budget
    return tree


@leaf_kernel
def _income(budget: Floats, row: Floats) -> float:
    total = 0.0
    for j in range(budget.size):
        left = budget[j] - row[j]
        total = add_unordered(total, left if left > 0 else 0.0)
    return total


@leaf_kernel
def _sum(values: Floats) -> float:
    total = 0.0
    for j in range(values.size):
        total = add_unordered(total, values[j])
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
    """Scratch space. `order` starts with the free sites.

    The multipliers are the budgets. Their upper limit is the cost of the nearest opened site.
    """

    order: Ints
    surplus: Floats
    share: Floats
    paying: Floats
    ascent: Subgradient


@kernel
def new_node(tree: BranchTree) -> _Node:
    sites, clients = tree.cost.shape
    zeros = np.zeros(clients)
    ascent = new_subgradient(zeros, zeros, np.zeros(clients), tree.scale)
    order = np.zeros(sites, np.int64)
    return _Node(order, np.zeros(sites), np.zeros(sites), np.zeros(clients), ascent)


@kernel
def explore(tree: BranchTree, margin: float, work: int, alarm: Alarm) -> None:
    """Search on for `work` steps, for a cost more than `margin` below `upper`."""
    node, end = new_node(tree), tree.counts[WORK] + work
    while tree.counts[PENDING] and tree.counts[WORK] < end and not expired(alarm):
        process_top(tree, node, margin, widen(1))


@leaf_kernel
def process_top(tree: BranchTree, node: _Node, margin: float, interval: int) -> None:
    """Close or split the newest node. Sites are fixed once in every `interval` steps."""
    top = tree.counts[PENDING] - 1
    site = tree.counts[BRANCHED] = _bound_node(tree, node, top, margin, interval)
    if site < 0:
        tree.counts[PENDING] -= 1
        return
    for i in range(tree.price.size):
        tree.status[top + 1, i] = tree.status[top, i]
    _assign(tree.budget[top + 1], tree.budget[top])
    tree.bound[top + 1] = tree.bound[top]
    tree.status[top, site], tree.status[top + 1, site] = CLOSED, OPENED
    tree.counts[PENDING] += 1


@leaf_kernel
def _bound_node(tree: BranchTree, node: _Node, top: int, margin: float, interval: int) -> int:
    """Raise the node's bound and fix what it can. Returns a site to branch on, or -1 if done."""
    order, surplus, share, _, ascent = node
    budget = ascent.multipliers
    _assign(budget, tree.budget[top])
    restart(ascent)
    for i in range(share.size):
        share[i], tree.fixed_at[i] = 0.0, -1
    free, spare, paid = _gather(tree, node, top)
    for step in range(STEPS_PER_NODE):
        if tree.bound[top] >= tree.upper[0] - margin:
            return -1
        if free == 0 or spare == 0:
            break
        for at in range(free):
            surplus[order[at]] = _income(budget, tree.cost[order[at]]) - tree.price[order[at]]
        chosen = choose(surplus, order, free, spare)
        loss = 0.0
        for at in range(chosen):
            loss += surplus[order[at]]
        bound = safe_difference(paid + _sum(budget), loss)
        _try_choice(tree, node, top, chosen, paid)
        tree.counts[WORK] += (free + 3 * chosen + 10) * (budget.size // 8 + 4)
        if note_bound(ascent, STEP_RULE, bound):
            _raise_bound(tree, top, bound, budget)
        for at in range(free):
            share[order[at]] += SHARE_RATE * ((at < chosen) - share[order[at]])
        gap = tree.upper[0] - margin - bound
        due = gap > 0 and (step + 1) % interval == 0
        fixed = due and _fix(tree, node, top, step, free, chosen, chosen == spare, gap)
        subgradient_step(ascent, STEP_RULE, tree.upper[0])
        if fixed:
            free, spare, paid = _gather(tree, node, top)
    if tree.bound[top] >= tree.upper[0] - margin:
        return -1
    if (
        free == 0 or spare == 0
    ):  # One plan is left, and what each client pays in it proves its cost.
        _raise_bound(tree, top, _try_choice(tree, node, top, widen(0), paid), ascent.upper)
        tree.counts[WORK] += (free + 10) * (budget.size // 8 + 4)
        return -1
    site = order[0]
    for at in range(free):
        if abs(share[order[at]] - BRANCHING_SHARE) < abs(share[site] - BRANCHING_SHARE):
            site = order[at]
    return int(site)


@leaf_kernel
def _raise_bound(tree: BranchTree, top: int, bound: float, budget: Floats) -> None:
    """The budgets are kept in any case, as the children's start."""
    tree.bound[top] = max(tree.bound[top], bound)
    _assign(tree.budget[top], budget)


@leaf_kernel
def _gather(tree: BranchTree, node: _Node, top: int) -> tuple[int, int, float]:
    """List the free sites. Gives their number, how many may open, and the opened ones' price."""
    free, spare, paid = 0, tree.spare, 0.0
    _assign(node.ascent.upper, tree.fallback)
    for i in range(tree.price.size):
        if tree.status[top, i] == FREE:
            node.order[free] = i
            free += 1
        elif tree.status[top, i] == OPENED:
            _lower(node.ascent.upper, tree.cost[i])
            spare, paid = spare - 1, paid + tree.price[i]
    _lower(node.ascent.multipliers, node.ascent.upper)
    return free, spare, paid


@leaf_kernel
def _try_choice(tree: BranchTree, node: _Node, top: int, chosen: int, paid: float) -> float:
    """Cost the sites that the relaxation chose, and note the subgradient on the way."""
    budget, paying, slope = node.ascent.multipliers, node.paying, node.ascent.slope
    for j in range(budget.size):
        paying[j], slope[j] = node.ascent.upper[j], 1.0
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
    return cost


@leaf_kernel
def _fix(
    tree: BranchTree,
    node: _Node,
    top: int,
    step: int,
    free: int,
    chosen: int,
    full: bool,
    gap: float,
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
            tree.fixed_at[i], fixed = step, True
    if fixed:
        _assign(tree.fixing_budget[step], node.ascent.multipliers)
    return fixed
