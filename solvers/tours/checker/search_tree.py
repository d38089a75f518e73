"""The least loss that a search tree proves.

Variable v says whether the route stops at the v-th listed site. The variables after those say
whether it takes the legs from `leg_tail` to `leg_head`. A leaf has one of these proofs:

- "trip-duals" or "trip-ray": multipliers, on the cuts that `rows` picks from the shared ones;
- "trip-path": a `route` from the start, all of whose legs the leaf forces;
- "trip-labels": labels that cover every route within the leaf's stops.

Fixings by reduced cost would fill a table of legs, so they are derived here instead of listed:
under the duals named `screen:…`, whatever costs more than `screen:gap` is ruled out in every leaf.
"""

import math
from functools import cached_property

import numpy as np

from solvers.checking.bounds import LEAST_VIOLATION, ROUNDING
from solvers.checking.branch_tree import tree_bound
from solvers.checking.reading import certificate_indices, certificate_numbers, indices, require_kind
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, mask
from solvers.tours.checker import labels
from solvers.tours.checker.cuts import Cuts, Limits, Prices, prices, widest_limits
from solvers.tours.checker.reach import Scope, stretch

_SCREEN = "screen:"


def least_loss(scope: Scope, certificate: Certificate) -> float:
    leaves = _Leaves(scope, certificate)
    lower = np.append(scope.needed, np.zeros(leaves.leg.size))
    return min(
        leaves.screened_out, tree_bound(certificate, lower, np.ones(lower.size), leaves.bound)
    )


class _Leaves:
    def __init__(self, scope: Scope, certificate: Certificate) -> None:
        self.scope, self._certificate, count = scope, certificate, scope.sites.size
        tail, head = (certificate_indices(certificate, f"leg_{e}", count) for e in ("tail", "head"))
        if tail.size != head.size:
            raise CheckError("The legs of the certificate are malformed.")
        self.leg = scope.leg_between(tail, head)
        self._limits, self.screened_out = widest_limits(scope), math.inf
        arrays = certificate.arrays.items()
        if screen := {n.removeprefix(_SCREEN): a for n, a in arrays if n.startswith(_SCREEN)}:
            self._screen(Certificate("trip-duals", screen))

    @cached_property
    def _cuts(self) -> Cuts:
        return Cuts.read(self._certificate, self.scope.sites.size)

    def _prices(self, proof: Certificate) -> Prices:
        rows = certificate_indices(proof, "rows", self._cuts.anchor.size)
        cuts = Cuts(self._cuts.inside[rows], self._cuts.anchor[rows])
        return prices(self.scope, cuts, proof, ray=proof.kind == "trip-ray")

    def _screen(self, proof: Certificate) -> None:
        (gap,), root, wide = certificate_numbers(proof, "gap", 1), self._prices(proof), self._limits
        self.screened_out = math.nextafter(root.least(wide) + gap, -math.inf)
        self._limits = Limits(
            wide.must_stop | (root.skip - root.stop > gap),
            wide.must_stop | (root.stop - root.skip <= gap),
            wide.must_take,
            root.leg <= gap,
        )

    def _within(self, lower: Floats, upper: Floats) -> Limits:
        """A branch overrides the screen. Routes that obey both are still within these limits."""
        count, (must_stop, may_stop, must_take, may_take) = self.scope.sites.size, self._limits
        taken, barred = lower > 0, upper < 1
        must_take, may_take, known = must_take.copy(), may_take.copy(), self.leg >= 0
        may_take[self.leg[barred[count:] & known]] = False
        must_take[self.leg[taken[count:] & known]] = True
        must_stop = (must_stop & ~barred[:count]) | taken[:count]
        return Limits(must_stop, (may_stop & ~barred[:count]) | taken[:count], must_take, may_take)

    def bound(self, proof: Certificate, lower: Floats, upper: Floats) -> float:
        require_kind(proof, "trip-duals", "trip-ray", "trip-path", "trip-labels")
        if (lower[self.scope.sites.size :] > 0)[self.leg < 0].any():
            return math.inf  # It forces a leg that no route in the scope takes.
        limits = self._within(lower, upper)
        if proof.kind == "trip-path":
            return self._by_path(proof, limits)
        if proof.kind == "trip-labels":
            return labels.least_loss(self.scope, proof, limits.must_stop, limits.may_stop)
        least = self._prices(proof).least(limits)
        if proof.kind == "trip-duals":
            return least
        if least <= LEAST_VIOLATION:
            raise CheckError("A ray of the certificate does not show that its leaf is infeasible.")
        return math.inf

    def _by_path(self, proof: Certificate, limits: Limits) -> float:
        """Every route of the leaf begins so. It is late, leads nowhere, or is the whole route."""
        scope, count = self.scope, self.scope.sites.size
        route = indices(proof.arrays.get("route"), count, "stops of a leaf", distinct=True)
        legs = scope.leg_between(route[:-1], route[1:])
        if route[:1].tolist() != [0] or (legs < 0).any() or not limits.must_take[legs].all():
            raise CheckError("A leaf of the tree does not force the route that it names.")
        passed, steps = mask(count, route), scope.length[legs]
        if self._breaks_a_limit(route, steps):
            return math.inf
        if route[-1] == 1:
            if route.size - 2 < scope.trip.quota or (scope.needed & ~passed).any():
                return math.inf
            loss = math.fsum([*(scope.trip.price * steps), *scope.prize[~passed]])
            return loss if scope.trip.step else loss * (1 - ROUNDING)
        others = np.flatnonzero(~passed)
        onward = scope.leg_between(np.full(others.size, route[-1]), others)
        if (limits.may_take | limits.must_take)[onward[onward >= 0]].any():
            raise CheckError("A leaf of the tree gives up a route that could go on.")
        return math.inf

    def _breaks_a_limit(self, route: Ints, steps: Floats) -> bool:
        trip = self.scope.trip
        if trip.hours is None:
            return bool(steps.sum() > trip.budget * stretch(trip))
        opens, closes, service, time, _ = trip.hours
        for site, step in zip(self.scope.sites[route[1:]].tolist(), steps.tolist()):
            if (time := max(time + step, opens[site])) > closes[site] * stretch(trip):
                return True
            time += service[site]
        return False
