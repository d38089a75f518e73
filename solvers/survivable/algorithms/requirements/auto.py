"""`auto` and `exact` for requirement problems: construct, search, bound, and branch."""

from dataclasses import replace

import numpy as np

from solvers.core.search.annealing import linear_cooling
from solvers.core.search.bounds import MIP_TOLERANCE, round_up
from solvers.core.search.portfolio import doubling_rounds
from solvers.runtime.arrays import Flags, Floats, Ints, ints, mask
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.survivable.algorithms.bounds.proof import CutProof
from solvers.survivable.algorithms.bounds.relaxation import Relaxation, cost_step, nearest_offers
from solvers.survivable.algorithms.requirements.bounds.cut_formulation import CutFormulation
from solvers.survivable.algorithms.requirements.bounds.directed_formulation import formulation_of
from solvers.survivable.algorithms.requirements.bounds.initial_cuts import degree_dual, moat_cuts
from solvers.survivable.algorithms.requirements.heuristics.partition_repair import repair_search_for
from solvers.survivable.algorithms.requirements.heuristics.repair import RepairSearch
from solvers.survivable.algorithms.requirements.reporting import offer_design, prove_dual
from solvers.survivable.model.data import Requirements

# Of the time. The relaxation comes first, because it also guides the search.
BOUND_SHARE = 0.6
# Branching is tried when reduced costs leave at most this many columns.
MOST_COLUMNS_TO_BRANCH = 1500
# Each makes one move for each link of the design.
COOLING_STEPS = 60
# Of the mean cost of a bought link.
FIRST_TEMPERATURE = 0.12


def auto(model: Requirements, search: Search) -> None:
    run = _Run(model, search)
    if not run.start():
        return
    with search.deadline.share(BOUND_SHARE) as deadline:
        run.bound(deadline)
    quick = (
        not search.finished()
        and run.relaxation.promising(search.objective).sum() <= 3 * MOST_COLUMNS_TO_BRANCH
    )
    with search.deadline.share(0.4 if quick else 1) as deadline:
        run.improve(deadline, 1)
    if not search.finished() and run.narrow() <= MOST_COLUMNS_TO_BRANCH:
        with search.deadline.share(0.7) as deadline:
            run.branch(deadline)
    for effort in doubling_rounds(2, search.finished):
        with search.deadline.share(1) as deadline:
            run.improve(deadline, effort)
    run.certify(search.deadline)


def exact(model: Requirements, search: Search) -> None:
    run = _Run(model, search)
    if not run.start():
        return
    run.bound(search.deadline)
    with search.deadline.share(0.2) as deadline:
        run.improve(deadline, 1)
    if not search.finished():
        run.narrow()
        run.branch(search.deadline)
    run.certify(search.deadline)


class _Run:
    def __init__(self, model: Requirements, search: Search) -> None:
        self.model, self.search = model, search
        self.best = model.offers.most
        self.relaxed = np.zeros(model.offers.count)
        self.repair_search = repair_search_for(model, search.rng)
        self.formulation: CutFormulation = formulation_of(model, search.rng)
        self.relaxation: Relaxation

    def start(self) -> bool:
        """Report a first bound and design, and say whether there is more to do."""
        search, plain = self.search, CutFormulation(self.model, self.search.rng)
        prove_dual(search, plain, degree_dual(plain))
        # Everything together is a design: the question was checked for that.
        self.keep(self.best)
        if self.repair_search.complete(search.deadline):
            self.keep(self.repair_search.design)
            with search.deadline.share(0.2) as deadline:
                self.repair_search.prune(deadline)
            self.keep(self.repair_search.design)
        with search.deadline.share(0.3) as deadline:
            self.imitate_splits(deadline)
        return not search.finished()

    def keep(self, design: Ints | None) -> None:
        if design is not None and offer_design(self.search, self.model, design):
            self.best = design

    def bound(self, deadline: Deadline) -> None:
        formulation, offers = self.formulation, self.model.offers
        cuts = formulation.seeded(moat_cuts(self.model, self.search.rng, deadline))
        active = nearest_offers(offers, self.best)
        self.relaxation = Relaxation(formulation, cuts, self.search.seed, active)
        self.relaxation.tighten(deadline, lambda dual: prove_dual(self.search, formulation, dual))
        if self.relaxation.values is not None:
            amounts = formulation.amounts(self.relaxation.values)
            self.relaxed = np.minimum(amounts, 1)
            price = offers.cost * (1 - 0.9 * self.relaxed)
            with self.search.deadline.share(0.3) as rounding:
                self.keep(self.repair_search.rebuilt(ints(amounts + 0.01), rounding, price))
                # Knapsack-cover rounding nearly always buys the whole support, and prunes that.
                self.keep(self.repair_search.rebuilt(ints(np.ceil(amounts - 1e-6)), rounding))

    def improve(self, deadline: Deadline, effort: int) -> None:
        """One round of annealing among the offers that the relaxation finds least wasteful."""
        offers, search = self.model.offers, self.search
        if search.finished():
            return
        kept = np.flatnonzero(self._least_wasteful(2 + min(effort, 6)) | (self.best > 0))
        repair_search = repair_search_for(replace(self.model, offers=offers.take(kept)), search.rng)
        repair_search.hold(self.best[kept])
        links = max(1, int(np.count_nonzero(self.best * offers.cost)))
        price, steps = (offers.cost * (1 - 0.4 * self.relaxed))[kept], COOLING_STEPS * effort
        for step in range(steps):
            if deadline.expired() or search.proved():
                break
            late = 1.2 * deadline.elapsed() / (deadline.elapsed() + deadline.remaining()) - 0.1
            first = FIRST_TEMPERATURE * search.objective / links
            temperature = linear_cooling(first, max((step + 1) / steps, late))
            design = np.zeros_like(self.best)
            design[kept] = repair_search.anneal(links, temperature, deadline, price)
            self.keep(design)

    def imitate_splits(self, deadline: Deadline) -> None:
        """Moves for splits are slow, so search with a higher two-way need and mend that."""
        model, offers = self.model, self.model.offers
        parts = 3 + np.arange(model.split_need.size)
        levels = [-(-model.split_need // (parts - 1)), -(-2 * model.split_need // parts)]
        star = np.column_stack([np.arange(1, offers.size), np.zeros(offers.size - 1, np.int64)])
        for level in sorted({int(each.max()) for each in levels if each.size}, reverse=True):
            need = np.full(len(star), max(level, model.need.max(initial=0)))
            repair_search = RepairSearch(
                replace(model, pairs=star, need=need, split_need=ints([])), self.search.rng
            )
            if repair_search.rebuilt(offers.given, deadline) is None:
                continue
            with deadline.share(0.3) as quick:
                for temperature in (
                    np.linspace(FIRST_TEMPERATURE, 0, COOLING_STEPS)
                    * self.search.objective
                    / offers.size
                ):
                    design = repair_search.anneal(offers.size, temperature, quick, offers.cost)
                    if quick.expired():
                        break
            self.keep(self.repair_search.rebuilt(design, deadline))

    def _least_wasteful(self, per_node: int) -> Flags:
        dual, offers = self.relaxation.dual, self.model.offers
        if dual is None:
            return self.relaxation.active
        waste = self.formulation.waste(dual)
        least = np.argsort(waste, kind="stable")[: per_node * offers.size]
        return mask(offers.count, least) | (self.relaxed > 0)

    def narrow(self) -> int:
        return self.relaxation.keep_promising(self.search.objective)

    def branch(self, deadline: Deadline) -> None:
        search, step = self.search, cost_step(self.model.offers)

        def prove(bound: float) -> None:
            search.prove(round_up(bound, step, MIP_TOLERANCE))

        self.relaxation.branch(deadline, lambda: search.objective, self._repair, prove)
        if not search.proved():  # With time to spare, HiGHS's tolerances were in the way.
            self.certify(deadline)

    def certify(self, deadline: Deadline) -> None:
        """Search again, in a tree that the checker can follow."""
        search, step = self.search, cost_step(self.model.offers)
        if not (search.certified_optimal() or deadline.expired()):
            tree = CutProof(
                self.relaxation, self.best, lambda: search.objective, self._repair, step
            )
            tree.prove(search, deadline)

    def _repair(self, values: Floats) -> None:
        design = ints(np.rint(self.formulation.amounts(values)))
        self.keep(self.repair_search.rebuilt(design, self.search.deadline))
