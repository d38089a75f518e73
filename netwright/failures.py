"""What happens to a design when some of its links and sites fail."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, depth_first_order, maximum_flow

from solvers import catalogue
from solvers.checking.connectivity import components
from solvers.model.declared.traits import Trait
from solvers.model.links import Network, amounts
from solvers.model.result import Result
from solvers.model.risks import COLUMN as RISK_COLUMN
from solvers.model.risks import Risks, risks_of
from solvers.runtime.arrays import Flags, Ints, ints, mask

MOST_PATHS = 6


class Outage(NamedTuple):
    """`cut_off` are the served sites that still work but have lost their network."""

    working: Flags
    cut_off: Ints
    component: Ints


class WeakPoints(NamedTuple):
    """How many served sites each link, and each site, cuts off by failing alone."""

    links: Ints
    sites: Ints


@dataclass(frozen=True)
class Design:
    """The links of an answer. A link with `copies` loses one when it fails; `hardened` ones none.

    Each piece of the network is anchored at its `hubs`, such as a root or depots. A piece with no
    hub is anchored wherever most of its served sites end up.
    """

    size: int
    ends: Ints
    copies: Ints
    hardened: Flags
    served: Flags
    hubs: Flags

    @classmethod
    def of(cls, result: Result) -> "Design":
        solution, instance, traits = (
            result.design,
            result.instance,
            catalogue.traits(result.problem),
        )
        assert solution is not None and solution.ends is not None
        ends, values = ints(solution.ends), solution.edge_values
        hardened = np.zeros(len(ends), np.bool_)
        if Trait.HARDENS_LINKS in traits and solution.edges is not None:
            values = instance.edges
            ends = instance.edges.ends
            hardened = mask(len(ends), solution.edges)
        used = mask(instance.size, ends.ravel())
        named = mask(instance.size, np.concatenate([[], *result.roles.values()]))
        hubs = np.concatenate(
            [
                [],
                result.roles.get("Root", []),
                [] if solution.facilities is None else solution.facilities,
            ]
        )
        # Without terminals, every site on the network matters.
        served = used & (named | mask(instance.size, hubs)) if "Terminal" in result.roles else used
        # Routes and tours may list one link twice, to say that they pass over it twice.
        if solution.edges is None:
            first = np.sort(np.unique(np.sort(ends, axis=1), axis=0, return_index=True)[1])
            ends, values = ends[first], {name: column[first] for name, column in values.items()}
        spare = Trait.SPARE_COPIES in traits
        copies = ints(values["copies"] if spare and "copies" in values else np.ones(len(ends)))
        return cls(instance.size, ends, copies, hardened, served, mask(instance.size, hubs) & used)

    def without_spares(self, links: Collection[int]) -> "Design":
        """For links whose copies fail together, as in a shared duct."""
        return replace(self, copies=np.where(mask(len(self.ends), list(links)), 1, self.copies))

    def outage(self, links: Collection[int] = (), sites: Collection[int] = ()) -> Outage:
        down = mask(self.size, list(sites))
        working = self._left(links, sites) > 0
        component = components(self.size, *self.ends[working].T)
        alive = self.served & ~down
        # The part of each piece that keeps the most served sites; the first of equals.
        weight = np.bincount(component, alive)[component]
        order = np.lexsort((-weight, self._piece))
        largest = order[np.flatnonzero(np.diff(self._piece[order], prepend=-1))]
        anchors = np.append(largest[~self._has_hub[largest]], np.flatnonzero(self.hubs & ~down))
        stranded = ~np.isin(component, component[anchors])
        return Outage(working, np.flatnonzero(alive & stranded), component)

    def paths(
        self, start: int, end: int, links: Collection[int] = (), sites: Collection[int] = ()
    ) -> list[Ints]:
        """As many walks as remain that share no link, up to MOST_PATHS. Each lists its nodes."""
        if start == end:
            return []
        left, extra = self._left(links, sites), self.size
        source, target = self.ends.T
        tails, heads = np.r_[source, target, extra], np.r_[target, source, start]
        room = np.minimum(np.r_[left, left, MOST_PATHS], MOST_PATHS).astype(np.int32)
        graph = sparse.csr_array((room, (tails, heads)), (extra + 1, extra + 1))
        found = maximum_flow(graph, extra, end)
        flow, paths = found.flow.maximum(0), []
        for _ in range(found.flow_value):
            flow.eliminate_zeros()
            previous, path = breadth_first_order(flow, start)[1], [end]
            while path[-1] != start:
                path.append(previous[path[-1]])
            paths.append(ints(path[::-1]))
            flow[paths[-1][:-1], paths[-1][1:]] -= 1
        return paths

    @cached_property
    def weak_points(self) -> WeakPoints:
        """One depth-first search finds what hangs on each link and site."""
        size, (source, target) = self.size, self.ends.T
        # An extra node holds the pieces together, at every hub or else at one site.
        firsts = np.unique(self._piece, return_index=True)[1]
        anchors = np.append(np.flatnonzero(self.hubs), firsts[~self._has_hub[firsts]])
        tails, heads = np.append(source, anchors), np.append(target, np.full(anchors.size, size))
        graph = sparse.csr_array((np.ones(tails.size), (tails, heads)), (size + 1, size + 1))
        order, parent = depth_first_order(graph, size, directed=False)
        number = np.argsort(order)
        lower = np.where(number[tails] > number[heads], tails, heads)
        upper = tails + heads - lower
        in_tree = np.zeros(tails.size, np.bool_)
        down = np.flatnonzero(parent[lower] == upper)
        in_tree[down[np.unique(lower[down], return_index=True)[1]]] = True
        single = np.append((self.copies == 1) & ~self.hardened, np.ones(anchors.size, np.bool_))
        reach, below = number.copy(), np.append(ints(self.served), 0)
        backward = ~(in_tree & single)
        np.minimum.at(reach, lower[backward], number[upper[backward]])
        for node, above in zip(order[:0:-1].tolist(), parent[order[:0:-1]].tolist()):
            reach[above], below[above] = min(reach[above], reach[node]), below[above] + below[node]
        total = ints(np.bincount(self._piece, self.served))[self._piece]
        child = lower[: len(source)]
        smaller = np.where(self._has_hub, below[:-1], np.minimum(below[:-1], total - below[:-1]))
        links = smaller[child] * (in_tree[: len(source)] & (reach[child] == number[child]))
        hanging = np.flatnonzero((parent[:-1] < size) & (reach[:-1] >= number[parent[:-1]]))
        lost, largest = np.zeros((2, size), np.int64)
        np.add.at(lost, parent[hanging], below[hanging])
        np.maximum.at(largest, parent[hanging], below[hanging])
        others = total - self.served
        return WeakPoints(
            links, np.where(self._has_hub, lost, others - np.maximum(largest, others - lost))
        )

    def weak_groups(self, risks: Risks) -> dict[str, int]:
        """How many served sites each group cuts off, if any. A link in it loses all its copies."""
        bare = self.without_spares(risks.link.tolist())
        lost = {
            name: bare.outage(risks.link[risks.group == group].tolist()).cut_off.size
            for group, name in enumerate(risks.names)
        }
        return {name: sites for name, sites in lost.items() if sites}

    @cached_property
    def _piece(self) -> Ints:
        return components(self.size, *self.ends.T)

    @cached_property
    def _has_hub(self) -> Flags:
        return np.isin(self._piece, self._piece[self.hubs])

    def _left(self, links: Collection[int], sites: Collection[int]) -> Ints:
        """The copies of each link that still work."""
        left = self.copies - (mask(len(self.ends), list(links)) & ~self.hardened)
        return left * ~mask(self.size, list(sites))[self.ends].any(axis=1)


def design_risks(result: Result) -> Risks:
    """The shared-risk groups, with the links by their positions in `Design.of(result)`."""
    solution, instance = result.design, result.instance
    if solution is None or solution.edges is None or RISK_COLUMN not in instance.edges:
        return Risks()
    if Trait.HARDENS_LINKS in catalogue.traits(result.problem):
        return risks_of(instance)
    # A design names its links by their rows once forbidden ones are gone.
    posed = catalogue.problem(result.problem).pose(instance, result.parameters).instance
    return risks_of(replace(posed, edges=posed.edges.take(solution.edges)))


def tree_for(result: Result, design: Design) -> tuple[Design, float, float] | None:
    """A cheap tree on the same served sites, its cost, and the design's link cost.

    None for a design that is a tree or in pieces, or whose cost is not that of its links. The
    tree is Mehlhorn's, or the design's own cheapest tree if that costs less.
    """
    solution, instance = result.design, result.instance
    priced_by_link = Trait.BUYS_REDUNDANCY in catalogue.traits(result.problem)
    if solution is None or solution.edges is None or not priced_by_link:
        return None
    network, used = Network.of(instance), np.unique(design.ends)
    if design.copies.sum() < used.size or np.ptp(design.outage().component[used]):
        return None
    existing = amounts(instance, "edges", "existing", blank=0.0) > 0
    price, wanted = network.cost * ~existing, np.flatnonzero(design.served | design.hubs)
    cost = float(network.cost[solution.edges] @ (design.copies - existing[solution.edges]))
    trees = []
    for rows in (solution.edges, np.arange(price.size)):
        graph = nx.Graph()
        for row in rows[np.argsort(-price[rows], kind="stable")].tolist():
            graph.add_edge(network.source[row], network.target[row], weight=price[row], row=row)
        piece = graph.subgraph(nx.node_connected_component(graph, wanted[0])).copy()
        tree = nx.approximation.steiner_tree(piece, wanted.tolist())
        trees.append(ints([row for _, _, row in tree.edges(data="row")]))
    rows = min(trees, key=lambda rows: price[rows].sum())
    once = np.ones(rows.size, np.int64)
    ends = network.ends[rows]
    return (
        replace(design, ends=ends, copies=once, hardened=once < 1),
        float(price[rows].sum()),
        cost,
    )
