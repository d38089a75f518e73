"""k-center as a series of covering questions: can k sites all be closer than the best so far?"""

import math
from collections.abc import Callable

import numpy as np

from solvers.core.search.portfolio import doubling_rounds
from solvers.core.search.random_streams import stream_from
from solvers.errors import InfeasibleError
from solvers.location.algorithms.covering.bounds.lagrangian import ascend
from solvers.location.algorithms.covering.exact.programs import CoveringTree, covering_program
from solvers.location.algorithms.covering.heuristics.weighting import cover_by_swaps
from solvers.location.algorithms.covering.incidence import Incidence
from solvers.location.algorithms.covering.listing import Listing, listing_for
from solvers.location.algorithms.covering.published import farthest_first
from solvers.location.algorithms.covering.reporting import offer_cover, prove_radius
from solvers.location.algorithms.reporting import offered_sites
from solvers.location.algorithms.too_few import require_enough_sites
from solvers.location.model.covering import Covering
from solvers.runtime.arrays import Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# Empirical: the first round's work in passes over the pairs, and the ascent's steps at one radius.
_FIRST_PASSES, _STEPS = 30, 400
# Bisection on the bound stops at this share of the radius, and sooner with LPs.
_FINE, _COARSE = 0.002, 0.02
# A tree is tried once the relaxation lacks no more than this many sites.
_WITHIN_REACH = 1.5
_WORK_PER_NODE = 5_000_000


class CenterSearch:
    def __init__(self, model: Covering, search: Search, listing: Listing) -> None:
        self.model, self.search, self.listing = model, search, listing
        self.kept, self.ones = model.depots.kept, np.ones(model.depots.sites.size)
        self.stream, self.weight = stream_from(search.rng), np.ones(model.clients.size, np.int64)
        self.opened = self._filled(offered_sites(search, model))
        self.price, self.relaxed = np.zeros(model.clients.size), -math.inf
        self.tree: tuple[float, CoveringTree] | None = None

    def _filled(self, sites: Ints) -> Ints:
        others = np.setdiff1d(np.flatnonzero(~self.kept), sites)
        return ints(np.append(sites, self.search.rng.permutation(others))[: self.model.spare])

    @property
    def closer(self) -> float:
        """The largest radius that would be an improvement."""
        return math.nextafter(self.search.objective, 0)

    def _coverable(self, incidence: Incidence) -> bool:
        needed = self.listing.all_clients.kept > self.closer
        return bool((np.diff(incidence.first_site)[needed] > 0).all())

    def descend(self, work: int) -> None:
        """Improve until so much work in a row brings nothing."""
        search, alarm = self.search, self.search.deadline.alarm
        while not search.finished():
            incidence = self.listing.all_clients.within(self.closer)
            if not self._coverable(incidence):
                return
            if not cover_by_swaps(incidence, self.opened, self.weight, work, self.stream, alarm)[0]:
                return
            offer_cover(search, self.model, self.opened)

    def _needs_more(self, radius: float) -> bool:
        """Whether prices show that k sites cannot all be closer than the radius."""
        incidence = self.listing.all_sites.within(math.nextafter(radius, 0))
        spare, start = self.model.spare, self.price if self.price.any() else None
        enough, free = spare * (1 + 1e-6) + 1e-6, np.full(self.price.size, np.inf)
        found = ascend(
            incidence,
            self.ones,
            free,
            self.ones.size,
            spare + 1.0,
            _STEPS,
            self.search.deadline,
            start,
            enough,
        )
        self.price = found.price
        if radius == self.search.objective:
            self.relaxed = max(self.relaxed, found.bound)
        if found.bound >= enough:
            prove_radius(self.search, found.price, radius)
        return found.bound >= enough

    def _lp_needs_more(self, radius: float) -> bool:
        """The same by the LP, which is slower, but does not stall on ties as the ascent can."""
        k, tree = self.model.k or 0, self._tree_at(radius)
        tree.run(self._phase, 1)
        if radius == self.search.objective:
            self.relaxed = max(self.relaxed, tree.proved_bound() - self.kept.sum() - 0.5)
        if tree.proved_bound() > k:
            self._report(tree, radius)
        return tree.proved_bound() > k

    def bound(self, bisect: bool) -> None:
        self._raise_bound(self._needs_more, self.search.deadline, _FINE if bisect else 1.0)

    def bound_by_lp(self, share: float) -> None:
        with self.search.deadline.share(share) as self._phase:
            self._raise_bound(self._lp_needs_more, self._phase, _COARSE)

    def _raise_bound(
        self, needs_more: Callable[[float], bool], deadline: Deadline, fine: float
    ) -> None:
        search, distance = self.search, self.listing.all_sites.distance
        high = search.objective
        if search.certified >= high or math.isinf(high) or needs_more(high):
            return
        while high - search.certified > fine * high and not deadline.expired():
            at = int(np.searchsorted(distance, (search.certified + high) / 2))
            if at == distance.size or not search.certified < distance[at] < high:
                at -= 1
            if at < 0 or not search.certified < (radius := float(distance[at])) < high:
                return
            high = high if needs_more(radius) else radius

    def branch(self, nodes: float, share: float) -> None:
        """Search on in the tree for the present radius. A cover found there ends it."""
        search, radius, k = self.search, self.search.objective, self.model.k or 0
        if self.tree is None or self.tree[0] != radius:
            self.tree = radius, self._tree_at(radius)
        tree = self.tree[1]
        with search.deadline.share(share) as self._phase:
            complete = tree.run(self._phase, nodes)
        if complete and search.objective == radius and tree.proved_bound() > k:
            if math.isinf(radius):
                require_enough_sites(self.model, search, 1.0)
                raise InfeasibleError(f"No choice of sites reaches every client with k = {k}.")
            self._report(tree, radius)

    def _tree_at(self, radius: float) -> CoveringTree:
        incidence, k = self.listing.all_sites.within(math.nextafter(radius, 0)), self.model.k or 0
        # An ascent that stalled has a price on everyone, which says nothing of who matters.
        first = np.flatnonzero(self.price) if not self.price.all() else ints([0])
        return CoveringTree(incidence, self.ones, self.kept, first, lambda: k + 1, 1, self._adopt)

    def _report(self, tree: CoveringTree, radius: float) -> None:
        shared, k = {"radius": floats([radius])}, self.model.k or 0
        tree.report(
            self.search,
            lambda rows: shared | tree.described(rows),
            lambda least: radius * (least > k),
        )

    def _adopt(self, sites: Ints) -> None:
        self.opened = self._filled(sites[~self.kept[sites]])
        offer_cover(self.search, self.model, self.opened)
        self._phase.cancel()

    def decide_by_mip(self) -> bool:
        """Whether HiGHS has found a better answer. It may show instead that there is none."""
        search, incidence = self.search, self.listing.all_sites.within(self.closer)
        program = covering_program(incidence, self.ones, ~self.kept, search.seed)
        with search.deadline.share(0.7) as self._phase:
            outcome = program.solve(self._phase, cutoff=self.model.spare + 0.5)
        if outcome.values is not None and outcome.values.sum() < self.model.spare + 0.5:
            self._adopt(np.flatnonzero(outcome.values > 0.5))
            return True
        if outcome.infeasible and math.isfinite(search.objective):
            search.prove(search.objective)
        return False


def solve(model: Covering, search: Search, insistent: bool) -> None:
    farthest_first.run(model, search)
    listing = None if search.finished() else listing_for(model, search, search.objective)
    if listing is None:
        return
    own = CenterSearch(model, search, listing)

    def enough() -> bool:
        return search.certified >= search.objective or search.deadline.expired()

    first = _FIRST_PASSES * (listing.all_clients.site.size + 1000)
    for turn, work in enumerate(doubling_rounds(first, enough)):
        own.descend(work)
        own.bound(bisect=turn in (0, 4))
        if enough() or not listing.complete:
            continue
        if turn in (1, 5):
            own.bound_by_lp(0.15)
        if enough():
            break
        while insistent and turn == 1 and not search.finished() and own.decide_by_mip():
            own.descend(work)
        if search.proved() or (insistent and turn > 1):
            own.branch(math.inf, 1.0)
        elif own.relaxed > model.spare - _WITHIN_REACH or math.isinf(search.objective):
            own.branch(1 + work // _WORK_PER_NODE, 0.3)
