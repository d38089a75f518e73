"""Branch and cut on the flow model, with a tree that the checker can repeat.

It decides links and cables first and routes last, unless demands are few. With cables it separates
cut-set, partition and single-link inequalities. A power law takes a tree for each set of chords.
"""

import math

import numpy as np

from solvers.bulk.algorithms.bounds.cutsets import CutSetSeparator
from solvers.bulk.algorithms.bounds.inequalities import CutSet, add_cuts, described
from solvers.bulk.algorithms.bounds.link_cuts import LinkCut, violated_link_cuts
from solvers.bulk.algorithms.exact.flow_mip import Plans, overloaded, routes_of
from solvers.bulk.algorithms.reporting import Designs
from solvers.bulk.algorithms.task import Routes
from solvers.core.lp.cutting_planes import Ageing, CutPool
from solvers.core.lp.proof_tree import ProofTree
from solvers.model.instance import Column
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline

_AGEING = Ageing(rounds=12, batch=20)
_SLACK = 1e-3
# So few demands have fewer routings than their links have mixtures of cables. Empirical.
_FEW_DEMANDS = 4


class BranchAndCut:
    """`run` may be called again, to go on."""

    def __init__(self, designs: Designs, cuts: list[CutSet]) -> None:
        self._designs, self._first_cuts, self._plans = designs, cuts, Plans(designs)
        traffic = designs.traffic
        routed = traffic.costs.cabled and traffic.tree is None
        self._separator = CutSetSeparator(traffic, designs.search.rng) if routed else None
        self._plant()

    def run(self, deadline: Deadline) -> None:
        designs, search = self._designs, self._designs.search
        while not (search.certified_optimal() or deadline.expired()):
            complete = self._tree.run(deadline)
            if complete and search.solution is None and math.isinf(self._tree.proved_bound()):
                raise overloaded(designs.traffic)
            self._tree.report(search, self._describe)
            if not (complete and self._plans.refine(self._cheapest)):
                return
            self._plant()

    @property
    def complete(self) -> bool:
        return self._tree.exhausted()

    @property
    def spent(self) -> bool:
        return self._tree.exhausted() or self._tree.too_large()

    def cut_sets(self) -> list[CutSet]:
        """Those in the LP now."""
        return [cut for cut in self._present() if isinstance(cut, CutSet)]

    def _plant(self) -> None:
        designs, traffic = self._designs, self._designs.traffic
        self._ceiling, self._model = designs.ceiling, self._plans.formulation()
        model, program = self._model, self._model.program
        program.integer[model.flow] = True
        self._model_rows, self._pool = program.row_count, CutPool(program, _AGEING)
        self._cuts: list[CutSet | LinkCut] = []
        self._add_cut_sets(self._first_cuts)
        self._least = math.inf
        self._cheapest: Routes | None = None
        priority = np.zeros(program.column_count, np.int64)
        priority[model.served] = priority[model.sides] = 1
        priority[model.opened] = priority[model.cables] = 2
        if self._separator is not None and model.demands.amount.size <= _FEW_DEMANDS:
            priority[model.flow] = 3
        self._tree = ProofTree(
            program,
            lambda: min(designs.search.objective, self._least),
            step=float(traffic.integral_costs),
            separate=self._separate,
            on_integral=self._found,
            model_rows=self._model_rows,
            priority=priority,
            best_first=designs.search.solution is not None,
        )

    def _found(self, values: Floats) -> None:
        routes = routes_of(self._designs, self._model, values)
        self._designs.offer(routes)
        if self._plans.corners is not None:  # By the chords it costs less than it does.
            self._least, self._cheapest = float(self._model.program.costs @ values), routes

    def _present(self) -> list[CutSet | LinkCut]:
        serial = self._model.program.constraints.serial[self._model_rows :]
        return [self._cuts[at] for at in serial - self._model_rows]

    def _separate(self, values: Floats, _deadline: Deadline) -> bool:
        model, traffic = self._model, self._designs.traffic
        if not traffic.costs.cabled:
            return False
        lower = model.program.constraints.row_lower[self._model_rows :]
        self._pool.age(self._pool.activities() > lower + _SLACK)
        usage, cables, amount = model.usage(values), values[model.cables], model.demands.amount
        link_cuts, cut_sets = violated_link_cuts(traffic, amount, usage, cables), []
        if self._separator is not None:
            point = values[model.opened].ravel(), cables, amount @ usage
            cut_sets = self._separator.violated(*point, self.cut_sets(), self._tree.at_root())
        if not link_cuts and not cut_sets:
            return False
        self._pool.purge()
        self._add_cut_sets(cut_sets)
        self._add_link_cuts(link_cuts)
        return True

    def _add_cut_sets(self, cuts: list[CutSet]) -> None:
        add_cuts(self._model.program, cuts, self._model.capacity_columns())
        self._cuts += cuts
        self._pool.added(len(cuts))

    def _add_link_cuts(self, cuts: list[LinkCut]) -> None:
        if not cuts:
            return
        model, rows = self._model, np.arange(len(cuts))
        link, sizes = ints([cut.link for cut in cuts]), [cut.demands.size for cut in cuts]
        row, demand = np.repeat(rows, sizes), np.concatenate([cut.demands for cut in cuts])
        weight = np.concatenate([cut.per_demand for cut in cuts])[:, None, None]
        model.program.add_rows(
            rows.size,
            (rows[:, None], model.cables[link], [cut.per_cable for cut in cuts]),
            *(
                (row[:, None, None], model.flow[demand, :, 2 * link[row] + back], -weight)
                for back in (0, 1)
            ),
            lower=[cut.demand - cut.per_demand.sum() for cut in cuts],
        )
        self._cuts += cuts
        self._pool.added(len(cuts))

    def _describe(self, numbers: Ints) -> dict[str, Column]:
        cuts = [self._cuts[at] for at in numbers]
        single = [cut for cut in cuts if isinstance(cut, LinkCut)]
        arrays, place = described([cut for cut in cuts if isinstance(cut, CutSet)])
        is_single = np.array([isinstance(cut, LinkCut) for cut in cuts], np.bool_)
        order = np.zeros(len(cuts), np.int64)
        order[~is_single], order[is_single] = place, arrays["divisor"].size + np.arange(len(single))
        arrays |= {
            "cut": order,
            "link_cut": ints([cut.link for cut in single]),
            "link_divisor": floats([cut.divisor for cut in single]),
            "link_size": ints([cut.demands.size for cut in single]),
            "link_demand": np.concatenate([ints([]), *(cut.demands for cut in single)]),
            "ceiling": floats([self._ceiling][: math.isfinite(self._ceiling)]),
        }
        # Programs read the prices of a result under these names. The checker does not.
        known = self._designs.search.certificate
        if known is not None and (root := known.root) is not None:
            arrays |= {name: root.arrays[name] for name in ("rate", "pair", "arc", "toll")}
        corners = self._plans.corners
        return arrays if corners is None else arrays | {"corners": corners.ravel()}
