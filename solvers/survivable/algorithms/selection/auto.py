"""`auto` and `exact` for selection problems: search, bound, and branch."""

from collections.abc import Callable

import numpy as np

from solvers.core.search.bounds import MIP_TOLERANCE, PRECISION, round_up
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.runtime.tolerance import LARGEST_WHOLE, meets
from solvers.survivable.algorithms.bounds.cuts import Cuts
from solvers.survivable.algorithms.bounds.proof import CutProof
from solvers.survivable.algorithms.bounds.relaxation import (
    CutDual,
    Relaxation,
    cost_step,
    nearest_offers,
)
from solvers.survivable.algorithms.selection.bounds.selection_formulation import (
    SelectionFormulation,
)
from solvers.survivable.algorithms.selection.ear_augmentation import BlockFinder
from solvers.survivable.algorithms.selection.heuristics.annealing import anneal
from solvers.survivable.algorithms.selection.reporting import (
    offer_selection,
    prove_selection,
    served_by,
)
from solvers.survivable.model.data import Selection

# Branching is tried when reduced costs leave at most this many columns.
MOST_COLUMNS_TO_BRANCH = 900
# Short searches from scratch, because a search seldom leaves the region where it began.
STARTS = 24
# At each temperature, for each terminal served.
MOVES_PER_TERMINAL = 12
# As shares of the cost of one terminal.
TEMPERATURES = (0.5, 0.3, 0.15, 0.05)
# Dinkelbach's iteration converges superlinearly, so this is seldom reached.
DINKELBACH_STEPS = 6


def auto(model: Selection, search: Search) -> None:
    run = _Run(model, search)
    with search.deadline.share(0.25) as deadline:
        run.explore(deadline)
    run.fall_back()
    with search.deadline.share(0.6) as deadline:
        run.bound(deadline)
    with search.deadline.share(0.3) as deadline:
        run.improve(run.best, deadline, 1)
    with search.deadline.share(0.7) as deadline:
        run.branch(deadline, MOST_COLUMNS_TO_BRANCH)
    effort = 1
    while not search.finished():
        effort += 1
        run.improve(run.best, search.deadline, effort)
        run.explore(search.deadline)
    run.certify(search.deadline)


def exact(model: Selection, search: Search) -> None:
    run = _Run(model, search)
    with search.deadline.share(0.2) as deadline:
        run.explore(deadline)
    run.fall_back()
    run.bound(search.deadline)
    run.branch(search.deadline, np.inf)
    run.certify(search.deadline)


class _Run:
    """`best` is a design and a root for it."""

    def __init__(self, model: Selection, search: Search) -> None:
        self.model, self.search, self.block_finder = model, search, BlockFinder.of(model)
        self.nothing = np.zeros(model.offers.count, np.int64)
        self.best = self.nothing, max(model.root, 0)
        self.guide = model.offers.cost
        self.formulation = SelectionFormulation(model, model.quota)
        self.relaxation: Relaxation | None = None
        blank = CutDual(Cuts.joined([]), np.empty(0), 0.0, self.formulation.cost, np.empty(0))
        prove_selection(search, self.formulation, blank)
        offer_selection(search, model, self.nothing)

    def keep(self, found: tuple[Ints, int] | None) -> None:
        if found is not None and offer_selection(self.search, self.model, found[0]):
            self.best = found

    def roots(self) -> list[int]:
        if self.model.root >= 0:
            return [self.model.root]
        return self.search.rng.permutation(self.model.terminals).tolist()

    def explore(self, deadline: Deadline) -> None:
        """Short searches from scratch, and a longer one from the best of them."""
        model, search, roots = self.model, self.search, self.roots()
        starts = min(STARTS * (1 if model.root >= 0 else 4), 2 * model.terminals.size)
        tried = []
        for root in (roots * starts)[:starts]:
            if search.proved() or deadline.expired():
                return
            start = self.nothing, root
            found = anneal(
                model,
                self.block_finder,
                start,
                40,
                TEMPERATURES[2],
                self.guide,
                search.rng,
                deadline,
            )
            self.keep(found)
            tried += [found] if found else []
        for found in sorted(tried, key=self._merit)[:3]:
            self.improve(found, deadline, 1)

    def fall_back(self) -> None:
        """Where greedy growth found nothing in time, protect everything that can be."""
        for root in self.roots():
            if self.search.solution is None and not self.search.deadline.expired():
                self.keep((self.block_finder.protected(self.model.offers.most, root), root))

    def improve(self, start: tuple[Ints, int], deadline: Deadline, effort: int) -> None:
        model, search = self.model, self.search
        moves = effort * MOVES_PER_TERMINAL * max(served_by(model, start[0]).size, 3)
        for step, temperature in enumerate(TEMPERATURES):
            if not search.proved() and not deadline.expired():
                guide = model.offers.cost if step % 2 else self.guide
                found = anneal(
                    model, self.block_finder, start, moves, temperature, guide, search.rng, deadline
                )
                start = found or start
                self.keep(found)

    def bound(self, deadline: Deadline) -> None:
        """The relaxation, and a design near it. A least density takes Dinkelbach's iteration."""
        search, reward = self.search, self._reward()
        for _ in range(DINKELBACH_STEPS if self.model.goal == "density" else 1):
            if search.finished() or (values := self._relax(reward, deadline)) is None:
                return
            bought, served, _ = self.formulation.split(values)
            self.guide = self.model.offers.cost * (
                1 - 0.8 * bought / max(bought.max(initial=0), 1e-9)
            )
            reward, previous = self.model.offers.cost @ bought / served.sum(), reward
            self._round(values)
            if reward >= previous * (1 - 1e-9):
                return

    def branch(self, deadline: Deadline, most_columns: float) -> None:
        """Ask for a better design until there is none. Each one found changes the question."""
        search = self.search
        while not search.proved() and not deadline.expired():
            if self.relaxation is None or self.model.goal != "cost":
                self._relax(self._reward(), deadline)
            if self.relaxation is None or search.proved():
                return
            self.formulation.break_symmetry()
            before = search.objective
            if self.relaxation.keep_promising(self._cutoff()) > most_columns:
                return
            with deadline.share(1) as question:
                self._ask(self.relaxation, question)
            if search.objective == before or self.model.goal == "cost":
                break
        if not search.proved():  # With time to spare, HiGHS's tolerances were in the way.
            self.certify(deadline)

    def certify(self, deadline: Deadline) -> None:
        """Ask again, in a tree that the checker can follow."""
        search = self.search
        while search.solution is not None and not search.certified_optimal():
            if deadline.expired():
                return
            if self.relaxation is None or self.model.goal != "cost":
                self._relax(self._reward(), deadline)
            if self.relaxation is None or search.certified_optimal():
                return
            before = search.objective
            self.formulation.break_symmetry()
            with deadline.share(1) as question:
                self._ask_for_proof(self.relaxation, question)
            if search.objective == before or self.model.goal == "cost":
                return

    def _ask(self, relaxation: Relaxation, deadline: Deadline) -> None:
        search, model, before = self.search, self.model, self.search.objective

        def prove(bound: float) -> None:
            if model.goal == "cost":
                search.prove(round_up(bound, cost_step(model.offers), MIP_TOLERANCE))
            elif search.objective == before and meets("min", self._cutoff(), bound):
                search.prove(before)

        relaxation.branch(deadline, self._cutoff, self._listener(deadline), prove)

    def _ask_for_proof(self, relaxation: Relaxation, deadline: Deadline) -> None:
        search, model, before = self.search, self.model, self.search.objective
        target, step, offset = self._cutoff, cost_step(model.offers), 0.0
        if model.goal == "density":
            # The program's own optimum is 0, to which no relative tolerance applies.
            target, step, offset = lambda: before * model.quota, 0.0, before * model.quota
        tree = CutProof(relaxation, self.best[0], target, self._listener(deadline), step, offset)

        def objective(bound: float) -> float:
            if model.goal == "count":
                return before if bound > model.spendable else model.terminals.size
            return bound if model.goal == "cost" else min(bound / model.quota, before)

        tree.prove(search, deadline, objective)

    def _listener(self, question: Deadline) -> Callable[[Floats], None]:
        """It takes a search's points. A better count or density ends the `question`."""
        before = self.search.objective

        def found(values: Floats) -> None:
            self._round(values)
            if self.model.goal != "cost" and self.search.objective != before:
                question.cancel()

        return found

    def _relax(self, reward: float, deadline: Deadline) -> Floats | None:
        model, search, earlier = self.model, self.search, self.relaxation
        quota = (
            max(model.quota, int(search.objective) + 1) if model.goal == "count" else model.quota
        )
        self.formulation = formulation = SelectionFormulation(model, quota, reward)
        cuts = formulation.first_cuts() if earlier is None else earlier.cuts
        active = nearest_offers(model.offers, self.best[0])
        self.relaxation = Relaxation(formulation, cuts, search.seed, active)
        self.relaxation.tighten(deadline, lambda dual: prove_selection(search, formulation, dual))
        if self.relaxation.objective == np.inf:  # No design at all serves so many.
            search.prove(search.objective)
        return self.relaxation.values

    def _round(self, values: Floats) -> None:
        model, search, root = self.model, self.search, self.formulation.root_of(values)
        bought = self.formulation.split(values)[0]
        design = self.block_finder.protected(
            ints(bought >= max(bought.max(initial=0) / 2, 1e-6)), root
        )
        self.keep((design, root))
        moves = 5 * self.formulation.quota + 20
        self.keep(
            anneal(
                model,
                self.block_finder,
                (design, root),
                moves,
                0,
                self.guide,
                search.rng,
                search.deadline,
            )
        )

    def _reward(self) -> float:
        finite = self.model.goal == "density" and self.search.solution is not None
        return self.search.objective if finite else 0.0

    def _cutoff(self) -> float:
        """The program's value that a better design must stay below."""
        model, cost = self.model, self.model.offers.cost
        if model.goal != "count":
            return self.search.objective * (1 if model.goal == "cost" else -PRECISION)
        if cost_step(model.offers) and model.spendable < LARGEST_WHOLE:
            return model.spendable + 1
        return model.spendable * (1 + PRECISION) or float(cost[cost > 0].min(initial=1.0)) / 2

    def _merit(self, found: tuple[Ints, int]) -> tuple[float, ...]:
        cost, served = self.model.offers.cost_of(found[0]), served_by(self.model, found[0]).size
        goals = {"cost": (cost,), "count": (-served, cost), "density": (cost / served,)}
        return goals[self.model.goal]
