"""Formulations that direct links towards a hub. Undirected cuts may give half a tree's cost.

Both extend `cut_formulation` with a column for each direction of an offer. In the oriented one, x
buys a link on a cycle and b a bridge, and both cost the link's price:

    x(across S) ≥ need(S) where that is above 1,  x(across S) / 2 + b(out of S) ≥ 1 where it is 1

Bridges count in both directions unless S parts a member of the hub's group from the hub. The other
keeps the capacity rows and adds a free arborescence t:

    t(out of S) ≥ 1 where S parts a member from the hub,  t_uv + t_vu ≤ share_e x_e
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from solvers.model.instance import Column
from solvers.runtime.arrays import Flags, Floats, floats, ints, mask
from solvers.runtime.deadline import Deadline
from solvers.survivable.algorithms.bounds.cuts import Cuts
from solvers.survivable.algorithms.bounds.relaxation import CutDual, Rows
from solvers.survivable.algorithms.fans import Fans, fans_among
from solvers.survivable.algorithms.local_flow import set_capacities
from solvers.survivable.algorithms.requirements.bounds.cut_formulation import LAYERS, CutFormulation
from solvers.survivable.model.data import Requirements

DIRECTED = -1


class _TowardsHub(CutFormulation):
    """Each offer has two more columns, one for each direction. Members must reach the hub."""

    def __init__(self, model: Requirements, rng: np.random.Generator) -> None:
        super().__init__(model, rng)
        self.owner = np.tile(self.owner, 3)
        self._hub, self._members = _largest_group(self._fans[0], model.offers.size)

    def stated(self) -> dict[str, Column]:
        return {"hub": ints([self._hub])}

    def _directed(self, cuts: Cuts) -> Flags:
        """Which cuts hold a member, and not the hub."""
        return (cuts.total(self._members[cuts.node]) > 0) & (
            cuts.total(cuts.node == self._hub) == 0
        )

    def _short_of_hub(
        self, forward: Floats, backward: Floats, deadline: Deadline, layers: int
    ) -> Cuts:
        set_capacities(self._router, forward, backward)
        others = self._rng.permutation(np.setdiff1d(np.flatnonzero(self._members), self._hub))
        return self._short(
            fans_among(self.offers.size, np.append(self._hub, others), 1.0), deadline, layers
        )


class OrientedFormulation(_TowardsHub):
    """For needs of one path: a link is bought on a cycle, or as a bridge towards the hub.

    This follows Magnanti and Raghavan, Strong formulations for network design problems with
    connectivity requirements, 2005.
    """

    kind = "oriented-cuts"

    def __init__(self, model: Requirements, rng: np.random.Generator) -> None:
        super().__init__(model, rng)
        offers, count = model.offers, model.offers.count
        self.cost, self.integral = np.tile(offers.cost, 3), np.ones(3 * count, np.bool_)
        cycles = offers.most * (model.highest > 1)
        self.upper = floats(np.concatenate([cycles, np.ones(2 * count)]))
        self.always = Rows(sparse.csr_array((0, 3 * count)), np.empty(0))

    def waste(self, dual: CutDual) -> Floats:
        return dual.reduced.reshape(3, -1).min(axis=0)

    def amounts(self, values: Floats) -> Floats:
        return np.clip(values.reshape(3, -1).sum(axis=0), self.offers.built, self.offers.most)

    def _lasting(self, values: Floats) -> Floats:
        return values[: self.offers.count]

    def rows(self, cuts: Cuts, all_offers: bool = False) -> Rows:
        cut, offer, outward = (self._all if all_offers else self._some)(cuts)
        need, count = self.needs(cuts), self.offers.count
        single = need[cut] == 1
        either_way = single & ~self._directed(cuts)[cut]
        weights = [np.where(single, 0.5, 1.0), single, either_way]
        columns = [offer, offer + count * (2 - outward), offer + count * (1 + outward)]
        entries = np.concatenate(weights), (np.tile(cut, 3), np.concatenate(columns))
        matrix = sparse.csr_array(entries, shape=(cuts.count, 3 * count))
        matrix.eliminate_zeros()
        return Rows(matrix, floats(need))

    def separate(self, values: Floats, deadline: Deadline, creep: float = 0.0) -> Cuts:
        cycle, forward, backward = values.reshape(3, -1)[:, self._active] + creep
        fans, layers = self._next_fans(), 1 if creep else LAYERS
        set_capacities(self._router, cycle)
        found = [self._short(fans._replace(need=fans.need * (fans.need > 1)), deadline, layers)]
        set_capacities(self._router, cycle / 2 + forward + backward)
        elsewhere = (fans.need == 1) & ~self._members[fans.start]
        found.append(self._short(fans._replace(need=floats(elsewhere)), deadline, layers))
        found.append(
            self._short_of_hub(cycle / 2 + forward, cycle / 2 + backward, deadline, layers)
        )
        return Cuts.joined(found)


class ArborescenceFormulation(_TowardsHub):
    """For capacities: a design also holds a tree, perhaps fractional, directed towards the hub.

    When all nodes need r, a link of capacity u counts for at most 2u/r of a tree link. Merge
    the nodes along the larger links, and the cuts of the q parts left add up to q such counts.
    """

    kind = "spanned-cuts"

    def __init__(self, model: Requirements, rng: np.random.Generator) -> None:
        super().__init__(model, rng)
        offers, count = model.offers, model.offers.count
        self.cost = np.append(offers.cost, np.zeros(2 * count))
        self.upper, self.integral = (
            np.append(self.upper, np.ones(2 * count)),
            np.arange(3 * count) < count,
        )
        everyone = model.need.min() if self._members.all() else 1
        share = sparse.diags_array(np.minimum(2 * offers.capacity / everyone, 1))
        shared = sparse.hstack([share, -sparse.eye_array(count), -sparse.eye_array(count)])
        self.always = Rows(sparse.csr_array(shared), np.zeros(count))

    def seeded(self, cuts: Cuts) -> Cuts:
        directed = cuts.select(np.flatnonzero(self._directed(cuts)))
        return Cuts.joined([cuts, replace(directed, tag=np.full(directed.count, DIRECTED))])

    def rows(self, cuts: Cuts, all_offers: bool = False) -> Rows:
        matrix, lower = super().rows(cuts, all_offers)
        cut, offer, outward = (self._all if all_offers else self._some)(cuts)
        directed = cuts.tag == DIRECTED
        entries = floats(directed[cut]), (cut, offer + self.offers.count * (2 - outward))
        matrix = sparse.csr_array(
            matrix * ~directed[:, None] + sparse.csr_array(entries, matrix.shape)
        )
        matrix.eliminate_zeros()
        return Rows(matrix, np.where(directed, 1.0, lower))

    def separate(self, values: Floats, deadline: Deadline, creep: float = 0.0) -> Cuts:
        _, forward, backward = values.reshape(3, -1)[:, self._active] + creep
        directed = self._short_of_hub(forward, backward, deadline, 1)
        directed = replace(directed, tag=np.full(directed.count, DIRECTED))
        return Cuts.joined(
            [directed, super().separate(values[: self.offers.count], deadline, creep)]
        )


def _largest_group(fans: Fans, size: int) -> tuple[int, Flags]:
    """The leader and the members of the largest group of nodes that must be connected."""
    leader = np.arange(size)
    leader[fans.start] = fans.hub
    while np.any(leader[leader] != leader):
        leader = leader[leader]
    group = np.bincount(leader).argmax()
    members = np.flatnonzero(leader == group)
    # Directed cuts are strongest from a node that lies on a cycle.
    inner = members[
        np.isin(members, fans.hub[fans.need == fans.need[leader[fans.hub] == group].max()])
    ]
    return int(inner[0]), mask(size, members)


def formulation_of(model: Requirements, rng: np.random.Generator) -> CutFormulation:
    single_paths = model.measure == "paths" and model.failing == "links" and 1 in model.need
    if model.measure == "capacity" and model.need.size:
        return ArborescenceFormulation(model, rng)
    return OrientedFormulation(model, rng) if single_paths else CutFormulation(model, rng)
