"""From a good plan and a good bound to a proof: fix sites by reduced cost, and search the rest."""

import numpy as np

from solvers.core.search.portfolio import doubling_rounds
from solvers.location.algorithms.facilities.bounds import lagrangian
from solvers.location.algorithms.facilities.exact import branch_and_bound
from solvers.location.algorithms.facilities.exact.textbook_mip import Assignments, textbook_model
from solvers.location.algorithms.facilities.heuristics import swaps
from solvers.location.algorithms.facilities.primal_dual_search import PrimalDualSearch
from solvers.runtime.arrays import Floats, Ints

# The tree's dense table, of 48 MB.
MAX_TREE_CELLS = 6_000_000
# HiGHS gets little further than the root of a larger model.
MAX_PAIRS = 100_000
# Rounds stop growing here, so that the tree and HiGHS still get their turns.
MAX_ROUND_WORK = 400_000_000
# HiGHS is asked only when the gap is at most this share of the cost that choices affect.
CLOSABLE_GAP = 0.02


def _penalties(planner: PrimalDualSearch) -> tuple[Floats, float]:
    """Per site, what opening it adds to the bound of the best budgets; and the gap left."""
    lists, surplus = planner.lists, np.empty(planner.best.size)
    paid, order = np.empty(planner.plan.near.size, np.int64), np.arange(surplus.size)
    lagrangian.fill_surplus(lists, planner.ascent.best, surplus, paid)
    chosen = order[: lagrangian.choose(surplus, order, order.size, lists.spare)]
    last_in = surplus[chosen].min(initial=np.inf) if chosen.size == lists.spare else 0.0
    bound = planner.ascent.best.sum() - surplus[chosen].sum()
    return np.maximum(last_in - surplus, 0.0), float(planner.upper - planner.margin - bound)


def plant(planner: PrimalDualSearch) -> tuple[branch_and_bound.BranchTree, Ints] | None:
    """A search tree on the sites that a better plan could use, unless they are too many."""
    penalty, gap = _penalties(planner)
    core = np.flatnonzero((penalty < gap) & (np.diff(planner.lists.first) > 0))
    if core.size * max(core.size, planner.plan.near.size) > MAX_TREE_CELLS:
        return None
    ascent = planner.ascent
    return branch_and_bound.new_tree(
        planner.lists, core, ascent.best, ascent.subgradient.scale, planner.lower
    ), core


def branch(
    planner: PrimalDualSearch, tree: branch_and_bound.BranchTree, core: Ints, work: int
) -> None:
    tree.upper[0] = planner.upper
    branch_and_bound.explore(tree, planner.margin, work, planner.deadline.alarm)
    if tree.upper[0] < planner.upper:
        planner.improve(np.isin(np.arange(planner.best.size), core[tree.best]))
    pending = tree.bound[: tree.counts[branch_and_bound.PENDING]]
    planner.prove(None, float(pending.min(initial=planner.upper)))


def solve_core(planner: PrimalDualSearch, max_pairs: int, nodes: int) -> None:
    """Give HiGHS the pairs that a better plan could use, unless they are too many."""
    lists, budget = planner.lists, planner.ascent.best
    penalty, gap = _penalties(planner)
    penalty = np.append(penalty, np.inf)
    swaps.load(lists, planner.plan, planner.best)
    clients, near = np.arange(budget.size), planner.plan.near
    usable = np.zeros(lists.site.shape, np.bool_)
    for rows in np.array_split(clients, 1 + usable.size // 10**6):
        detour = np.maximum(lists.cost[rows] - budget[rows, None], 0.0)
        usable[rows] = detour + penalty[lists.site[rows]] < gap
    served = lists.site[clients, near] < planner.best.size
    usable[clients, near] = served
    if np.count_nonzero(usable) > max_pairs:
        return
    client, rank = np.nonzero(usable)
    core, site = np.unique(lists.site[client, rank], return_inverse=True)
    fallback = np.where(~served | (lists.cost[:, -1] - budget < gap), lists.cost[:, -1], np.inf)
    pairs = Assignments(client, site, lists.cost[client, rank], fallback)
    program, opens, _, _ = textbook_model(
        lists.price[core], lists.spare, pairs, planner.search.seed
    )
    start = np.concatenate([planner.best[core], rank == near[client], ~served]).astype(np.float64)

    def adopt(values: Floats) -> None:
        planner.improve(np.isin(np.arange(planner.best.size), core[values[opens] > 0.5]))

    def report(bound: float) -> None:
        planner.prove(None, min(bound, planner.upper))

    program.configure(mip_rel_gap=0.5 * planner.margin / planner.upper, mip_max_nodes=nodes)
    # Reporting can raise for an infeasible instance, which must not happen inside HiGHS.
    on_bound = report if np.isinf(planner.listing.cut_off) else None
    with planner.deadline.share(0.8) as phase:
        outcome = program.solve(phase, start, adopt, on_bound)
    if outcome.values is not None:
        adopt(outcome.values)
    report(planner.upper if outcome.optimal else outcome.bound)


def run(planner: PrimalDualSearch, insistent: bool) -> None:
    """Search until a proof or the deadline, or until the lists turn out too short.

    An `insistent` run gives HiGHS larger models, and gaps that it is unlikely to close.
    """
    planner.start()
    if not planner.finished():
        planner.improve(planner.best, 10 * planner.sweep, 0.0)
    with planner.deadline.share(0.6) as phase:
        planner.relax(60, 20, phase)
    planted, planted_at, first = None, np.inf, 20 * planner.sweep
    rounds = doubling_rounds(
        first, lambda: planner.finished() or planner.too_short, max(MAX_ROUND_WORK, first)
    )
    for turn, work in enumerate(rounds, 1):
        planner.wander(turn - 1, work)
        if planner.finished():
            break
        if planted is None and planner.upper < planted_at:
            planted, planted_at = plant(planner), planner.upper
        few = planner.few_sites()
        if planted is not None:
            branch(planner, *planted, work * (8 if few and planted[1].size < 700 else 1))
        # Gaps in separate regions multiply the nodes of a tree. HiGHS's cuts do better there.
        at_stake = planner.upper - planner.lists.cost[:, 0].sum()
        hopeful = insistent or planner.upper - planner.lower <= CLOSABLE_GAP * at_stake
        if not few and hopeful and turn % 3 == 0 and turn > 3 and not planner.finished():
            solve_core(
                planner, MAX_PAIRS * (10 if insistent else 1), min(30 ** (turn // 3 - 2), 10**9)
            )
