"""Proving again that a choice of groups is the cheapest, in a form that a checker can follow.

Prices rule out most groups by their reduced costs, and a search tree covers the rest.
"""

import math

import numpy as np

from solvers.core.lp.proof_tree import ProofTree
from solvers.core.lp.set_partitioning import Columns
from solvers.runtime.arrays import Floats
from solvers.runtime.search import Search

# Past these, a proof is given up: groups in the tree, and its nodes.
MOST_GROUPS, MOST_NODES = 50_000, 20_000
# Groups within this share above the gap are listed too, for the checker's rounding.
_MARGIN = 1e-9


def prove_choice(columns: Columns, prices: Floats, search: Search, step: float) -> None:
    """Does nothing unless the best design is known to be optimal, and has no proof yet."""
    if not search.proved() or search.certified_optimal() or search.deadline.expired():
        return
    target, reduced = search.objective, columns.reduced_costs(prices)
    room = target - math.fsum(prices) + _MARGIN * (target + np.abs(prices).sum())
    listed = np.flatnonzero(reduced <= room)
    if not 0 < listed.size <= MOST_GROUPS:
        return
    tree = ProofTree(columns.program(listed), lambda: target, step)
    if tree.run(search.deadline, MOST_NODES) or tree.too_large():
        arrays = {"price": prices, "group": columns.members[listed]}
        # A choice with any other group costs more than the target.
        tree.report(search, lambda _cuts: arrays, lambda bound: min(bound, target))
