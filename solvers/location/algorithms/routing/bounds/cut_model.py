"""The cut model of location routing: an LP for bounds, and with integral legs a MIP for proofs.

With x for the uses of a leg, y for a depot that has a route, and z for a depot on its own:

    minimise    cost·x + price·(y + z)
    subject to  x(at v) + 2 z(v) = 2   and   y(v) + z(v) ≤ 1
                x(across S) + 2 y(S) + 2 z(v) ≥ 2       for v in S; without y if S is too small
                x(across S) − 2 x(T) ≥ 1 − |T|          for an odd set T of legs across S

The last two kinds are added when they are violated. See Laporte, Nobert and Pelletier,
"Hamiltonian location problems" (1983).
"""

from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, depth_first_order

from solvers.core.lp.cutting_planes import CuttingPlanes, Optimum, Status
from solvers.core.lp.highs import Program
from solvers.core.lp.lazy_rows import LazyRows
from solvers.core.search.bounds import MIP_TOLERANCE, round_up
from solvers.location.algorithms.facilities.bounds.lagrangian import CANCELLATION
from solvers.location.algorithms.reporting import offer_routes
from solvers.location.algorithms.routing.bounds.separation import RouteCut, violated
from solvers.location.model.data import Routing
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# Pricing rebuilds the program, so while cuts are found it waits so many rounds.
PRICING_INTERVAL = 10
# For each site, in one round of pricing.
NEW_LEGS = 5


class _Stacked(NamedTuple):
    """Cuts as arrays. A row of `teeth` is a cut and two sites. Only `helped` cuts count depots."""

    sets: Flags
    anchor: Ints
    teeth: Ints
    need: Floats
    helped: Flags


class CutModel(CuttingPlanes, LazyRows):
    """The program holds only some legs. Its duals are priced on all, so every bound is valid."""

    def __init__(self, model: Routing, search: Search, near: Ints) -> None:
        self.model, self.search, self.size = model, search, model.instance.size
        self.most_uses = 2 if model.fewest <= 2 else 1
        self.cuts = [RouteCut(np.ones(self.size, np.bool_), int(model.price.argmax()))]
        # What using a leg adds to `self.bound`.
        self.reduced, self.bound = model.cost, model.depots.base
        wanted = np.zeros((self.size, self.size), np.bool_)
        wanted[np.arange(self.size)[:, None], near] = True
        self.build(wanted)

    def _best_uses(self) -> Floats:
        """How often the best answer uses each leg, in both directions together."""
        assert self.search.solution is not None and self.search.solution.paths is not None
        uses = np.zeros((self.size, self.size))
        for route in self.search.solution.paths:
            uses[route[:-1], route[1:]] = 1
        return uses + uses.T

    def build(self, wanted: Flags) -> None:
        model, depots = self.model, self.model.depots
        self.wanted = (wanted | wanted.T | (self._best_uses() > 0)) & np.isfinite(model.cost)
        self.source, self.target = map(ints, np.nonzero(np.triu(self.wanted, 1)))
        self.program = program = Program(self.search.seed)
        cost = model.cost[self.source, self.target]
        self.legs = program.add_columns(cost, upper=self.most_uses, integer=True)
        self.opens = program.add_columns(depots.price, integer=True)
        self.alone = program.add_columns(depots.price, upper=model.fewest == 1, integer=True)
        ends = (self.source, self.legs, 1), (self.target, self.legs, 1)
        program.add_rows(self.size, *ends, (depots.sites, self.alone, 2), lower=2, upper=2)
        each = np.arange(depots.sites.size)
        program.add_rows(each.size, (each, self.opens, 1), (each, self.alone, 1), upper=1)
        self._add_rows(self.cuts)

    def _stack(self, cuts: list[RouteCut]) -> _Stacked:
        sets = np.array([cut.inside for cut in cuts], np.bool_).reshape(-1, self.size)
        teeth = ints([(at, *tooth) for at, cut in enumerate(cuts) for tooth in cut.teeth])
        count = floats([len(cut.teeth) for cut in cuts])
        helped = (count == 0) & (sets.sum(axis=1) >= self.model.fewest)
        anchor = ints([cut.anchor for cut in cuts])
        return _Stacked(sets, anchor, teeth.reshape(-1, 3), np.where(count, 1 - count, 2), helped)

    def _add_rows(self, cuts: list[RouteCut]) -> None:
        sets, anchor, teeth, need, helped = self._stack(cuts)
        crossed, leg = np.nonzero(sets[:, self.source] != sets[:, self.target])
        shape = (len(cuts), self.size, self.size)
        crossings = np.ravel_multi_index((crossed, self.source[leg], self.target[leg]), shape)
        sign = np.where(np.isin(crossings, np.ravel_multi_index(tuple(teeth.T), shape)), -1, 1)
        holder, depot = np.nonzero(sets[:, self.model.depots.sites] & helped[:, None])
        anchored, lone = np.nonzero(anchor[:, None] == self.model.depots.sites)
        terms = (crossed, self.legs[leg], sign), (holder, self.opens[depot], 2)
        self.program.add_rows(len(cuts), *terms, (anchored, self.alone[lone], 2), lower=need)

    def add_cuts(self, cuts: list[RouteCut]) -> None:
        if distinct := list({cut.key(): cut for cut in cuts}.values()):
            self.cuts += distinct
            self._add_rows(distinct)

    def _support(self, values: Floats) -> sparse.csr_array:
        used = values[self.legs] > 1e-6
        legs = (values[self.legs[used]], (self.source[used], self.target[used]))
        one_way = sparse.csr_array(legs, shape=(self.size, self.size))
        return one_way + one_way.T

    def violated(self, values: Floats) -> list[RouteCut]:
        return violated(self.model, self._support(values), values[self.opens], values[self.alone])

    def described(self, cuts: list[RouteCut]) -> dict[str, Ints]:
        """The cuts as a certificate lists them."""
        sets, anchor, teeth, _, _ = self._stack(cuts)
        cut, member = map(ints, np.nonzero(sets))
        return {"cut": cut, "member": member, "anchor": anchor, "teeth": teeth.ravel()}

    def _prove_by(self, duals: Floats) -> Flags:
        """Report the bound of these duals on all legs. Gives the sets that have a dual."""
        model, potential = self.model, duals[: self.size]
        dual = duals[self.size + self.opens.size :]
        binding = dual > 0
        cuts = list(compress(self.cuts, binding))
        members, anchor, teeth, need, helped = self._stack(cuts)
        sets, dual = floats(members), dual[binding]
        around = potential + dual @ sets
        reduced = model.cost - around[:, None] - around + 2 * (sets.T * dual) @ sets
        for ends in (teeth[:, 1:], teeth[:, :0:-1]):
            np.add.at(reduced, tuple(ends.T), 2 * dual[teeth[:, 0]])
        income = 2 * (dual * helped) @ sets
        if model.fewest == 1:
            income = np.maximum(income, 2 * (potential + np.bincount(anchor, dual, self.size)))
        bound = model.depots.base + 2 * potential.sum() + dual @ need
        bound += self.most_uses * np.triu(reduced.clip(max=0), 1).sum()
        bound += (model.price - income).clip(max=0).sum()
        # Duals can be as large as a prohibitive cost, and cancel.
        doubt = CANCELLATION * (2 * np.abs(potential).sum() + dual @ (2 + np.abs(need)))
        self.reduced, self.bound = reduced - doubt, bound - doubt
        arrays = {"potential": potential, "dual": dual, **self.described(cuts)}
        bound = round_up(max(self.bound, 0.0), model.integral_costs)
        self.search.prove(bound, Certificate("route-cuts", arrays))
        return binding

    def relax(self, deadline: Deadline) -> bool:
        """Add sets and legs until the LP is solved. Says whether it was."""
        self._rounds = 0
        return self.converge(deadline) in (Status.CONVERGED, Status.STOPPED)

    def evaluate(self, optimum: Optimum, deadline: Deadline) -> bool:
        self._binding = self._prove_by(optimum.duals)
        self._rounds += 1
        return not self.proved()

    def separate(self, optimum: Optimum, deadline: Deadline) -> bool:
        self.add_cuts(cuts := self.violated(optimum.values))
        return bool(cuts)

    def price(self, optimum: Optimum, cut: bool, deadline: Deadline) -> bool:
        """The most attractive legs of each site go in, and idle sets go out."""
        missing = ~self.wanted & (self.reduced < -1e-9 * self.search.objective / self.size)
        np.fill_diagonal(missing, False)
        if not missing.any() or (cut and self._rounds % PRICING_INTERVAL):
            return False
        offers = np.where(missing, self.reduced, 0.0)
        missing &= offers <= np.sort(offers)[:, min(NEW_LEGS, self.size) - 1, None]
        self.cuts = [*compress(self.cuts, self._binding), *self.cuts[self._binding.size :]]
        self.build(self.wanted | missing)
        return True

    def solve(self, deadline: Deadline, max_legs: int) -> bool:
        """Solve with integral legs, among those that a better answer could use, if they are few."""
        search = self.search
        wanted = self.reduced <= search.objective - self.bound
        if np.count_nonzero(wanted) > 2 * max_legs:
            return False
        self.build(wanted)
        self.solve_with_lazy_rows(deadline)
        return True

    def cut_off(self, point: Floats, deadline: Deadline) -> bool:
        cuts = self.violated(point := np.rint(point))
        if not cuts:
            offer_routes(self.search, self.model, self.cycles(point))
        # The points of one pass often violate the same cuts.
        known = {(cut.key(), cut.anchor) for cut in self.cuts}
        self.add_cuts([cut for cut in cuts if (cut.key(), cut.anchor) not in known])
        return bool(cuts)

    def prove(self, bound: float) -> None:
        bound = round_up(self.model.depots.base + bound, self.model.integral_costs, MIP_TOLERANCE)
        self.search.prove(min(bound, self.search.objective))  # Dearer answers were left out.

    def proved(self) -> bool:
        return self.search.proved()

    def start(self) -> Floats:
        assert self.search.solution is not None and self.search.solution.facilities is not None
        uses, sites = self._best_uses(), self.model.depots.sites
        opened = mask(self.size, self.search.solution.facilities)[sites]
        alone = uses[sites, sites] > 0
        return np.concatenate([uses[self.source, self.target], opened & ~alone, alone])

    def cycles(self, values: Floats) -> list[Ints]:
        support = self._support(values)
        starts = np.unique(connected_components(support)[1], return_index=True)[1]
        return [ints(depth_first_order(support, v, return_predecessors=False)) for v in starts]
