"""Demands that share links. Every problem of the family is a case of this model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from solvers.bulk.model.costs import Costs
from solvers.model.instance import Instance
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral, floats, ints


class Demands(NamedTuple):
    origin: Ints
    destination: Ints
    amount: Floats

    @property
    def hub(self) -> int | None:
        """A site that is an end of every demand."""
        for site in (*self.destination[:1], *self.origin[:1]):
            if ((self.origin == site) | (self.destination == site)).all():
                return int(site)
        return None


@dataclass(frozen=True)
class TreeRules:
    """The links must form a tree, over which `quota` of the demands reach the root.

    No route's `length` may exceed `limit`. A demand may use a link whose `link_priority` is at
    most its own `priority`. `measure` names what the tree is judged by, beside its cost.
    """

    measure: Literal["depth", "load", "priority"]
    root: int
    quota: int
    length: Floats
    limit: float
    link_priority: Floats
    priority: Floats

    @property
    def reach(self) -> float:
        """The limit, with room for the error of summing lengths."""
        return self.limit * (1 + 1e-12)


@dataclass(frozen=True)
class Traffic:
    """Each demand sends its whole amount over each of `k` routes that share only their ends.

    Link e is arc 2e from its source to its target, and arc 2e + 1 back.
    """

    instance: Instance
    source: Ints
    target: Ints
    costs: Costs
    demands: Demands
    k: int = 1
    notes: tuple[str, ...] = ()
    tree: TreeRules | None = None

    @property
    def size(self) -> int:
        return self.instance.size

    @property
    def links(self) -> int:
        return self.source.size

    @cached_property
    def tails(self) -> Ints:
        """The site that each arc leaves. Arc a enters `tails[a ^ 1]`."""
        return ints(np.column_stack([self.source, self.target]).ravel())

    @property
    def selective(self) -> bool:
        """Whether some demands may go unserved."""
        return self.tree is not None and self.tree.quota < self.demands.amount.size

    @cached_property
    def total(self) -> float:
        """No link needs to carry more."""
        quota = self.tree.quota if self.tree else None
        return float(np.sort(self.demands.amount)[::-1][:quota].sum())

    @cached_property
    def pairs(self) -> Demands:
        """The demands summed per pair of sites, each directed to the hub if there is one."""
        if self.tree is not None:
            return self.demands
        low, high = np.sort([self.demands.origin, self.demands.destination], axis=0)
        if (hub := self.demands.hub) is not None:
            low, high = low + high - hub, np.full(low.size, hub)
        keys, pair = np.unique(low * self.size + high, return_inverse=True)
        amount = np.bincount(pair, self.demands.amount, keys.size)
        return Demands(keys // self.size, keys % self.size, floats(amount))

    @cached_property
    def pair_of_demand(self) -> Ints:
        origin, destination, _ = self.demands
        if self.tree is not None:
            return np.arange(origin.size)
        keys, forwards = (
            self.pairs.origin * self.size + self.pairs.destination,
            origin * self.size + destination,
        )
        return np.searchsorted(
            keys, np.where(np.isin(forwards, keys), forwards, destination * self.size + origin)
        )

    @cached_property
    def arborescent(self) -> bool:
        """Whether traffic leaves each site by one link in some optimal design.

        Without the tree rules this holds for concave costs and one sink (Zangwill, 1968).
        """
        concave = self.k == 1 and not self.costs.cabled
        return self.tree is not None or (concave and self.demands.hub is not None)

    @cached_property
    def useful(self) -> Flags:
        """All links but loops, and those whose cables could move to a twin at no extra cost."""
        useful, costs = self.source != self.target, self.costs
        if self.k > 1 or not costs.cabled:
            return useful
        ends = np.sort([self.source, self.target], axis=0)
        terms = np.column_stack([costs.setup, costs.routing, costs.price])
        order = np.lexsort([terms.sum(axis=1), ends[1], ends[0]])
        key = (ends[0] * self.size + ends[1])[order]
        twin = np.empty_like(order)
        twin[order] = order[np.searchsorted(key, key)]
        matched = (costs.capacity[twin] == costs.capacity).all(axis=1) & (costs.installed == 0)
        beaten = matched & (terms[twin] <= terms).all(axis=1) & (twin != np.arange(self.links))
        return useful & ~beaten

    @cached_property
    def integral_costs(self) -> bool:
        """Whether every design costs a whole number."""
        costs = self.costs
        per_unit = costs.routing.any() or costs.rate.any()
        figures = (costs.setup, costs.routing, costs.price, costs.fixed, costs.rate)
        amounts_fit = not per_unit or all_integral(self.demands.amount)
        return all_integral(*figures) and amounts_fit and not costs.weight.any()
