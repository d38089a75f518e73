"""Proving again that a routing is the best, by branch and cut that the checker can repeat."""

import numpy as np

from solvers.core.lp.cutting_planes import Ageing, CutPool
from solvers.core.lp.proof_tree import ProofTree
from solvers.packing.algorithms.paths.bounds.parity_cuts import ParityCut, violated_parity_cuts
from solvers.packing.algorithms.paths.congestion_router import CongestionRouter
from solvers.packing.algorithms.paths.exact.flow_mip import FlowModel, arc_count
from solvers.runtime.arrays import Floats, Ints, floats, ints, mask
from solvers.runtime.deadline import Deadline

# Flow variables. With more, one linear program takes seconds.
_MOST_ARCS = 100_000
_AGEING = Ageing(rounds=10, batch=20)


def prove_routing(router: CongestionRouter) -> None:
    """Does nothing unless the best routing is known to be optimal, and has no proof yet."""
    search = router.search
    if not search.proved() or search.certified_optimal() or search.deadline.expired():
        return
    if arc_count(router.model) > _MOST_ARCS:
        return
    flows = FlowModel(router)
    cuts, priority = _Cuts(flows), ints(mask(flows.program.column_count, flows.routed))
    tree = ProofTree(
        flows.program,
        lambda: -search.objective,
        step=1,
        separate=cuts.separate,
        on_integral=flows.offer,
        priority=priority,
    )
    tree.run(search.deadline)
    tree.report(search, cuts.arrays, lambda bound: 0.0 - bound)


class _Cuts:
    def __init__(self, flows: FlowModel) -> None:
        self.flows, self.pool = flows, CutPool(flows.program, _AGEING)
        self.added: list[ParityCut] = []

    def separate(self, values: Floats, _deadline: Deadline) -> bool:
        flows, router, program = self.flows, self.flows.router, self.flows.program
        load = floats(np.bincount(flows.link, values[flows.carried], router.links))
        cuts = violated_parity_cuts(router.model, router.limit, load, values[flows.routed])
        if not cuts:
            return False
        limits = program.constraints.row_upper[self.pool.first_row :]
        self.pool.age(self.pool.activities() < limits - 1e-6)
        self.pool.purge()
        terms = []
        for row, cut in enumerate(cuts):
            crossing = flows.carried[mask(router.links, cut.border)[flows.link]]
            counted, others = flows.routed[cut.counted], flows.routed[cut.others]
            terms += [(row, crossing, 1.0), (row, counted, 1.0), (row, others, -1.0)]
        program.add_rows(len(cuts), *terms, upper=[cut.most for cut in cuts])
        self.pool.added(len(cuts))
        self.added += cuts
        return True

    def arrays(self, numbers: Ints) -> dict[str, Ints]:
        cuts, arrays = [self.added[number] for number in numbers.tolist()], {}
        lists = {"set": [cut.inside for cut in cuts], "counted": [cut.counted for cut in cuts]}
        for name, sets in lists.items():
            arrays[f"{name}_size"] = ints([members.size for members in sets])
            arrays[f"{name}_member"] = np.concatenate([ints([]), *sets])
        return arrays
