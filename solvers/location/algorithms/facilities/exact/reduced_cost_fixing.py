"""From a good plan and a good bound to a proof: fix sites by reduced cost, and search the rest."""

import numpy as np

from solvers.core.search.portfolio import doubling_rounds
from solvers.location.algorithms.facilities.exact import branch_and_bound, tree_proof
from solvers.location.algorithms.facilities.exact.textbook_mip import Assignments, textbook_model
from solvers.location.algorithms.facilities.heuristics import swaps
from solvers.location.algorithms.facilities.primal_dual_search import PrimalDualSearch
from solvers.runtime.arrays import Floats, Ints

# HiGHS gets little further than the root of a larger model.
MAX_PAIRS = 100_000
# Rounds stop growing here, so that the tree and HiGHS still get their turns.
MAX_ROUND_WORK = 400_000_000
# HiGHS is asked only when the gap is at most this share of the cost that choices affect.
CLOSABLE_GAP = 0.02


def _penalties(primal_dual: PrimalDualSearch) -> tuple[Floats, float]:
    """Per site, what opening it adds to the bound of the best budgets; and the gap left."""
    penalty, bound = primal_dual.penalties()
    return penalty, primal_dual.upper - primal_dual.margin - bound


def plant(primal_dual: PrimalDualSearch) -> tuple[branch_and_bound.BranchTree, Ints] | None:
    """A search tree on the sites that a better plan could use, unless they are too many."""
    penalty, gap = _penalties(primal_dual)
    core = np.flatnonzero((penalty < gap) & (np.diff(primal_dual.lists.first) > 0))
    if not branch_and_bound.fits(core, primal_dual.lists):
        return None
    ascent = primal_dual.ascent
    return branch_and_bound.new_tree(
        primal_dual.lists, core, ascent.best, ascent.subgradient.scale, primal_dual.lower
    ), core


def branch(
    primal_dual: PrimalDualSearch, tree: branch_and_bound.BranchTree, core: Ints, work: int
) -> None:
    tree.upper[0] = min(tree.upper[0], primal_dual.upper)
    branch_and_bound.explore(tree, primal_dual.margin, work, primal_dual.deadline.alarm)
    if tree.upper[0] < primal_dual.upper:
        primal_dual.improve(np.isin(np.arange(primal_dual.best.size), core[tree.best]))
    pending = tree.bound[: tree.counts[branch_and_bound.PENDING]]
    primal_dual.prove(None, float(pending.min(initial=tree.upper[0])))


def solve_core(primal_dual: PrimalDualSearch, max_pairs: int, nodes: int) -> None:
    """Give HiGHS the pairs that a better plan could use, unless they are too many."""
    lists, budget = primal_dual.lists, primal_dual.ascent.best
    penalty, gap = _penalties(primal_dual)
    penalty = np.append(penalty, np.inf)
    swaps.load(lists, primal_dual.plan, primal_dual.best)
    clients, near = np.arange(budget.size), primal_dual.plan.near
    usable = np.zeros(lists.site.shape, np.bool_)
    for rows in np.array_split(clients, 1 + usable.size // 10**6):
        detour = np.maximum(lists.cost[rows] - budget[rows, None], 0.0)
        usable[rows] = detour + penalty[lists.site[rows]] < gap
    served = lists.site[clients, near] < primal_dual.best.size
    usable[clients, near] = served
    if np.count_nonzero(usable) > max_pairs:
        return
    client, rank = np.nonzero(usable)
    core, site = np.unique(lists.site[client, rank], return_inverse=True)
    fallback = np.where(~served | (lists.cost[:, -1] - budget < gap), lists.cost[:, -1], np.inf)
    pairs = Assignments(client, site, lists.cost[client, rank], fallback)
    program, opens, _, _ = textbook_model(
        lists.price[core], lists.spare, pairs, primal_dual.search.seed
    )
    start = np.concatenate([primal_dual.best[core], rank == near[client], ~served]).astype(
        np.float64
    )

    def adopt(values: Floats) -> None:
        primal_dual.improve(np.isin(np.arange(primal_dual.best.size), core[values[opens] > 0.5]))

    def report(bound: float) -> None:
        primal_dual.prove(None, min(bound, primal_dual.upper))  # Dearer plans were left out.

    program.configure(mip_rel_gap=0.5 * primal_dual.margin / primal_dual.upper, mip_max_nodes=nodes)
    # Reporting can raise for an infeasible instance, which must not happen inside HiGHS.
    on_bound = report if np.isinf(primal_dual.listing.cut_off) else None
    with primal_dual.deadline.share(0.8) as phase:
        outcome = program.solve(phase, start, adopt, on_bound)
    if outcome.values is not None:
        adopt(outcome.values)
    report(outcome.objective if outcome.optimal else outcome.bound)


def run(primal_dual: PrimalDualSearch, insistent: bool) -> None:
    """Search until a proof or the deadline, or until the lists turn out too short.

    An `insistent` run gives HiGHS larger models, and gaps that it is unlikely to close.
    """
    primal_dual.start()
    if not primal_dual.finished():
        primal_dual.improve(primal_dual.best, 10 * primal_dual.sweep, 0.0)
    with primal_dual.deadline.share(0.6) as phase:
        primal_dual.relax(60, 20, phase)
    planted, planted_at, first = None, np.inf, 20 * primal_dual.sweep
    rounds = doubling_rounds(
        first, lambda: primal_dual.finished() or primal_dual.too_short, max(MAX_ROUND_WORK, first)
    )
    for turn, work in enumerate(rounds, 1):
        primal_dual.wander(turn - 1, work)
        if primal_dual.finished():
            break
        if planted is None and primal_dual.upper < planted_at:
            planted, planted_at = plant(primal_dual), primal_dual.upper
        few = primal_dual.few_sites()
        if planted is not None:
            branch(primal_dual, *planted, work * (8 if few and planted[1].size < 700 else 1))
        # Gaps in separate regions multiply the nodes of a tree. HiGHS's cuts do better there.
        at_stake = primal_dual.upper - primal_dual.lists.cost[:, 0].sum()
        hopeful = insistent or primal_dual.upper - primal_dual.lower <= CLOSABLE_GAP * at_stake
        if not few and hopeful and turn % 3 == 0 and turn > 3 and not primal_dual.finished():
            solve_core(
                primal_dual, MAX_PAIRS * (10 if insistent else 1), min(30 ** (turn // 3 - 2), 10**9)
            )
    search = primal_dual.search
    if primal_dual.complete and search.proved() and not search.certified_optimal():
        tree_proof.prove(primal_dual)
