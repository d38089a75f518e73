"""`auto` and `exact` for requirement problems: construct, search, bound, and branch."""

from dataclasses import replace

import numpy as np

from solvers.arrays import Floats, Ints, ints
from solvers.deadline import Deadline
from solvers.search import Search
from solvers.survivable.algorithms.covering import Covering, formulation_of
from solvers.survivable.algorithms.partition_repair import workshop_for
from solvers.survivable.algorithms.relaxation import Relaxation, nearest_offers, rounded_up
from solvers.survivable.algorithms.reporting import offer_design, prove_dual
from solvers.survivable.algorithms.seeding import degree_dual, moat_cuts
from solvers.survivable.model import Requirements

BOUND_SHARE = 0.6
# Branching is tried when reduced costs leave at most this many columns.
MOST_COLUMNS_TO_BRANCH = 1500
MOVES_PER_LINK = 10
COOLING_STEPS = 8
# Of the mean cost of a bought link.
FIRST_HEAT = 0.15


def auto(model: Requirements, search: Search) -> None:
    run = _Run(model, search)
    if not run.start():
        return
    with search.deadline.share(BOUND_SHARE) as deadline:
        run.bound(deadline)
    effort = 1
    while not search.finished():
        with search.deadline.share(0.5 if effort == 1 else 1) as deadline:
            run.improve(deadline, effort)
        if effort == 1 and not search.finished() and run.narrow() <= MOST_COLUMNS_TO_BRANCH:
            with search.deadline.share(0.7) as deadline:
                run.branch(deadline)
        effort *= 2


def exact(model: Requirements, search: Search) -> None:
    run = _Run(model, search)
    if not run.start():
        return
    run.bound(search.deadline)
    if not search.finished():
        with search.deadline.share(0.2) as deadline:
            run.improve(deadline, 1)
    if not search.finished():
        run.narrow()
        run.branch(search.deadline)


class _Run:
    def __init__(self, model: Requirements, search: Search) -> None:
        self.model, self.search = model, search
        self.best = model.offers.most
        self.price = model.offers.cost
        self.workshop = workshop_for(model, search.rng)
        self.formulation: Covering = formulation_of(model, search.rng)
        self.relaxation: Relaxation

    def start(self) -> bool:
        """Report a first bound and design, and say whether there is more to do."""
        search, plain = self.search, Covering(self.model, self.search.rng)
        prove_dual(search, plain, degree_dual(plain))
        # Everything together is a design: the question was checked for that.
        self.keep(self.best)
        if self.workshop.complete(search.deadline):
            self.keep(self.workshop.design)
            with search.deadline.share(0.2) as deadline:
                self.workshop.prune(deadline)
            self.keep(self.workshop.design)
        return not search.finished()

    def keep(self, design: Ints | None) -> None:
        if design is not None and offer_design(self.search, self.model, design):
            self.best = design

    def bound(self, deadline: Deadline) -> None:
        formulation, offers = self.formulation, self.model.offers
        cuts = moat_cuts(self.model, self.search.rng, deadline)
        active = nearest_offers(offers, self.best)
        self.relaxation = Relaxation(formulation, cuts, self.search.seed, active)
        self.relaxation.converge(deadline, lambda dual: prove_dual(self.search, formulation, dual))
        if self.relaxation.values is not None:
            amounts = formulation.amounts(self.relaxation.values)
            self.price = offers.cost * (1 - 0.9 * np.minimum(amounts, 1))
            with self.search.deadline.share(0.3) as rounding:
                self.keep(self.workshop.rebuilt(ints(amounts + 0.01), rounding, self.price))

    def improve(self, deadline: Deadline, effort: int) -> None:
        """One round of annealing among the offers that the bound has not ruled out."""
        offers = self.model.offers
        kept = np.flatnonzero(self.relaxation.active | (self.best > 0))
        workshop = workshop_for(replace(self.model, offers=offers.take(kept)), self.search.rng)
        workshop.hold(self.best[kept])
        links = max(1, int(np.count_nonzero(self.best * offers.cost)))
        for step in range(COOLING_STEPS * effort):
            if deadline.expired() or self.search.proved():
                break
            cooled = (step + 1) / (COOLING_STEPS * effort)
            heat = FIRST_HEAT * (1 - cooled) * self.search.objective / links
            price = (self.price if step % 2 else offers.cost)[kept]
            design = np.zeros_like(self.best)
            design[kept] = workshop.anneal(MOVES_PER_LINK * links, heat, deadline, price)
            self.keep(design)

    def narrow(self) -> int:
        return self.relaxation.keep_promising(self.search.objective)

    def branch(self, deadline: Deadline) -> None:
        def repair(values: Floats) -> None:
            design = ints(self.formulation.amounts(values))
            self.keep(self.workshop.rebuilt(design, self.search.deadline))

        def prove(bound: float) -> None:
            self.search.prove(min(rounded_up(bound, self.model.offers), self.search.objective))

        self.relaxation.branch(deadline, lambda: self.search.objective, repair, prove)
