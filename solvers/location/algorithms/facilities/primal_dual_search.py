"""The best plan and the best bound on one set of lists, and the heuristics that improve them."""

import numpy as np

from solvers.core.search.bounds import improvement_margin, round_up
from solvers.core.search.random_streams import stream_from
from solvers.core.search.subgradient import BEST_BOUND, STEP_SIZE
from solvers.errors import InfeasibleError
from solvers.location.algorithms.facilities.bounds import lagrangian
from solvers.location.algorithms.facilities.heuristics import swaps
from solvers.location.algorithms.facilities.heuristics.path_relinking import AssignedPlan, relink
from solvers.location.algorithms.facilities.neighbour_lists import Listing
from solvers.location.algorithms.reporting import offer_sites, offered_sites, prove_budgets
from solvers.location.algorithms.too_few import require_enough_sites
from solvers.location.model.data import Service
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# A plan with more open sites has regions that hardly affect each other.
MANY_SITES = 25
# Below this step size the bound no longer moves.
FINAL_STEP_SIZE = 1e-3
# Subgradient steps between two looks at the sites that they favour.
STEPS_PER_ROUND = 60
# A gain below this share of the cost is rounding, unless it is a good part of a whole unit.
_NOISE, _LEAST_GAIN = 1e-12, 0.1


class PrimalDualSearch:
    """Costs here are those of the lists: without the kept sites' price, and with fallbacks.

    Phases are measured in work, not time, so that a seed fixes the answer.
    """

    def __init__(self, model: Service, search: Search, listing: Listing) -> None:
        self.model, self.search, self.listing, self.lists = model, search, listing, listing.lists
        self.deadline = search.deadline
        # Bounds on a sample of the sites say nothing about the instance.
        self.complete = listing.sites.size == model.depots.sites.size
        self.plan = swaps.new_plan(self.lists)
        self.best = np.isin(listing.sites, offered_sites(search, model))
        self.served: AssignedPlan | None = None
        self.upper, self.lower = np.inf, -np.inf
        # Whether the best plan costs more than its lists say, because they are too short.
        self.too_short = False

    @property
    def margin(self) -> float:
        """A better plan would be better by more than this."""
        values = self.upper, self.upper + self.model.depots.base
        return min(improvement_margin(value, self.model.integral_costs) for value in values)

    def finished(self) -> bool:
        return self.lower >= self.upper - self.margin or self.search.finished()

    def start(self) -> None:
        """A first plan and first budgets."""
        lists, search = self.lists, self.search
        self.prove(lists.cost[:, 0].copy(), float(lists.cost[:, 0].sum()))
        if self.model.k is None:
            budget, slack = lagrangian.dual_ascent(lists, 0.25, self.deadline.alarm)
            self.prove(budget, float(budget.sum()))
            self.improve(self.best if self.best.any() else slack <= 1e-9 * lists.price)
        else:
            drawn = search.rng.random(self.best.size) + self.best
            self.improve(self.top(drawn, lists.spare))
        swaps.load(lists, self.plan, self.best)
        clients = np.arange(self.plan.near.size)
        near, second = (lists.cost[clients, rank] for rank in (self.plan.near, self.plan.second))
        second = np.where(second < self.listing.cut_off, second, near)
        if self.model.k is not None:
            budget = near + 0.3 * (second - near)
        span = second - lists.cost[:, 0]
        self.ascent = lagrangian.new_ascent(lists, budget, span / (span.mean() or 1.0) + 0.1)
        self.sweep = int(self.plan.second.sum()) + 30 * clients.size + self.best.size

    @staticmethod
    def top(score: Floats, count: int) -> Flags:
        chosen = np.zeros(score.size, np.bool_)
        chosen[np.argsort(-score)[:count]] = True
        return chosen

    def improve(self, start: Flags, work: int = 0, temperature: float = 0.0) -> None:
        """Search from `start`, and relink what comes of it with the best plan."""
        earlier, earlier_cost = self.served, self.upper
        found, cost = self._search_from(start, work, temperature)
        if earlier is None or np.count_nonzero(found.chosen) <= MANY_SITES or self.finished():
            return
        base, other = (found, earlier) if cost < earlier_cost else (earlier, found)
        if (child := relink(self.lists, base, other)) is not None:
            self._search_from(child, 0, 0.0)

    def _search_from(
        self, start: Flags, work: int, temperature: float
    ) -> tuple[AssignedPlan, float]:
        chosen, stream = start.copy(), stream_from(self.search.rng)
        # A first descent is quick, and far better than the random plan that it starts from.
        deadline = Deadline() if self.search.solution is None else self.deadline
        cost = swaps.improve(
            self.lists, self.plan, chosen, work, temperature, stream, deadline.alarm
        )
        found = AssignedPlan.of(self.lists, chosen, self.plan.near)
        if cost < self.upper - min(_NOISE * cost, _LEAST_GAIN):
            self.best, self.served, self.upper = chosen, found, cost
            true_cost = offer_sites(self.search, self.model, self._completed(chosen))
            understated = true_cost > (cost + self.model.depots.base) * (1 + 1e-4)
            self.too_short = understated and self.lists.site.shape[1] - 2 < chosen.size
        return found, cost

    def _completed(self, chosen: Flags) -> Ints:
        """The model's sites for the plan just loaded, with real ones in place of fallbacks."""
        model, lists = self.model, self.lists
        sites = self.listing.sites[chosen]
        if model.k is not None:
            unused = np.flatnonzero(~model.depots.kept)
            unused = unused[~np.isin(unused, sites)] if sites.size < lists.spare else unused[:0]
            return np.concatenate([sites, unused[: lists.spare - sites.size]])
        if self.plan.head[-1] == swaps.NOBODY:
            return sites
        travel, listed = model.travel, self.listing.sites
        sites = np.union1d(sites, listed[lists.price == 0])
        distance = travel.nearest(sites)[1] if sites.size else np.full(travel.clients.size, np.inf)
        paying = lists.cost[travel.every_client, self.plan.near]
        for client in np.flatnonzero(model.weight * distance > paying):
            if np.isinf(distance[client]) or not (self.too_short or self.deadline.expired()):
                alone = model.weight[client] * travel.block(listed, ints([client]))[0] + lists.price
                if alone.min() < model.weight[client] * distance[client]:
                    sites = np.append(sites, listed[alone.argmin()])
                    distance = np.minimum(distance, travel.nearest(sites[-1:])[1])
        return np.unique(travel.nearest(sites)[0])

    def prove(self, budget: Floats | None, bound: float) -> None:
        """Report a bound on the lists, with the budgets behind it if there are any."""
        self.lower = max(self.lower, bound)
        if not self.complete:
            return
        model, total = self.model, bound + self.model.depots.base
        if bound > self.listing.cut_off / 2:
            require_enough_sites(model, self.search, 1.0)
            raise InfeasibleError(f"No choice of sites reaches every client with k = {model.k}.")
        if budget is None:
            self.search.prove(round_up(max(total, 0.0), model.integral_costs))
        else:
            prove_budgets(self.search, model, budget, total)

    def relax(self, rounds: int, patience: int, deadline: Deadline) -> None:
        """Raise the bound, and search from the sites that the relaxation favours."""
        ascent, status = self.ascent, self.ascent.subgradient.status
        for turn in range(rounds):
            if self.search.certified >= self.search.objective or deadline.expired():
                return
            lagrangian.subgradient_steps(
                self.lists, ascent, self.upper, STEPS_PER_ROUND, patience, deadline.alarm
            )
            self.prove(ascent.best, float(status[BEST_BOUND]))
            if self.finished() or status[STEP_SIZE] < FINAL_STEP_SIZE:
                return
            if turn < 6 or turn % 3 == 0:
                self.improve(self.favoured(0.0))
            if turn > 1 and self.few_sites():
                self.wander(turn, 10 * self.sweep)

    def penalties(self) -> tuple[Floats, float]:
        """Per site, what opening it adds to the bound of the best budgets; and that bound."""
        lists, budget, surplus = self.lists, self.ascent.best, np.empty(self.best.size)
        paid, order = np.empty(budget.size, np.int64), np.arange(surplus.size)
        lagrangian.fill_surplus(lists, budget, surplus, paid)
        chosen = order[: lagrangian.choose(surplus, order, order.size, lists.spare)]
        last_in = surplus[chosen].min(initial=np.inf) if chosen.size == lists.spare else 0.0
        bound = lagrangian.safe_difference(budget.sum(), surplus[chosen].sum())
        return np.maximum(last_in - surplus, 0.0), bound

    def few_sites(self) -> bool:
        return int(np.count_nonzero(self.best)) <= MANY_SITES

    def favoured(self, noise: float) -> Flags:
        share = self.ascent.share
        count = round(share.sum() / max(share.max(), 0.7)) if self.model.k is None else share.size
        score = share * (1 + noise * self.search.rng.standard_normal(share.size))
        return self.top(score, min(count, self.lists.spare))

    def wander(self, turn: int, work: int) -> None:
        """One round of iterated search: from the best plan, the relaxation's, or a random one."""
        start = self.favoured(0.5) if turn % 2 else self.best
        if turn % 4 == 3 and self.few_sites():
            start = self.search.rng.permutation(self.best)
        self.improve(start, work, (0.1, 0.2, 0.05)[turn % 3])
