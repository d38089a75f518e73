"""The directed cut program, stated anew for the duals of a search tree.

Each tree of a design lies in the layer of its first root, and is directed away from that root.
The columns are each layer's arcs, with 2e and 2e + 1 for link e, and then each layer's sites.
Some optimal design has only sinks as leaves, and it satisfies every row.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solvers.checking.integer_program import IntegerProgram
from solvers.checking.reading import certificate_indices
from solvers.errors import CheckError
from solvers.model.links import Network
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, ints, mask
from solvers.runtime.jit import kernel

_MOST_COLUMNS = 20_000_000


def tree_bound(network: Network, links: Flags, prize: Floats, certificate: Certificate) -> float:
    """For trees on these links. An infinite prize marks a terminal."""
    layers, terminal = _Layers(network, links, prize > 0, certificate), np.isinf(prize)
    if layers.roots.size != 1 or not terminal[layers.roots[0]]:
        raise CheckError("The root of the certificate must be one terminal.")
    layers.lower[layers.site[0, terminal]] = 1
    reward = np.where(terminal, 0.0, prize)
    layers.cost[layers.site[0]] = -reward
    return layers.bound(certificate, math.fsum(reward))


def forest_bound(
    network: Network,
    links: Flags,
    terminals: Ints,
    group: Ints | None,
    charge: Ints | None,
    certificate: Certificate,
) -> float:
    """For forests in which each tree holds whole groups, or else charges that cancel."""
    size, terminal = network.size, mask(network.size, terminals)
    layers = _Layers(network, links, terminal, certificate)
    site, roots, layer = layers.site, layers.roots, np.arange(layers.roots.size)
    layers.add(size, [(np.arange(size), site, 1)], terminal, 1)
    layers.upper[site[:, roots][layer[:, None] > layer]] = 0
    each = np.arange(roots.size * terminals.size).reshape(roots.size, -1)
    rooted = np.isin(terminals, roots)
    if group is not None:
        _, first, number = np.unique(group, return_index=True, return_inverse=True)
        fellows = site[:, terminals[first[number]]]
        layers.add(each.size, [(each, site[:, terminals], 1), (each, fellows, -1)], 0, 0)
        enough = np.isin(group, group[rooted]).all()
    else:
        assert charge is not None
        layers.add(roots.size, [(layer[:, None], site[:, terminals], charge)], 0, 0)
        enough = rooted[charge > 0].all()
    if not enough or np.count_nonzero(rooted) != roots.size:
        raise CheckError("The roots of the certificate must be terminals, with one in every tree.")
    own_root = site[layer, roots][:, None]
    layers.add(each.size, [(each, own_root, 1), (each, site[:, terminals], -1)], 0, np.inf)
    return layers.bound(certificate, 0.0)


class _Layers:
    def __init__(self, network: Network, links: Flags, sink: Flags, proof: Certificate) -> None:
        self.size, ends = network.size, network.ends[links]
        self.roots = roots = certificate_indices(proof, "root", self.size)
        self.tail, self.head = ints(ends.ravel()), ints(ends[:, ::-1].ravel())
        arcs = roots.size * self.tail.size
        if not 0 < arcs + roots.size * self.size <= _MOST_COLUMNS:
            raise CheckError("The certificate has too few or too many roots.")
        self.arc = np.arange(arcs).reshape(roots.size, self.tail.size)
        row = np.arange(roots.size * self.size).reshape(roots.size, self.size)
        self.site = arcs + row
        self.cost = np.zeros(arcs + row.size)
        self.cost[self.arc] = np.repeat(network.cost[links], 2)
        self.lower, self.upper = np.zeros(self.cost.size), np.ones(self.cost.size)
        self.upper[self.arc] = self.head != roots[:, None]
        self._blocks: list[sparse.coo_array] = []
        self._limits: list[Floats] = []
        entered = 1.0 * (np.arange(self.size) != roots[:, None])
        self.add(row.size, [(row[:, self.head], self.arc, 1), (row, self.site, -entered)], 0, 0)
        left = (row[:, self.tail], self.arc, 1), (row, self.site, sink - 1.0)
        self.add(row.size, list(left), 0, np.inf)

    def add(
        self,
        count: int,
        terms: list[tuple[ArrayLike, ArrayLike, ArrayLike]],
        lower: ArrayLike,
        upper: ArrayLike,
    ) -> None:
        spread = [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]
        row, column, value = map(np.concatenate, zip(*spread))
        self._blocks.append(sparse.coo_array((1.0 * value, (row, column)), (count, self.cost.size)))
        self._limits.append(np.array([np.broadcast_to(at, count) for at in (lower, upper)], float))

    def bound(self, certificate: Certificate, offset: float) -> float:
        self._add_cuts(certificate)
        rows, (least, most) = sparse.vstack(self._blocks), np.hstack(self._limits)
        program = IntegerProgram(self.cost, rows, least, most, self.lower, self.upper, True, offset)
        return program.certify(certificate, integral=False)

    def _add_cuts(self, certificate: Certificate) -> None:
        """A cut's arcs carry as much as its site is used. Those of a `pair` carry no more."""
        layer = certificate_indices(certificate, "cut_layer", self.roots.size)
        site = certificate_indices(certificate, "cut_site", self.size)
        count = certificate_indices(certificate, "cut_size", self.tail.size + 1)
        pair = certificate_indices(certificate, "cut_pair", 2) == 1
        arc = certificate_indices(certificate, "cut_arc", self.tail.size)
        if not layer.size == site.size == count.size == pair.size or count.sum() != arc.size:
            raise CheckError("The lists of the certificate's cuts do not fit together.")
        start = ints(np.append(0, np.cumsum(count)))
        one = start[:-1][pair]
        if np.any(count[pair] != 2) or not (
            np.array_equal(arc[one] ^ 1, arc[one + 1])
            and np.array_equal(self.head[arc[one]], site[pair])
        ):
            raise CheckError("A pair of arcs in the certificate is no link at its site.")
        into = ints(np.argsort(self.head))
        first = ints(np.searchsorted(self.head[into], np.arange(self.size + 1)))
        roots = ints(np.where(pair, -1, self.roots[layer]))
        if not _all_separate(first, into, self.tail, roots, site, start, arc):
            raise CheckError("A cut of the certificate does not part its site from the root.")
        cuts, sign = np.arange(site.size), np.where(pair, -1, 1)
        cut = np.repeat(cuts, count)
        terms = (cut, self.arc[layer[cut], arc], sign[cut]), (cuts, self.site[layer, site], -sign)
        self.add(site.size, list(terms), 0, np.inf)


@kernel
def _all_separate(
    first: Ints, into: Ints, tail: Ints, root: Ints, site: Ints, start: Ints, arc: Ints
) -> bool:
    """Whether no path leads from each cut's root to its site without one of its arcs."""
    barred, seen = np.full(tail.size, -1), np.full(first.size, -1)
    stack = np.empty(first.size, np.int64)
    for cut in range(site.size):
        for at in range(start[cut], start[cut + 1]):
            barred[arc[at]] = cut
        stack[0], seen[site[cut]] = site[cut], cut
        waiting = 1 if root[cut] >= 0 else 0
        while waiting:
            waiting -= 1
            v = stack[waiting]
            if v == root[cut]:
                return False
            for at in range(first[v], first[v + 1]):
                u = tail[into[at]]
                if barred[into[at]] != cut and seen[u] != cut:
                    stack[waiting], seen[u] = u, cut
                    waiting += 1
    return True
