"""A bound from cut-set and partition inequalities alone, where there are too many pairs to route.

minimise    setup·y + price·n
subject to  y ≤ the sum of n                          on a link with nothing installed
            the inequalities of `cutsets` on y and n
"""

import numpy as np

from solvers.bulk.algorithms.bounds.cutsets import CutSetSeparator
from solvers.bulk.algorithms.bounds.inequalities import CutSet, add_cuts, described
from solvers.bulk.algorithms.reporting import Designs
from solvers.core.lp.cutting_planes import BoundHistory, CuttingPlanes, Optimum
from solvers.core.lp.highs import Program
from solvers.model.solution import Certificate
from solvers.runtime.arrays import floats, ints
from solvers.runtime.deadline import Deadline

# Rounds without this much relative gain that end the search for cuts.
_STALLED_GAIN, _STALLED_ROUNDS = 1e-4, 8


class CutSetProgram(CuttingPlanes):
    def __init__(self, designs: Designs) -> None:
        self._designs, traffic, costs = designs, designs.traffic, designs.traffic.costs
        self.program = program = Program(designs.search.seed)
        self._opened = program.add_columns(
            np.minimum(costs.setup, designs.ceiling), upper=traffic.useful
        )
        self._cables = program.add_columns(
            np.minimum(costs.price, designs.ceiling), upper=traffic.most_cables
        )
        links = np.arange(traffic.links)
        bare = links, self._opened, -floats(costs.installed == 0)
        program.add_rows(links.size, (links[:, None], self._cables, 1), bare, lower=0)
        self._separator = CutSetSeparator(traffic, designs.search.rng)
        self._cuts: list[CutSet] = []
        self._history = BoundHistory()

    def evaluate(self, optimum: Optimum, deadline: Deadline) -> bool:
        links, value = self._opened.size, optimum.objective * (1 - 1e-9)
        if value > self._designs.search.certified:
            weight = optimum.duals[links:]
            arrays, place = described([cut for cut, own in zip(self._cuts, weight) if own > 0])
            arrays["weight"] = floats(
                np.bincount(place, weight[weight > 0], arrays["divisor"].size)
            )
            arrays |= {
                "rate": np.zeros(links),
                "pair": ints([]),
                "arc": ints([]),
                "toll": floats([]),
            }
            self._designs.prove(value, Certificate("prices", arrays))
        self._history.append(value)
        stalled = self._history.tailing_off(_STALLED_ROUNDS, relative=_STALLED_GAIN)
        return not (stalled or self._designs.search.proved())

    def separate(self, optimum: Optimum, deadline: Deadline) -> bool:
        opened, cables = optimum.values[self._opened], optimum.values[self._cables]
        cuts = self._separator.violated(opened, cables, np.zeros(opened.size), self._cuts)
        add_cuts(self.program, cuts, np.append(self._opened, self._cables))
        self._cuts += cuts
        return bool(cuts)
