"""The sets that a design leaves short of a requirement function.

For a proper function, some cut of a Gomory–Hu tree lacks the most (Williamson, 1993), so a call
takes O(n) maximum flows. Other functions bring their own oracle, whose answers are tested here.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from solvers.core.graph.cut_tree import cut_tree
from solvers.errors import InputError
from solvers.runtime.arrays import Floats, Ints, floats
from solvers.survivable.algorithms.local_flow import (
    EMPTY,
    flow_between,
    new_local_flow,
    set_capacities,
)
from solvers.survivable.model.functions import CutFunction, NodeSet


class FunctionOracle:
    def __init__(self, model: CutFunction) -> None:
        offers, self._model = model.offers, model
        self._router = new_local_flow(offers.size, offers.source, offers.target, False)

    def worst_sets(self, design: Ints) -> tuple[int, list[NodeSet]]:
        """The most that any set lacks, and the minimal sets that lack it."""
        model = self._model
        if model.oracle is None:
            return self._worst_of_proper(design)
        sets = list(dict.fromkeys(model.oracle(design)))
        lacks = {model.lack(nodes, design) for nodes in sets}
        overlap = sum(map(len, sets)) > len(frozenset().union(*sets))
        if overlap or len(lacks) > 1 or min(lacks, default=1) < 1:
            raise InputError(
                "The oracle must list only the minimal sets among those that lack the most links. "
                + ("Two of its sets overlap." if overlap else f"Its sets lack {sorted(lacks)}.")
            )
        return max(lacks, default=0), sets

    def lacks_more(self, design: Ints, slack: int) -> bool:
        if self._model.oracle is not None:
            return self.worst_sets(design)[0] > slack
        return any(
            self._model.lack(side, design) > slack for _, _, side in self.tree_cuts(floats(design))
        )

    def tree_cuts(self, capacity: Floats) -> Iterator[tuple[int, int, NodeSet]]:
        """Each node of a Gomory–Hu tree, its parent, and the nodes on its side."""
        offers, size = self._model.offers, self._model.offers.size
        parent = cut_tree(size, offers.source, offers.target, capacity)
        tree = sparse.csr_array((np.ones(size - 1), (parent[1:], np.arange(1, size))), (size, size))
        below = [{node} for node in range(size)]
        for node in breadth_first_order(tree, 0, return_predecessors=False)[:0:-1].tolist():
            below[parent[node]] |= below[node]
            yield node, int(parent[node]), frozenset(below[node])

    def _worst_of_proper(self, design: Ints) -> tuple[int, list[NodeSet]]:
        """Williamson's oracle: search the minimum cuts of the tree links that lack the most."""
        model = self._model
        cuts = [(model.lack(side, design), u, v) for u, v, side in self.tree_cuts(floats(design))]
        worst = max((lack for lack, _, _ in cuts), default=0)
        if worst <= 0:
            return 0, []
        set_capacities(self._router, floats(design))
        found: set[NodeSet] = set()
        for lack, u, v in cuts:
            for start, end in ((u, v), (v, u)) if lack == worst else ():
                found.update(self._closures(start, end, design, worst))
        minimal: list[NodeSet] = []
        for nodes in sorted(found, key=lambda nodes: (len(nodes), sorted(nodes))):
            if not any(smaller <= nodes for smaller in minimal):
                minimal.append(nodes)
        return worst, minimal

    def _closures(self, start: int, end: int, design: Ints, worst: int) -> Iterator[NodeSet]:
        """Short sets that the residual graph cannot leave.

        By maximality, such a set holds a strong component that needs as much as itself.
        """
        router, model = self._router, self._model
        level = worst + flow_between(router, start, end, np.inf)
        size = model.offers.size
        residual = sparse.csr_array(
            (router.residual > EMPTY, router.head, router.first), (size, size), copy=True
        )
        residual.eliminate_zeros()
        residual.sum_duplicates()
        name = connected_components(residual, connection="strong")[1]
        for component in np.split(np.argsort(name), np.cumsum(np.bincount(name)))[:-1]:
            if model.need(frozenset(component.tolist())) >= level:
                closure = breadth_first_order(residual, component[0], return_predecessors=False)
                if model.lack(nodes := frozenset(closure.tolist()), design) == worst:
                    yield nodes
