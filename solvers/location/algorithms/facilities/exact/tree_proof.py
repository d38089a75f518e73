"""Proves a known optimum again, by a tree that is written down for the checker.

The search that found it kept no record, so that it is as quick as it can be. This one fixes sites
less often, because each fixing stores a budget for every client.
"""

import numpy as np

from solvers.core.search.bounds import improvement_margin
from solvers.core.search.tree_record import MOST_NUMBERS, ROOT, TOO_LARGE, Decision, TreeRecord
from solvers.location.algorithms.facilities.exact import branch_and_bound
from solvers.location.algorithms.facilities.exact.branch_and_bound import (
    BRANCHED,
    OPENED,
    BranchTree,
)
from solvers.location.algorithms.facilities.primal_dual_search import PrimalDualSearch
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints

# Once a node is enough: more fixings hardly shrink the tree.
FIXING_INTERVAL = branch_and_bound.STEPS_PER_NODE


class Recorder:
    """Searches a new tree one node at a time, and writes what it does to a `TreeRecord`.

    Variables are the sites of the lists, and proofs are budgets. The root's budgets are what
    `ruled_out` some of the sites beyond the `core`. The others serve nobody.
    """

    def __init__(self, tree: BranchTree, core: Ints, ruled_out: Ints) -> None:
        self.tree, self.record, self._core = tree, TreeRecord(), core
        self._pending, self._scratch = [ROOT], branch_and_bound.new_node(tree)
        # About how many the certificate will hold.
        self.numbers = 0
        self._fix(ROOT, ruled_out, np.zeros(ruled_out.size, np.int64), tree.budget[0])

    def step(self, margin: float) -> bool:
        """Process one node, and say whether any is left."""
        tree, record, node = self.tree, self.record, self._pending.pop()
        top = len(self._pending)
        branch_and_bound.process_top(tree, self._scratch, margin, FIXING_INTERVAL)
        for step in np.unique(tree.fixed_at[tree.fixed_at >= 0]):
            fixed = np.flatnonzero(tree.fixed_at == step)
            opened = (tree.status[top, fixed] == OPENED).astype(np.int64)
            self._fix(node, self._core[fixed], opened, tree.fixing_budget[step])
        if (bound := float(tree.bound[top])) > record.nodes[node].bound:
            record.raise_bound(node, bound, _proof(tree.budget[top]))
        if tree.counts[BRANCHED] < 0:
            record.close(node)
            self.numbers += tree.fallback.size + 10
        else:
            self._pending += record.branch(node, int(self._core[tree.counts[BRANCHED]]))
        return bool(self._pending)

    def _fix(self, node: int, sites: Ints, values: Ints, budget: Floats) -> None:
        if sites.size:
            decisions = tuple(map(Decision, sites.tolist(), values.tolist()))
            self.record.fix(node, decisions, _proof(budget))
            self.numbers += budget.size + 2 * sites.size + 5


def _proof(budget: Floats) -> Certificate:
    return Certificate("budgets", {"budget": budget.copy()})


def prove(primal_dual: PrimalDualSearch) -> None:
    """Certify the best plan, which is known to be optimal, unless time or room runs out."""
    model, search, lists = primal_dual.model, primal_dual.search, primal_dual.lists
    upper = min(primal_dual.upper, search.objective - model.depots.base)
    margin = improvement_margin(search.objective, model.integral_costs)
    penalty, bound = primal_dual.penalties()
    useless = (bound + penalty >= upper - margin) & ~model.depots.kept
    core = np.flatnonzero(~useless & (np.diff(lists.first) > 0))
    if not branch_and_bound.fits(core, lists):
        return
    ascent = primal_dual.ascent
    tree = branch_and_bound.new_tree(lists, core, ascent.best, ascent.subgradient.scale, -np.inf)
    tree.upper[0], recorder = upper, Recorder(tree, core, np.flatnonzero(useless))
    while recorder.step(margin) and recorder.numbers <= MOST_NUMBERS:
        if search.deadline.expired():
            return
    if recorder.numbers > MOST_NUMBERS or (certificate := recorder.record.certificate()) is None:
        search.note(TOO_LARGE)
    else:
        search.prove(float(tree.upper[0]) + model.depots.base, certificate)
