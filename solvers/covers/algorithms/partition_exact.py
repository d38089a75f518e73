"""Optimal partitions: by matching for pairs, by choosing among all groups of k sites where they
can be listed, and otherwise by a MIP on the legs whose cuts are added as they are violated.
"""

import math
from itertools import chain, combinations, permutations

import numpy as np

from solvers.arrays import Floats, Ints, ints
from solvers.core.blossom import Blossoms
from solvers.core.partitioning import Columns, best_prices, choose
from solvers.core.program import Program
from solvers.covers.algorithms.pieces import Desk, Pieces
from solvers.covers.model import Partition
from solvers.deadline import Deadline

MOST_SITES = 200
MOST_ROUTED_PAIRED = 1500
MOST_GROUPS = 1_500_000
MOST_STEPS = 300_000_000
QUICK_SITES = 60
QUICK_GROUPS = 100_000


def is_matching(model: Partition) -> bool:
    in_reach = not model.routed or model.sites.size <= MOST_ROUTED_PAIRED
    return model.exact and model.k == 2 and in_reach


def is_quick(model: Partition) -> bool:
    if model.exact and model.sites.size > 12:
        return is_matching(model) or _can_list(model, QUICK_GROUPS)
    return model.sites.size <= QUICK_SITES


def declines(model: Partition) -> str | None:
    if is_matching(model) or model.sites.size <= MOST_SITES:
        return None
    return f"Its MIP takes at most {MOST_SITES} sites. Use auto."


def solve(desk: Desk, deadline: Deadline) -> None:
    if is_matching(desk.model):
        _by_matching(desk, deadline)
        return
    table = desk.costs(np.stack(np.indices((desk.size, desk.size)), axis=-1))
    if desk.model.exact and _can_list(desk.model, MOST_GROUPS):
        _by_groups(desk, table, deadline)
    else:
        _LegProgram(desk, table).solve(deadline)


def _can_list(model: Partition, most: int) -> bool:
    if model.sites.size > MOST_SITES or (model.k > 8 and model.shape != "tree"):
        return False
    count = math.comb(model.sites.size, model.k)
    steps = model.k**2 if model.shape == "tree" else math.factorial(model.k) // 2 * model.k
    return (
        count <= most and count * steps / (model.k if model.shape == "cycle" else 1) <= MOST_STEPS
    )


def _by_matching(desk: Desk, deadline: Deadline) -> None:
    graph, search = desk.graph, desk.search
    if desk.model.routed:
        legs = np.column_stack(np.triu_indices(desk.size, 1))
        cost = desk.costs(legs)
        blossoms = Blossoms(desk.size, *legs[np.isfinite(cost)].T, cost[np.isfinite(cost)])
    else:
        if desk.model.sites.network is None and search.solution is not None:
            graph.add(*ints(search.solution.groups).T)
        blossoms = Blossoms(desk.size, graph.source, graph.target, graph.cost)
    while blossoms.solve(deadline):
        desk.offer(Pieces(blossoms.pairs().ravel(), np.arange(0, desk.size + 1, 2)))
        overloads = graph.price(blossoms.duals())
        if overloads.source.size == 0:
            search.prove(search.objective)
            return
        blossoms.add_edges(overloads.source, overloads.target, overloads.cost)


def _by_groups(desk: Desk, table: Floats, deadline: Deadline) -> None:
    model, search = desk.model, desk.search
    flat = chain.from_iterable(combinations(range(desk.size), model.k))
    members = np.fromiter(flat, np.int64).reshape(-1, model.k)
    if model.shape == "tree":
        cost = _tree_costs(table, members)
    elif (toured := _best_tours(table, members, model.shape == "cycle", deadline)) is not None:
        members, cost = toured
    else:
        return
    groups = Columns(desk.size, members[np.isfinite(cost)], cost[np.isfinite(cost)])
    limits = np.arange(0, desk.size + 1, model.k)
    choose(
        groups,
        best_prices(groups, deadline),
        deadline,
        lambda rows: desk.offer(Pieces(groups.members[rows].ravel(), limits)),
        lambda bound: search.prove(min(bound, search.objective)),
        ceiling=search.objective,
        step=float(model.sites.whole_costs),
    )


def _tree_costs(table: Floats, members: Ints) -> Floats:
    """Prim's algorithm on all groups at once."""
    rows, total = np.arange(len(members)), np.zeros(len(members))
    waiting, gap = members[:, 1:].copy(), table[members[:, :1], members[:, 1:]]
    for left in range(waiting.shape[1] - 1, -1, -1):
        nearest = gap.argmin(axis=1)
        total += gap[rows, nearest]
        joined = waiting[rows, nearest]
        waiting[rows, nearest], gap[rows, nearest] = waiting[:, left], gap[:, left]
        waiting = waiting[:, :left]
        gap = np.minimum(gap[:, :left], table[joined[:, None], waiting])
    return total


def _best_tours(
    table: Floats, members: Ints, closed: bool, deadline: Deadline
) -> tuple[Ints, Floats] | None:
    """Each group in its best order, by trying them all, and what that costs."""
    k = members.shape[1]
    orders = [
        o
        for o in permutations(range(k))
        if (o[0] == 0 and o[1] <= o[-1] if closed else o[0] < o[-1])
    ]
    leg = {
        frozenset((a, b)): table[members[:, a], members[:, b]] for a, b in combinations(range(k), 2)
    }
    least, best = np.full(len(members), np.inf), np.zeros(len(members), np.int64)
    for at, order in enumerate(orders):
        if deadline.expired():
            return None
        cost = sum(leg[frozenset(ends)] for ends in zip(order, order[1:] + order[:closed]))
        best[cost < least] = at
        least = np.minimum(least, cost)
    return np.take_along_axis(members, ints(orders)[best], axis=1), least


class _LegProgram:
    def __init__(self, desk: Desk, table: Floats) -> None:
        self.desk, self.model = desk, desk.model
        model, size = desk.model, desk.size
        self.source, self.target = np.nonzero(np.triu(np.isfinite(table), 1))
        self.cost, self.program = table[self.source, self.target], Program(desk.search.seed)
        twice = model.shape == "cycle" and model.k == 2
        self.leg = self.program.add_columns(self.cost, upper=1 + twice, integer=True)
        degree = (self.source, self.leg, 1), (self.target, self.leg, 1)
        most = math.inf if model.shape == "tree" else 2
        self.program.add_rows(size, *degree, lower=model.crossings, upper=most)
        if model.shape != "cycle":
            count = size - size // model.k
            self.program.add_rows(
                1, (0, self.leg, 1), lower=count, upper=count if model.exact else size
            )

    def solve(self, deadline: Deadline) -> None:
        search, program = self.desk.search, self.program
        while (relaxed := program.solve_relaxation(deadline)).values is not None:
            self._prove(relaxed.bound)
            if search.proved() or not self._cut(relaxed.values):
                break
        while not (search.proved() or deadline.expired()):
            seen: list[Floats] = []
            outcome = program.solve(
                deadline, None, seen.append, self._prove, cutoff=search.objective
            )
            self._prove(math.inf if outcome.infeasible else outcome.bound)
            for values in [*seen, *([] if outcome.values is None else [outcome.values])]:
                if feasible := not self._cut(values := np.rint(values)):
                    self._offer(np.repeat(self.leg, ints(values)))
            if outcome.optimal and feasible:
                search.prove(search.objective)

    def _prove(self, bound: float) -> None:
        search = self.desk.search
        if self.model.sites.whole_costs and 0 < bound < 1e5:
            bound = math.ceil(bound - 1e-4)
        search.prove(min(bound, search.objective))

    def _offer(self, legs: Ints) -> None:
        source, target = self.source[legs], self.target[legs]
        if self.model.shape == "path":  # Closing each path makes it a cycle to walk.
            order, _ = self.desk.tours(source, target)
            ends = order[np.bincount(np.append(source, target))[order] == 1]
            source, target = np.append(source, ends[::2]), np.append(target, ends[1::2])
        tours = self.desk.tours if self.model.shape == "tree" else self.desk.cycles
        self.desk.offer(tours(source, target))

    def _cut(self, values: Floats) -> bool:
        """Add rows for the violated sets among those that merging the fullest legs first makes."""
        model, size = self.model, self.desk.size
        used = np.flatnonzero(values > 1e-6)
        source, target, value = self.source[used], self.target[used], values[used]
        part, added = np.arange(size), False
        for at in np.lexsort((self.cost[used], -value)):
            if part[source[at]] == part[target[at]]:
                continue
            part[part == part[target[at]]] = part[source[at]]
            inside = part == part[source[at]]
            count, ends = int(inside.sum()), inside[source].astype(int) + inside[target]
            unfit = count % model.k if model.exact else count < model.k
            if unfit and value[ends == 1].sum() < model.crossings - 1e-4:
                crossing = self.leg[inside[self.source] != inside[self.target]]
                self.program.add_rows(1, (0, crossing, 1), lower=model.crossings)
                added = True
            most = count - (math.ceil(count / model.k) if model.exact else 1)
            if model.shape != "cycle" and value[ends == 2].sum() > most + 1e-4:
                within = self.leg[inside[self.source] & inside[self.target]]
                self.program.add_rows(1, (0, within, 1), upper=most)
                added = True
        if model.exact and model.shape == "cycle" and not added and np.all(value > 1 - 1e-6):
            added = self._cut_long_cycles(used)
        return added

    def _cut_long_cycles(self, used: Ints) -> bool:
        """No k legs in a row may be taken from a cycle of more than k sites."""
        tours, k = self.desk.cycles(self.source[used], self.target[used]), self.model.k
        column = np.zeros((self.desk.size,) * 2, np.int64)
        column[self.source, self.target] = column[self.target, self.source] = self.leg
        long = [
            legs
            for legs in np.split(column[tuple(tours.legs.T)], tours.limits[1:-1])
            if legs.size > k
        ]
        for legs in long:
            row = np.arange(legs.size)[:, None]
            self.program.add_rows(
                legs.size, (row, legs[(row + np.arange(k)) % legs.size], 1), upper=k - 1
            )
        return bool(long)
