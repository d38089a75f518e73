"""Demands that share links. Every problem of the family is a case of this model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from solvers.bulk.model.costs import OVERLOAD, Costs
from solvers.model.instance import Instance
from solvers.model.risks import Risks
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


class Listing(NamedTuple):
    """Under duplex: the demands as listed, and how they merge into one for each pair of sites.

    Listed demand i follows the routes of merged demand `pair[i]`, perhaps `backwards`. A merged
    demand sends its amount plus its `skew` forwards, and its amount less its skew back.
    """

    demands: Demands
    pair: Ints
    backwards: Flags
    skew: Floats


@dataclass(frozen=True)
class RouteRules:
    """A demand's routes share no link and no risk group, and no site unless `share_sites`.

    `limits` has a row for each demand: the most hops and the most `length` of any one route.
    """

    share_sites: bool
    risks: Risks
    length: Floats
    limits: Floats

    @property
    def reach(self) -> Floats:
        """The limits, with room for the error of summing lengths."""
        return self.limits * [1, 1 + 1e-12]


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
    """Each demand sends its whole amount over each of `k` routes that are disjoint.

    Without `rules` they share only their ends. Link e is arc 2e from its source to its target,
    and arc 2e + 1 back. Its load is the sum of both, or under `duplex` the larger.
    """

    instance: Instance
    source: Ints
    target: Ints
    costs: Costs
    demands: Demands
    k: int = 1
    notes: tuple[str, ...] = ()
    tree: TreeRules | None = None
    rules: RouteRules | None = None
    duplex: Listing | None = None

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

    @property
    def listed(self) -> Demands:
        """The demands that a solution has routes for."""
        return self.duplex.demands if self.duplex else self.demands

    @cached_property
    def skew(self) -> Floats:
        return self.duplex.skew if self.duplex else np.zeros(self.demands.amount.size)

    @cached_property
    def skewed(self) -> bool:
        """Whether a load can exceed the sum of the amounts, which bounds then work with."""
        return bool(self.skew.any())

    @property
    def share_sites(self) -> bool:
        return self.rules is not None and self.rules.share_sites

    @cached_property
    def limited(self) -> bool:
        return self.rules is not None and bool(np.isfinite(self.rules.limits).any())

    @property
    def constrained(self) -> bool:
        """Whether the cheapest disjoint routes may break a rule."""
        return self.limited or (self.rules is not None and bool(self.rules.risks.names))

    @cached_property
    def total(self) -> float:
        """No link needs to carry more."""
        quota = self.tree.quota if self.tree else None
        return float(np.sort(self.demands.amount + np.abs(self.skew))[::-1][:quota].sum())

    @property
    def overload(self) -> float:
        """By how much a load may pass a capacity."""
        return OVERLOAD * self.total

    @property
    def leeway(self) -> float:
        """The `overload` that a design can use: none, where loads and capacities are whole."""
        whole = all_integral(self.listed.amount, self.costs.capacity, self.costs.installed)
        return float(np.floor(self.overload)) if whole else self.overload

    @cached_property
    def most_cables(self) -> Floats:
        """No link needs more cables of a type."""
        capacity = self.costs.capacity
        return np.ceil(self.total / np.where(capacity > 0, capacity, np.inf))

    @property
    def merges_pairs(self) -> bool:
        """With concave costs, the demands between two sites lose nothing by sharing routes."""
        return not (self.costs.cabled or self.limited or self.skewed)

    @property
    def commodities(self) -> Demands:
        """What an integer program must route."""
        return self.pairs if self.merges_pairs else self.demands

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
        concave = self.k == 1 and self.merges_pairs
        return self.tree is not None or (concave and self.demands.hub is not None)

    @cached_property
    def useful(self) -> Flags:
        """All links but loops, and those whose cables could move to a twin at no extra cost."""
        useful, costs = self.source != self.target, self.costs
        if self.k > 1 or not costs.cabled:
            return useful
        ends = np.sort([self.source, self.target], axis=0)
        length = [self.rules.length] if self.rules else []
        terms = np.column_stack([costs.setup, costs.routing, costs.price, *length])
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
        amounts_fit = not per_unit or all_integral(self.listed.amount)
        return all_integral(*figures) and amounts_fit and not costs.weight.any()
