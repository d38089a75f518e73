"""Branch and cut on the cut model with every leg, which gives a proof that can be checked."""

import numpy as np

from solvers.core.lp.proof_tree import ProofTree
from solvers.location.algorithms.reporting import offer_routes
from solvers.location.algorithms.routing.bounds.cut_model import CutModel
from solvers.runtime.arrays import Floats
from solvers.runtime.deadline import Deadline

MAX_SITES = 200


def prove(cuts: CutModel, deadline: Deadline) -> None:
    model, search = cuts.model, cuts.search
    if cuts.size > MAX_SITES:
        return
    cuts.build(np.isfinite(model.cost))

    def separate(values: Floats, _deadline: Deadline) -> bool:
        cuts.add_cuts(found := cuts.violated(values))
        return bool(found)

    tree = ProofTree(
        cuts.program,
        lambda: search.objective,
        float(model.integral_costs),
        model.depots.base,
        separate,
        lambda values: offer_routes(search, model, cuts.cycles(np.rint(values))),
        model_rows=cuts.size + cuts.opens.size,
    )
    tree.run(deadline)
    tree.report(search, lambda used: cuts.described([cuts.cuts[at] for at in used]))
