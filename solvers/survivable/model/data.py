"""The two models behind the ten problems: meet every requirement, or choose whom to serve."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from solvers.model.links import Network
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral, ints
from solvers.runtime.tolerance import LARGEST_WHOLE, OPTIMALITY_TOLERANCE

# Up to this many terminals, a search without a root has rows that break its symmetry. Their entries
# are quadratic in number. Stored proofs count on these rows, so the figure must not change.
MOST_ORDERED_TERMINALS = 200


@dataclass(frozen=True)
class Offers:
    """What can be bought: up to `most` copies, each of that cost and capacity, of link `row`.

    A link that exists is a free offer that is `built`; further copies of it are another offer.
    """

    size: int
    source: Ints
    target: Ints
    cost: Floats
    capacity: Ints
    most: Ints
    built: Flags
    row: Ints

    def take(self, kept: Ints) -> "Offers":
        columns = {name: values[kept] for name, values in vars(self).items() if name != "size"}
        return replace(self, **columns)

    def extended(self, source: Ints, target: Ints, cost: Floats) -> "Offers":
        """With more offers, of one copy each, that are no links. They may end at new nodes."""
        once = np.ones_like(source)
        more = Offers(self.size, source, target, cost, once, once, once < 1, -once)
        size = int(max(self.size, source.max(initial=0) + 1, target.max(initial=0) + 1))
        pairs = list(zip(vars(self).values(), vars(more).values()))[1:]
        return Offers(size, *map(np.concatenate, pairs))

    def cost_of(self, design: Ints | Floats) -> float:
        used = np.flatnonzero(design)
        return math.fsum((self.cost[used] * design[used]).tolist())

    @property
    def count(self) -> int:
        return self.row.size

    @property
    def given(self) -> Ints:
        """The design that buys nothing. A design is a number of copies for each offer."""
        return ints(self.built)


@dataclass(frozen=True)
class Requirements:
    """Every cut between the two nodes of `pairs[i]` must have a capacity of `need[i]`.

    The pairs form a forest, and `need` descends. With `failing` "sites" a cut may also remove
    sites, which count 1 each, and the pairs all end at one root. "any-sites" asks for `need[0]`
    between all nodes. Splitting the nodes into i + 3 parts must cut `split_need[i]`.
    Capacities and needs are whole multiples of `unit`.
    """

    network: Network
    offers: Offers
    pairs: Ints
    need: Ints
    failing: Literal["links", "sites", "any-sites"] = "links"
    measure: Literal["paths", "capacity", "reinforcement"] = "paths"
    split_need: Ints = field(default_factory=lambda: ints([]))
    unit: float = 1.0

    @property
    def highest(self) -> int:
        return int(max(self.need.max(initial=0), self.split_need.max(initial=0)))

    @property
    def terminals(self) -> Ints:
        return np.unique(self.pairs)


@dataclass(frozen=True)
class Selection:
    """Give at least `quota` terminals two disjoint paths to the root.

    `terminal` leaves out the root, which adds `root_counts` to every total. Without a root
    (-1) the design is 2-connected as a whole, and `quota` is at least 2.
    """

    network: Network
    offers: Offers
    terminal: Flags
    root: int
    quota: int
    failing: Literal["links", "sites"]
    goal: Literal["cost", "count", "density"] = "cost"
    budget: float = 0.0
    root_counts: int = 0
    cycle: bool = False

    @property
    def terminals(self) -> Ints:
        return np.flatnonzero(self.terminal)

    @cached_property
    def spendable(self) -> float:
        """The most that a design may cost. With whole costs there is no tolerance."""
        slack = OPTIMALITY_TOLERANCE * self.budget
        if all_integral(self.offers.cost) and self.budget < LARGEST_WHOLE:
            return float(math.floor(self.budget + min(slack, OPTIMALITY_TOLERANCE)))
        return self.budget + slack
