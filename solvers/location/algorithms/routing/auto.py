"""`auto` and `exact` for location routing."""

import itertools

from scipy.spatial import KDTree

from solvers.location.algorithms.reporting import offer_routes
from solvers.location.algorithms.routing.bounds.cut_model import CutModel
from solvers.location.algorithms.routing.exact import branch_and_cut
from solvers.location.algorithms.routing.heuristics import annealing
from solvers.location.algorithms.routing.published.williamson import route_by_kruskal
from solvers.location.model.data import Routing
from solvers.model.sites import Sites
from solvers.runtime.arrays import ints
from solvers.runtime.search import Search

MAX_SITES_FOR_CUTS = 1500


def run(model: Routing, search: Search) -> None:
    _solve(model, search, max_legs=4000, proof_share=0.7)


def run_exact(model: Routing, search: Search) -> None:
    _solve(model, search, max_legs=200_000, proof_share=1.0)


def _solve(model: Routing, search: Search, max_legs: int, proof_share: float) -> None:
    if not model.tabulated:
        # The spanning tree of so many points takes seconds, so one rough tour comes first.
        offer_routes(search, model, [ints(KDTree(Sites.of(model.instance).points, 1).indices)])
        search.prove(model.depots.base + model.price.min())
        if search.finished():
            return
    route_by_kruskal(model, search)
    if search.finished():
        return
    size, near = model.instance.size, annealing.neighbours(model)
    annealing.improve(model, search, near, 300 * size, 0.02)
    annealing.improve(model, search, near, min(50 * size**2, 2000 * size), 0.3)
    cuts = None
    if size <= MAX_SITES_FOR_CUTS and not search.finished():
        cuts = CutModel(model, search, near)
        with search.deadline.share(0.5) as phase:
            cuts = cuts if cuts.relax(phase) else None
    for turn in itertools.count():
        if search.finished():
            break
        effort = min(10 * size, 2000) << min(turn, 6)
        annealing.improve(model, search, near, effort * size, (0.3, 0.6, 0.15)[turn % 3])
        if cuts is not None and turn % 8 == 3 and not search.finished():
            with search.deadline.share(proof_share) as phase:
                if cuts.solve(phase, max_legs) and not (search.proved() or phase.expired()):
                    branch_and_cut.prove(cuts, phase)  # The costs are too far apart for HiGHS.
    if cuts is not None and not (search.certified_optimal() or search.deadline.expired()):
        branch_and_cut.prove(cuts, search.deadline)
