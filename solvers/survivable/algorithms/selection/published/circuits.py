"""Khani's algorithm for a bridgeless subgraph on k terminals.

"Improved approximation algorithms for min-max tree cover, bounded tree cover, shallow-light and
buy-at-bulk k-Steiner tree, and (k,2)-subgraph" (2011). It solves the plain selection LP for
doubling guesses of the optimum, and protects each of O(log n) classes by iterated rounding. A MIP
for a cheapest nowhere-zero circulation replaces Seymour's construction, so the time is not
polynomial at worst.
"""

import math

import networkx as nx
import numpy as np

from solvers.core.lp.highs import Program
from solvers.runtime.arrays import Floats, Ints, ints, mask
from solvers.runtime.search import Search
from solvers.survivable.algorithms.selection.ear_augmentation import BlockFinder
from solvers.survivable.algorithms.selection.published.density import (
    OutOfTimeError,
    relax,
    rooted_at,
    serve_all,
)
from solvers.survivable.algorithms.selection.published.greedy import CUT_SHORT, RootCycles
from solvers.survivable.algorithms.selection.reporting import offer_selection
from solvers.survivable.model.data import Offers, Selection

# Seymour: every bridgeless graph has a circulation with values from 1 to 5.
MOST_PASSES = 5


def class_rounding(model: Selection, search: Search) -> None:
    """Sort terminals by how far the relaxation serves them, and serve a share of each class.

    Within O(log n) of the optimum. Khani, 2011, chapter 5.
    """
    if model.quota == 0:
        offer_selection(search, model, np.zeros(model.offers.count, np.int64))
        return
    rootings = [model]
    if model.root < 0:
        rootings = [rooted_at(model, root, model.quota - 1) for root in model.terminals.tolist()]
    try:
        search.prove(min(_from_root(model, rooted, search) for rooted in rootings))
    except OutOfTimeError:
        search.withdraw_guarantee(CUT_SHORT)


def _from_root(model: Selection, rooted: Selection, search: Search) -> float:
    """Report a design that contains this root, and return a bound on all that do."""
    offers = rooted.offers
    cycles = RootCycles(rooted, np.arange(offers.size), search)
    bound = guess = float(np.sort(cycles.cost[rooted.terminal])[rooted.quota - 1])
    if bound >= search.objective:
        return bound
    while True:
        near = cycles.cost <= guess * (1 + 1e-9)
        relaxed = relax(rooted, search, near[offers.source] & near[offers.target])
        bound = max(bound, min(guess, relaxed.value))
        if relaxed.value <= guess * (1 + 1e-9):
            break
        guess = 2 * guess or float(offers.cost[offers.cost > 0].min())
    design = np.zeros(offers.count, np.int64)
    for level, members in _classes(relaxed.served).items():
        design[_share_of_class(rooted, members, level, cycles, search)] = 1
    offer_selection(search, model, design)
    return bound


def _classes(served: Floats) -> dict[int, Ints]:
    terminals = np.flatnonzero(served > 1e-6)
    halvings = ints(np.ceil(-np.log2(served[terminals]) - 1e-6))
    kept = halvings <= math.ceil(3 * math.log2(served.size))
    level = np.maximum(halvings - 2, 0)
    return {each: terminals[kept & (level == each)] for each in np.unique(level[kept]).tolist()}


def _share_of_class(
    model: Selection, members: Ints, level: int, cycles: RootCycles, search: Search
) -> Ints:
    """Offers that serve one in 2**level of the members."""
    offers, quota = model.offers, -(-members.size // 2**level)
    if quota == 1:
        return cycles.cheapest(members)
    block_finder = BlockFinder.of(model)
    held = np.flatnonzero(block_finder.protected(serve_all(model, members, search), model.root))
    if level == 0:
        return held
    # Depth-first search orients tree links down and the others up.
    block_arrays, inner = block_finder.block_arrays, offers.take(held)
    in_tree = (block_arrays.via[inner.source] == held) | (block_arrays.via[inner.target] == held)
    forward = (block_arrays.order[inner.source] < block_arrays.order[inner.target]) == in_tree
    nodes, steps = _circuit(inner, _circulation(inner, forward, search), model.root)
    visits = np.sort(np.unique(nodes, return_index=True)[1])
    visits = visits[mask(offers.size, members)[nodes[visits]]]
    visits, steps = np.append(visits, visits + steps.size), np.tile(held[steps], 2)
    spans = [visits[[first, first + quota - 1]] for first in range(0, members.size, quota)]
    start, end = min(spans, key=lambda span: offers.cost[np.unique(steps[span[0] : span[1]])].sum())
    ends = (cycles.offers[int(nodes[place % nodes.size])] for place in (start, end))
    return np.concatenate([steps[start:end], *ends])


def _circulation(offers: Offers, forward: np.ndarray, search: Search) -> Ints:
    """How often a closed walk uses each link, in one direction only; negative for backwards.

    The given directions are tried first. If they cost too much, they are chosen freely.
    """
    each, ends = np.arange(offers.count), np.array([offers.source, offers.target])
    for free in (False, True):
        program = Program()
        passes = program.add_columns(np.tile(offers.cost, (2, 1)), upper=np.inf, integer=True)
        ahead = program.add_columns(
            np.zeros(offers.count), forward & (not free), forward | free, integer=True
        )
        most = MOST_PASSES if free else offers.count
        program.add_rows(offers.count, (each, passes, 1), lower=1)
        program.add_rows(offers.count, (each, passes[0], 1), (each, ahead, -most), upper=0)
        program.add_rows(offers.count, (each, passes[1], 1), (each, ahead, most), upper=most)
        program.add_rows(offers.size, (ends, passes, 1), (ends[::-1], passes, -1), lower=0, upper=0)
        values = program.solve(search.deadline).values
        if values is None:
            raise OutOfTimeError
        there, back = ints(np.rint(values[passes]))
        if offers.cost @ (there + back) <= MOST_PASSES * offers.cost.sum():
            break
    return there - back


def _circuit(offers: Offers, passes: Ints, root: int) -> tuple[Ints, Ints]:
    """The node before each step of an Euler circuit, and the offer of that step."""
    graph = nx.MultiDiGraph()
    for offer, count in enumerate(passes.tolist()):
        ends = (int(offers.source[offer]), int(offers.target[offer]))[:: 1 if count > 0 else -1]
        graph.add_edges_from((*ends, (offer, copy), {}) for copy in range(abs(count)))
    steps = list(nx.eulerian_circuit(graph, root, keys=True))
    return ints([node for node, _, _ in steps]), ints([key[0] for _, _, key in steps])
