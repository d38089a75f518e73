"""Branch and cut on a relaxation's formulation, in a form that the checker can repeat.

The relaxation's dual rules out most offers, and a `ProofTree` covers the designs on the rest.
`checker/trees.py` describes the certificate.
"""

import math
from collections.abc import Callable

import numpy as np

from solvers.core.lp.cutting_planes import Ageing
from solvers.core.lp.proof_tree import ProofTree
from solvers.core.search.bounds import round_up
from solvers.core.search.tree_record import TOO_LARGE
from solvers.model.instance import Column
from solvers.runtime.arrays import Flags, Floats, Ints, mask
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.survivable.algorithms.bounds.cuts import Cuts
from solvers.survivable.algorithms.bounds.relaxation import Formulation, Relaxation


class _Recorded(Relaxation):
    """Remembers every cut that was ever a row."""

    ageing = Ageing(rounds=10, batch_share=0.2, small=100)

    def __init__(self, formulation: Formulation, cuts: Cuts, seed: int, active: Flags) -> None:
        self.batches: list[Cuts] = []
        super().__init__(formulation, cuts, seed, active, true_costs=True)

    def add(self, cuts: Cuts, violated_by: Floats | None = None) -> int:
        if added := super().add(cuts, violated_by):
            self.batches.append(self.cuts.select(self.cuts.count - added + np.arange(added)))
        return added


class CutProof(ProofTree):
    """Shows that no point beats `target()`, which counts the `offset`. `design` is a known one.

    `on_solution` hears of the points that do, on the formulation's columns.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        design: Ints,
        target: Callable[[], float],
        on_solution: Callable[[Floats], object],
        step: float,
        offset: float = 0.0,
    ) -> None:
        self._formulation = formulation = relaxation.formulation
        offers, owner, self._screen = formulation.offers, formulation.owner, relaxation.dual
        buying = formulation.integral & (formulation.upper > 0) & (owner >= 0)
        promising = owner[buying & relaxation.promising(target() - offset)]
        self._kept = mask(offers.count, promising) | offers.built | (design > 0)
        self._others = math.inf
        if self._screen is not None:
            dropped = buying & ~np.append(self._kept, True)[owner]
            least = self._screen.bound + self._screen.reduced[dropped].min(initial=math.inf)
            self._others = round_up(least + offset, step)
        self._own = own = _Recorded(formulation, relaxation.cuts, relaxation.seed, self._kept)
        self._retired_at = -1
        super().__init__(
            own.program,
            target,
            step,
            offset,
            self._cut,
            lambda values: on_solution(own.spread(values)),
            formulation.always.lower.size,
        )

    def prove(
        self, search: Search, deadline: Deadline, objective: Callable[[float], float] = float
    ) -> None:
        """Search, and report the tree if it is whole. `objective` converts its bound."""
        whole = self.run(deadline)
        certificate = self.certificate(self._described) if whole else None
        if whole:
            search.prove(objective(min(self.proved_bound(), self._others)), certificate)
        if certificate is None and (whole or self.too_large()):
            search.note(TOO_LARGE)

    def on_stated_rows(self, multipliers: Floats) -> Floats:
        return multipliers / self._own.row_scales()

    def _cut(self, values: Floats, deadline: Deadline) -> bool:
        own, formulation, point = self._own, self._formulation, self._own.spread(values)
        # Once a node at most, since deleting rows between its rounds could make them cycle.
        if self._retired_at != (node := self.next_node().number):
            self._retired_at = node
            own.retire_idle_rows()
        added = own.add(formulation.separate(point, deadline), point)
        return bool(added or own.add(formulation.combine(own.cuts, point, deadline), point))

    def _described(self, used: Ints) -> dict[str, Column]:
        arrays = vars(Cuts.joined(self._own.batches).select(used))
        if (dual := self._screen) is not None and not self._kept.all():
            first = self._formulation.always.lower.size
            row = np.append(np.arange(dual.always.size), first + np.arange(dual.cuts.count))
            screen = {**vars(dual.cuts), "row": row, "value": np.append(dual.always, dual.values)}
            arrays = arrays | {f"screen:{name}": array for name, array in screen.items()}
        return {**arrays, **self._formulation.stated(), "offer": np.flatnonzero(self._kept)}
