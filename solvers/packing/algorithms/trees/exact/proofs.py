"""Bounds from the colour model that the checker can repeat."""

from solvers.core.lp.highs import Program
from solvers.core.lp.proof_tree import ProofTree
from solvers.core.search.tree_record import TOO_LARGE
from solvers.packing.algorithms.trees.exact.colour_mip import MOST_FLOWS, colour_model, flow_count
from solvers.packing.algorithms.trees.reporting import PackingContext
from solvers.runtime.arrays import ints, mask
from solvers.runtime.deadline import Deadline


def prove_by_fractions(context: PackingContext, deadline: Deadline) -> None:
    """No more forests fit than fractions of forests add up to. That is one linear program."""
    search = context.search
    if search.certified_optimal() or deadline.expired():
        return
    program = Program(search.seed)
    colour_model(program, context.model, 1, integer=False)
    tree = ProofTree(program, lambda: -search.objective, step=1)
    tree.run(deadline)
    tree.report(search, lambda _cuts: {"colours": ints([1])}, lambda bound: 0.0 - bound)


def prove_no_more_fit(context: PackingContext) -> None:
    """Where only HiGHS has shown that, show it again with a tree. Relay sites branch first."""
    model, search, colours = context.model, context.search, len(context.best) + 1
    if not search.proved() or search.certified_optimal() or search.deadline.expired():
        return
    if flow_count(model, colours) > MOST_FLOWS:
        return
    program = Program(search.seed)
    used = colour_model(program, model, colours).used
    priority = ints(mask(program.column_count, used[:, model.exclusive].ravel()))
    tree = ProofTree(program, lambda: 0.0, step=1, priority=priority)
    if tree.run(search.deadline) and tree.proved_bound() == 0:
        tree.report(search, lambda _cuts: {"colours": ints([colours])}, lambda _: colours - 1)
    elif tree.too_large():
        search.note(TOO_LARGE)
