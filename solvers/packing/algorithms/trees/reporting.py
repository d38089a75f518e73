"""What every packing method starts from: the least cut, one forest, and a way to report more."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.core.graph.csr import root_forest
from solvers.core.primal_dual.pruning import group_charges, prune_charged
from solvers.model.solution import Certificate, Solution
from solvers.packing.algorithms.trees.connectivity import Connectivity
from solvers.packing.model.data import ForestPacking
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.search import Search

# Of the time, for finding the least cut. Empirical.
_CUT_SHARE = 0.3


def connectivity_of(model: ForestPacking) -> Connectivity:
    return Connectivity(model.size, model.source, model.target, model.exclusive)


class PackingContext:
    """`connectivity` is the least number of disjoint paths within a group, κ."""

    def __init__(self, model: ForestPacking, search: Search) -> None:
        self.model, self.search = model, search
        terminals = np.flatnonzero(model.terminal)
        self._charge = group_charges(model.size, terminals, model.group[terminals])
        self.best: list[Ints] = []
        self.offer([])
        every = np.arange(model.source.size)
        links = sparse.coo_array((every + 1, (model.source, model.target)), (model.size,) * 2)
        part = connected_components(links, directed=False)[1]
        degree = np.bincount(np.append(model.source, model.target), minlength=model.size)
        # A terminal with few links is the likeliest bottleneck, so it is tried first.
        groups = [own[np.argsort(degree[own], kind="stable")] for own in model.members]
        if apart := [(own[0], v) for own in groups for v in own[part[own] != part[own[0]]]]:
            u, v = map(model.instance.label, apart[0])
            search.note(f"Nothing can be packed, because no path joins {u} and {v}.")
            groups = [ints(apart[0])]
        else:
            self.offer([every])
        flows = connectivity_of(model)
        with search.deadline.share(_CUT_SHARE) as phase:
            self.connectivity, *pair = flows.weakest(groups, phase)
        self.prove(self.connectivity, flows.cut(*pair))

    def prove(self, bound: int, part: Ints) -> None:
        self.search.prove(bound, Certificate("packing-partition", {"part": ints(part)}))

    def offer(self, classes: list[Ints]) -> None:
        """Report disjoint sets of links, each of which connects every group."""
        model = self.model
        if len(classes) <= self.search.objective:
            return
        start = int(model.terminal.argmax())
        self.best = [
            prune_charged(
                root_forest(model.size, model.source, model.target, ints(links), start),
                self._charge,
                0,
            )
            for links in classes
        ]
        owner = np.repeat(np.arange(len(classes)), [links.size for links in self.best])
        solution = Solution(
            edges=np.concatenate([ints([]), *self.best]),
            edge_values={"group": ints(owner)},
            groups=tuple(np.union1d(model.source[own], model.target[own]) for own in self.best),
        )
        self.search.offer(solution, len(classes))

    def offer_colours(self, colour: Ints, count: int) -> None:
        """`colour` is by element: each site that is no terminal, then each link between two."""
        model = self.model
        of_site, of_link = colour[: model.size], colour[model.size :]
        ends = np.array([model.source, model.target])
        classes = []
        for own in range(count):
            open_ends = (model.terminal | (of_site == own))[ends].all(axis=0)
            classes.append(
                np.flatnonzero(
                    np.where(model.terminal[ends].all(axis=0), of_link == own, open_ends)
                )
            )
        self.offer(classes)
