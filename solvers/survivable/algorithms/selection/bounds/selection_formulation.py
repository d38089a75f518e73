"""The cut formulation of the problems that choose whom to serve.

With x for the offers, y for the served terminals and r for the choice of a root, all in [0, 1]:

    min Σ c_e x_e − reward Σ y_t  subject to  Σ y_t ≥ quota,  Σ r_t ≤ 1,
    x(other links across S) ≥ w (y_t − r(S))  for each cut S and terminal t in it

Here w is 2 less the sites that S removes and the links that it takes. The term y_t becomes 1 where
too few terminals lie outside S, and r(S) is dropped where too few lie inside. Separation takes one
maximum flow for each served terminal.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.core.search.bounds import round_up
from solvers.model.instance import Column
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.survivable.algorithms.bounds.cuts import REMOVED, CrossingFinder, Cuts, violated_cuts
from solvers.survivable.algorithms.bounds.relaxation import (
    ROUNDING,
    VIOLATION,
    CutDual,
    Rows,
    cost_step,
)
from solvers.survivable.algorithms.fans import Fans, fans_among
from solvers.survivable.algorithms.local_flow import new_local_flow, set_capacities, site_arcs
from solvers.survivable.model.data import MOST_ORDERED_TERMINALS, Selection

# Nested cuts sought for each terminal in a round. Empirical.
LAYERS = 2
# Components are also taken over the links that the LP buys more than this of. Empirical.
_WELL_BOUGHT = 0.3


class SelectionFormulation:
    """Columns buy offers, serve terminals, and without a root choose a terminal to act as one.

    A cut's tag is a terminal inside it, whose two paths must cross: one through each removed site
    or taken link, the rest over the other links. Each served terminal earns `reward`.
    `plain` leaves out what follows from counting terminals, as the published relaxations do.
    """

    def __init__(
        self, model: Selection, quota: int, reward: float = 0.0, plain: bool = False
    ) -> None:
        offers, terminals = model.offers, model.terminals
        self.model, self.offers, self.quota, self._plain = model, offers, quota, plain
        self._reward = reward
        self.terminals, self._roots = terminals, terminals[: terminals.size * (model.root < 0)]
        extra = terminals.size + self._roots.size
        self.cost = np.concatenate(
            [offers.cost, np.full(terminals.size, -reward), 0.0 * self._roots]
        )
        self.upper, self.integral = np.ones(self.cost.size), np.ones(self.cost.size, np.bool_)
        self.owner = np.append(np.arange(offers.count), np.full(extra, -1))
        self._serve_column = offers.count + np.cumsum(model.terminal) - 1
        counting = np.zeros((2, self.cost.size))
        counting[0, self._serve_column[terminals]] = 1
        counting[1, self._serve_column[self._roots] + terminals.size] = -1
        self.always = Rows(sparse.csr_array(counting), floats([quota, -1]))
        self._all = CrossingFinder(offers.size, offers.source, offers.target)
        self.use(np.arange(offers.count))

    def use(self, active: Ints) -> None:
        offers, self._active = self.offers, active
        self._some = CrossingFinder(offers.size, offers.source, offers.target, active)
        # One more node collects the flow from every candidate root.
        source = np.append(offers.source[active], self._roots)
        target = np.append(offers.target[active], np.full(self._roots.size, offers.size))
        self._router = new_local_flow(
            offers.size + 1, source, target, self.model.failing == "sites"
        )

    def break_symmetry(self) -> None:
        """For branching: the first served terminal acts as the root."""
        count = self._roots.size
        if 0 < count <= MOST_ORDERED_TERMINALS and self.always.lower.size == 2:
            each, later = np.eye(count), np.triu(np.ones((count, count)), 1)
            block = np.block([[-each, -later], [each, -each]])
            rows = sparse.hstack([sparse.csr_array((2 * count, self.offers.count)), block])
            lower = np.concatenate([self.always.lower, -np.ones(count), np.zeros(count)])
            self.always = Rows(sparse.csr_array(sparse.vstack([self.always.matrix, rows])), lower)

    def first_cuts(self) -> Cuts:
        return replace(Cuts.of_nodes(self.terminals), tag=self.terminals)

    def split(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """What is bought, and for each node how far it is served and how far it is the root."""
        bought, served, roots = np.split(
            values, np.cumsum([self.offers.count, self.terminals.size])
        )
        by_node = np.zeros((2, self.offers.size))
        by_node[0, self.terminals], by_node[1, self._roots] = served, roots
        return bought, by_node[0], by_node[1]

    def root_of(self, values: Floats) -> int:
        _, served, roots = self.split(values)
        return self.model.root if self.model.root >= 0 else int(np.argmax(2 * roots + served))

    def rows(self, cuts: Cuts, all_offers: bool = False) -> Rows:
        crossing, terminal = (self._all if all_offers else self._some)(cuts), self.model.terminal
        taken = crossing.among(cuts.taken_cut, cuts.taken)
        used = cuts.total(cuts.part == REMOVED) + np.bincount(cuts.taken_cut, minlength=cuts.count)
        worth, listed = np.maximum(2 - used, 0), terminal[cuts.node]
        outside = self.terminals.size - cuts.total(listed & (cuts.part > 0))
        certain = (outside < self.quota) & (not self._plain)
        excusable = (cuts.total(listed) >= self.quota) & (self.model.root < 0)
        excuses = listed & excusable[cuts.cut]
        row = np.concatenate([crossing.cut[~taken], np.arange(cuts.count), cuts.cut[excuses]])
        roots = self._serve_column[cuts.node[excuses]] + self.terminals.size
        column = np.concatenate([crossing.link[~taken], self._serve_column[cuts.tag], roots])
        weight = np.concatenate(
            [np.ones((~taken).sum()), -worth * ~certain, worth[cuts.cut[excuses]]]
        )
        matrix = sparse.csr_array((weight, (row, column)), shape=(cuts.count, self.cost.size))
        matrix.eliminate_zeros()
        return Rows(matrix, worth * certain)

    def separate(self, values: Floats, deadline: Deadline, creep: float = 0.0) -> Cuts:
        bought, served, roots = self.split(values)
        size, router, level = self.offers.size, self._router, np.round(served, 7)
        order = np.argsort(-level, kind="stable")[: np.count_nonzero(level > 10 * VIOLATION)]
        hub = size if self.model.root < 0 else self.model.root
        fans = fans_among(size + 1, np.append(hub, order), 2.0)
        found = [] if self._plain else [self._pieces(bought, served, self.root_of(values))]
        for share in np.unique(level[order]):
            if deadline.expired():
                break
            # No link or site may carry more than one of a terminal's two paths.
            router.capacity[site_arcs(router)] = share + 2 * np.append(roots, 0)[: router.exit]
            set_capacities(
                router,
                np.append(
                    np.minimum(bought[self._active] + creep * share, share), 2 * roots[self._roots]
                ),
            )
            some = level[order] == share
            need = np.full(some.sum(), 2 * share - VIOLATION)
            group = Fans(
                fans.start[some], fans.hub[some], fans.low[some], fans.high[some], need, fans.rank
            )
            found.append(violated_cuts(router, group, LAYERS, deadline.alarm))
        cuts = Cuts.joined(found)
        cuts = cuts.select(np.flatnonzero(cuts.total(cuts.node == hub) == 0))
        cut, offer, _ = self._some(cuts)
        taken = bought[offer] > served[cuts.tag[cut]] + VIOLATION
        return replace(cuts, taken_cut=cut[taken], taken=offer[taken])

    def combine(self, pool: Cuts, values: Floats, deadline: Deadline) -> Cuts:
        return Cuts.joined([])

    def least_costs(self, dual: CutDual) -> Floats:
        """What the dual proves that the quota costs, and one terminal more, and so on."""
        matrix, lower = self.rows(dual.cuts, all_offers=True)
        load, credit, excuse = self.split(dual.values @ matrix)
        loss = np.maximum(load - self.offers.cost, 0).sum() + excuse.max()
        served = np.append(0, np.cumsum(np.sort(-credit[self.terminals])))[self.quota :]
        gain = dual.values @ lower + served
        least = np.maximum(gain - loss - ROUNDING * (gain + loss), 0)
        step = cost_step(self.offers)
        return floats([round_up(cost, step) for cost in least.tolist()])

    def stated(self) -> dict[str, Column]:
        return {"quota": ints([self.quota]), "reward": floats([self._reward])}

    def certificate(self, dual: CutDual) -> Certificate:
        return dual.cuts.certificate("selection-cuts", dual.values, quota=ints([self.quota]))

    def _pieces(self, bought: Floats, served: Floats, root: int) -> Cuts:
        """The components of what is bought. Their rows gain from the count of their terminals."""
        offers, sets, parts = self.offers, [], []
        at_root = (offers.source == root) | (offers.target == root)
        one_block = self.model.root < 0 and self.model.failing == "sites"
        for kept, removed in [
            (bought > 1e-6, 0),
            (bought > _WELL_BOUGHT, 0),
            (~at_root & (bought > 1e-6), 1),
        ][: 2 + one_block]:
            links = np.ones(kept.sum()), (offers.source[kept], offers.target[kept])
            name = connected_components(
                sparse.csr_array(links, (offers.size,) * 2), directed=False
            )[1]
            for each in np.unique(name[served > 10 * VIOLATION]):
                inside = np.flatnonzero(name == each)
                if not (removed and each == name[root]):
                    sets.append(np.append(inside, [root][:removed]))
                    parts.append(np.repeat([1, REMOVED], [inside.size, removed]))
            if self.model.root >= 0 and self.model.terminal[name != name[root]].any():
                sets.append(np.flatnonzero(name != name[root]))
                parts.append(np.ones_like(sets[-1]))
        merit = served + self.model.terminal
        tags = [nodes[np.argmax(merit[ints(nodes)] * part)] for nodes, part in zip(sets, parts)]
        return replace(Cuts.of_sets(sets, parts), tag=ints(tags))
