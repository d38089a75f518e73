"""Williamson's phases, and an exact method, for a requirement function.

"On the design of approximation algorithms for a class of graph problems" (1993). A phase calls the
oracle once for each link that it buys, and the reverse delete once more. The exact method is branch
and cut on

    min Σ c_e x_e  subject to  x(across S) ≥ f(S) for each set S,  x binary
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from solvers.core.search.bounds import round_up
from solvers.model.instance import Column
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.survivable.algorithms.bounds.cuts import CrossingFinder, Cuts
from solvers.survivable.algorithms.bounds.proof import CutProof
from solvers.survivable.algorithms.bounds.relaxation import Relaxation, Rows, cost_step
from solvers.survivable.algorithms.requirements.published.efficient_delete import (
    efficiently_deleted,
)
from solvers.survivable.algorithms.requirements.published.function_oracle import FunctionOracle
from solvers.survivable.algorithms.requirements.published.listed_moats import Moat, grow_listed
from solvers.survivable.algorithms.requirements.reporting import design_solution
from solvers.survivable.model.functions import CutFunction, NodeSet


def regular_delete(model: CutFunction, search: Search) -> None:
    """Within 2H(f) of the optimum for a largest need f. Williamson, 1993, chapter 3."""
    _in_phases(model, search, efficient=False)


def efficient_delete(model: CutFunction, search: Search) -> None:
    """The same guarantee, with a delete rule that never calls the oracle."""
    _in_phases(model, search, efficient=True)


def _in_phases(model: CutFunction, search: Search, efficient: bool) -> Cuts:
    """Returns all the moats."""
    offers, oracle, design = model.offers, FunctionOracle(model), model.offers.given
    moats: list[Cuts] = []
    while deficiency := oracle.worst_sets(design)[0]:

        def active_sets(design: Ints, deficiency: int = deficiency) -> list[Moat]:
            worst, sets = oracle.worst_sets(design)
            return [Moat(nodes) for nodes in sets if worst == deficiency]

        earlier = design > 0
        growth = grow_listed(offers, design, active_sets, search.deadline)
        if growth is None:
            return Cuts.joined(moats)
        if efficient:
            design[
                efficiently_deleted(growth.nested(offers.size), offers.source, offers.target)
            ] = 0
        for offer in () if efficient else growth.bought[::-1]:
            design[offer] = 0
            design[offer] = search.deadline.expired() or oracle.lacks_more(design, deficiency - 1)
        moats.append(cuts := growth.cuts())
        cut, offer, _ = CrossingFinder(
            offers.size, offers.source, offers.target, np.flatnonzero(earlier)
        )(cuts)
        certificate = replace(cuts, taken_cut=cut, taken=offer).certificate("cuts", growth.dual)
        search.prove(deficiency * growth.dual.sum(), certificate)
    if search.deadline.expired():
        search.withdraw_guarantee("Time ran out while spare links were being deleted.")
    _offer(search, model, design)
    return Cuts.joined(moats)


def exact(model: CutFunction, search: Search) -> None:
    """Start from the primal-dual design and its moats, and add the sets that fall short."""
    moats = _in_phases(model, search, efficient=False)
    if search.finished():
        return
    formulation = _FunctionCovering(model)
    relaxation = Relaxation(formulation, moats, search.seed)
    relaxation.tighten(
        search.deadline,
        lambda dual: search.prove(
            round_up(dual.bound, cost_step(model.offers)),
            dual.cuts.certificate("cuts", dual.values),
        ),
    )

    def found(values: Floats) -> None:
        design = np.maximum(ints(np.rint(values)), model.offers.given)
        if not formulation.oracle.lacks_more(design, 0):
            _offer(search, model, design)

    relaxation.branch(search.deadline, lambda: search.objective, found, search.prove)
    if not (search.certified_optimal() or search.deadline.expired()):
        assert search.solution is not None and search.solution.edges is not None
        best, step = np.isin(model.offers.row, ints(search.solution.edges)), cost_step(model.offers)
        tree = CutProof(relaxation, ints(best), lambda: search.objective, found, step)
        tree.prove(search, search.deadline)


def _offer(search: Search, model: CutFunction, design: Ints) -> None:
    bought = model.offers.take(np.flatnonzero(design))
    solution = design_solution(model.offers, design, np.union1d(bought.source, bought.target))
    search.offer(solution, model.offers.cost_of(design))


class _FunctionCovering:
    """A caller's oracle takes whole designs only, so fractional points are rounded up for it."""

    def __init__(self, model: CutFunction) -> None:
        offers, self._model, self.oracle = model.offers, model, FunctionOracle(model)
        self.offers, self.cost, self.owner = offers, offers.cost, np.arange(offers.count)
        self.upper, self.integral = floats(offers.most), np.ones(offers.count, np.bool_)
        self.always = Rows(sparse.csr_array((0, offers.count)), np.empty(0))
        self._crosser = CrossingFinder(offers.size, offers.source, offers.target)

    def use(self, active: Ints) -> None:
        """All offers stay in the rows."""

    def rows(self, cuts: Cuts, all_offers: bool = False) -> Rows:
        cut, offer, _ = self._crosser(cuts)
        sets = np.split(cuts.node, np.searchsorted(cuts.cut, np.arange(1, cuts.count + 1)))[:-1]
        lacks = [self._model.lack(frozenset(nodes.tolist()), self.offers.given) for nodes in sets]
        entries = floats(~self.offers.built[offer]), (cut, offer)
        return Rows(sparse.csr_array(entries, (cuts.count, self.cost.size)), floats(lacks))

    def separate(self, values: Floats, deadline: Deadline, creep: float = 0.0) -> Cuts:
        capacity = np.maximum(values, self.offers.built)
        sets: list[NodeSet]
        if self._model.oracle is None:
            sets = [side for _, _, side in self.oracle.tree_cuts(capacity + creep)]
        else:
            sets = self.oracle.worst_sets(ints(capacity > (0.5 if creep else 1e-6)))[1]
        return Cuts.of_sets([ints(sorted(nodes)) for nodes in sets])

    def combine(self, pool: Cuts, values: Floats, deadline: Deadline) -> Cuts:
        return Cuts.joined([])

    def stated(self) -> dict[str, Column]:
        return {}
