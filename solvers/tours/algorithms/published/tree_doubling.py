"""Routes from cheapest trees, with the trees found by enumeration.

Korula, "Approximation algorithms for network design and orienteering" (2010). Doubling the edges
off a tree's s–t path gives a route of length at most 2L − D, so its excess is at most twice the
least. The thesis finds the tree approximately, by guessing thousands of waypoints.

Enumeration takes O(2^n n²) time for n stops. For orienteering it collects half the best prize.
"""

import numpy as np

from solvers.core.graph.csr import root_forest
from solvers.core.graph.spanning import spanning_forest
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel
from solvers.runtime.search import Search
from solvers.tours.algorithms.bounds.degree_bound import prove_degree_bound
from solvers.tours.algorithms.stops import ROUNDING, Stops, candidates
from solvers.tours.model.data import Trip

# Stops. The table of trees has 2^n entries.
UP_TO = 20
ONE_WAY = "It needs costs that are the same in both directions."


def declines(trip: Trip) -> str | None:
    if not trip.travel.symmetric:
        return ONE_WAY
    if trip.required.size and trip.goal == "prize":
        return "It keeps half of a route, so it cannot promise the required visits."
    if (count := candidates(trip).size) > UP_TO:
        return f"It tries every set of stops, so it takes up to {UP_TO} of them, not {count:,}."
    return None


def stroll(trip: Trip, search: Search) -> None:
    """The cheapest tree on k sites that holds the required ones, doubled."""
    stops = Stops(trip, search)
    prove_degree_bound(stops)
    weight = _stroll_trees(stops, stops.legs)
    if np.isfinite(weight.min()):
        members = ints([0, 1, *_members(int(weight.argmin()))])
        stops.offer(_doubled(stops.legs, members, 1))
    # A route may pass more than k sites, where detours beat legs. Skipping them costs nothing
    # only on shortest paths, so the bound takes its trees from those.
    shortest = stops.legs
    for via in range(stops.size):
        shortest = np.minimum(shortest, shortest[:, [via]] + shortest[via])
    if (shortest < stops.legs * (1 - ROUNDING)).any():
        weight = _stroll_trees(stops, shortest)
    if not search.deadline.expired():
        stops.prove(weight.min() * (1 - 2 * ROUNDING))


def _stroll_trees(stops: Stops, legs: Floats) -> Floats:
    required = np.flatnonzero(stops.fixed[2:])
    weight = _tree_weights(stops, legs, [0, 1], max(stops.quota, required.size))
    bits = int((1 << required).sum())
    return np.where(np.arange(weight.size) & bits == bits, weight, np.inf)


def orienteering(trip: Trip, search: Search) -> None:
    """One half of the optimum has half its prize. Find the richest tree that fits in its place."""
    stops = Stops(trip, search)
    stops.offer(stops.first_route())
    prove_degree_bound(stops)
    prize = np.zeros(1)
    for own in stops.prize[2:]:
        prize = np.append(prize, prize + own)
    for near, far in [(0, 1)] if trip.start == trip.end else [(0, 1), (1, 0)]:
        weight = _tree_weights(stops, stops.legs, [near], -1)
        for turn in range(2, stops.size):
            tree_budget = (
                trip.budget * stops.tight - stops.legs[turn, far] + stops.legs[near, turn]
            ) / 2
            worth = np.where(weight <= tree_budget, prize, -1.0).reshape(-1, 2, 1 << turn - 2)
            worth[:, 0] = -1.0  # The sets without `turn`.
            if worth.max() >= 0:
                members = ints([near, *_members(int(worth.argmax()))])
                route = np.append(_doubled(stops.legs, members, turn), far)
                if stops.fits(route := route[::-1] if near else route):
                    stops.offer(route)


def _members(subset: int) -> list[int]:
    return [2 + bit for bit in range(subset.bit_length()) if subset >> bit & 1]


def _tree_weights(stops: Stops, legs: Floats, always: list[int], count: int) -> Floats:
    deadline = stops.search.deadline
    weight = _spanning_weights(floats(legs), ints(always), count, deadline.alarm)
    if deadline.expired():
        stops.search.withdraw_guarantee(
            "No guarantee here. Time ran out before every tree was tried."
        )
    return weight


@kernel
def _spanning_weights(legs: Floats, always: Ints, count: int, alarm: Alarm) -> Floats:
    """Prim's algorithm on `always` plus each set of `count` stops; -1 is any number."""
    inner = legs.shape[0] - 2
    weight = np.full(1 << inner, np.inf)
    outside, reach = np.zeros(inner + 2, np.int64), np.zeros(inner + 2)
    for subset in range(weight.size):
        left = always.size - 1
        outside[0] = always[left]
        for bit in range(inner):
            outside[left] = 2 + bit
            left += subset >> bit & 1
        if count >= 0 and left != count + always.size - 1:
            continue
        if expired(alarm):
            break
        newest, total = always[0], 0.0
        for i in range(left):
            reach[i] = np.inf
        while left:
            nearest, least = 0, np.inf
            for i in range(left):
                reach[i] = min(reach[i], legs[newest, outside[i]])
                if reach[i] < least:
                    nearest, least = i, reach[i]
            newest, total, left = outside[nearest], total + least, left - 1
            outside[nearest], reach[nearest] = outside[left], reach[left]
        weight[subset] = total
    return weight


def _doubled(legs: Floats, members: Ints, last: int) -> Ints:
    """A route from `members[0]` to `last` around the cheapest tree on `members`."""
    tail, head = (members[ends] for ends in np.triu_indices(members.size, 1))
    tree = spanning_forest(len(legs), tail, head, legs[tail, head], np.arange(tail.size))
    return around_tree(len(legs), tail, head, tree, int(members[0]), last)


def around_tree(size: int, tail: Ints, head: Ints, tree: Ints, first: int, last: int) -> Ints:
    """Walk around a tree, leaving the way to `last` until the end, and skip repeated nodes."""
    parent = root_forest(size, tail, head, tree, first).parent
    children: list[list[int]] = [[] for _ in range(size)]
    for node in np.flatnonzero(parent >= 0).tolist():
        children[parent[node]].append(node)
    node = last
    while node != first:
        children[parent[node]].remove(node)
        children[parent[node]].insert(0, node)
        node = int(parent[node])
    order, stack = [first], children[first]
    while stack:
        if (node := stack.pop()) != last:
            order.append(node)
        stack += children[node]
    return ints([*order, last])
