"""A 2-connected graph with two terminals holds a cycle through two that is no denser.

Korula, "Approximation algorithms for network design and orienteering" (2010). After deleting spare
links, a MIP finds disjoint cycles that do not exceed the graph's density ρ, and the best is kept:

    min Σ c_e x_e − ρ Σ w_v y_v  subject to  x(at v) = 2 y_v,  Σ y_v ≥ 1,  x and y binary
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.core.lp.highs import Program
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.deadline import Deadline
from solvers.survivable.algorithms.selection.ear_augmentation import BlockFinder
from solvers.survivable.model.data import Offers


class Cycle(NamedTuple):
    """Offer `offers[i]` leads from `walk[i]` to `walk[i + 1]`. The walk repeats its start."""

    walk: Ints
    offers: Ints


def cycles_of(offers: Offers, design: Ints) -> list[Cycle]:
    """The cycles of a design in which every node has two links or none."""
    at: dict[int, list[int]] = {}
    for offer in np.flatnonzero(design).tolist():
        for end in (offers.source[offer], offers.target[offer]):
            at.setdefault(int(end), []).append(offer)
    cycles = []
    while at:
        walk, used = [min(at)], [-1]
        while walk[-1] in at:
            used.append(next(offer for offer in at.pop(walk[-1]) if offer != used[-1]))
            walk.append(int(offers.source[used[-1]] + offers.target[used[-1]] - walk[-1]))
        cycles.append(Cycle(ints(walk), ints(used[1:])))
    return cycles


def good_cycle(offers: Offers, design: Ints, weight: Ints, deadline: Deadline) -> Ints | None:
    """A cycle in the 2-connected design through two weighted nodes, at no more cost per weight.

    None if time runs out. Korula, 2010, chapter 3.
    """
    held = np.flatnonzero(design)
    inner = offers.take(held)
    ends = np.concatenate([inner.source, inner.target])
    if np.bincount(ends).max() == 2:
        return design
    weight = weight * (np.bincount(ends, minlength=offers.size) > 0)
    inner = replace(inner, most=_minimal(inner, weight > 0, deadline))
    program = Program()
    links = program.add_columns(inner.cost, upper=inner.most, integer=True)
    nodes = program.add_columns(-(inner.cost @ inner.most) / weight.sum() * weight, integer=True)
    degrees = (ends, np.tile(links, 2), 1), (np.arange(offers.size), nodes, -2)
    program.add_rows(offers.size, *degrees, lower=0, upper=0)
    program.add_rows(1, (0, nodes, 1), lower=1)
    outcome = program.solve(deadline)
    if not outcome.optimal or outcome.values is None:
        return None
    cycles = cycles_of(inner, ints(np.rint(outcome.values[links])))
    best = min(cycles, key=lambda c: inner.cost[c.offers].sum() / weight[c.walk[1:]].sum())
    return ints(np.bincount(held[best.offers], minlength=offers.count))


def _minimal(offers: Offers, terminal: np.ndarray, deadline: Deadline) -> Ints:
    """Delete links while the terminals stay in one block. Then every cycle holds two of them."""
    block_finder, root = (
        BlockFinder(offers, terminal, sites_fail=True, rooted=False),
        terminal.argmax(),
    )
    design = np.ones(offers.count, np.int64)
    for offer in np.argsort(-offers.cost, kind="stable"):
        if design[offer] and not deadline.expired():
            smaller = block_finder.protected(design * (np.arange(offers.count) != offer), int(root))
            design = smaller if block_finder.served == terminal.sum() else design
    return design
