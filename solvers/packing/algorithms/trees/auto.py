"""The default and the exact method: negotiate, bound, and ask an integer program for one more."""

from solvers.core.search.portfolio import doubling_rounds
from solvers.packing.algorithms.trees.bounds.partitions import prove_by_partitions
from solvers.packing.algorithms.trees.exact.colour_mip import MOST_FLOWS, add_forests, flow_count
from solvers.packing.algorithms.trees.exact.proofs import prove_by_fractions, prove_no_more_fit
from solvers.packing.algorithms.trees.heuristics.negotiated_congestion import negotiate
from solvers.packing.algorithms.trees.reporting import PackingContext
from solvers.packing.model.data import ForestPacking
from solvers.runtime.search import Search

# HiGHS often decides a model with this many flow variables within seconds.
_QUICK_FLOWS = 20_000
# Twice what the opening rounds failed with.
_FIRST_PASSES = 300


def run(model: ForestPacking, search: Search) -> None:
    _solve(PackingContext(model, search), _QUICK_FLOWS, 0.6)


def exact(model: ForestPacking, search: Search) -> None:
    _solve(PackingContext(model, search), MOST_FLOWS, 1.0)


def _solve(context: PackingContext, most_flows: int, share: float) -> None:
    model, search = context.model, context.search
    with search.deadline.share(0.3) as phase:
        negotiate(context, 30, phase)
    if not search.finished():
        with search.deadline.share(0.2) as phase:
            prove_by_partitions(context, phase)
    with search.deadline.share(0.3) as phase:
        negotiate(context, 150, phase)
    if flow_count(model, len(context.best) + 1) > most_flows and not search.finished():
        negotiate(context, _FIRST_PASSES, search.deadline)
    if flow_count(model, 1) <= most_flows:
        with search.deadline.share(0.3) as phase:
            prove_by_fractions(context, phase)
    with search.deadline.share(share) as phase:
        add_forests(context, phase, most_flows)
    for passes in doubling_rounds(_FIRST_PASSES, search.finished):
        negotiate(context, passes, search.deadline)
    prove_no_more_fit(context)
