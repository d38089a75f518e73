"""Packing as an integer program, for checking a tree. It minimises minus its first variable, z.

With several `colours`, each is one forest, and z says whether they all exist. With one, it holds
the sum of all forests, and z counts them. After z come each colour's links and each colour's sites.
Then, by colour and group, come the arcs of a tree from the group's first terminal, and a flow of z
along them to each other terminal.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solvers.checking.integer_program import IntegerProgram
from solvers.checking.reading import certificate_indices
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.packing.model.data import ForestPacking
from solvers.runtime.arrays import Ints

_MOST_FLOWS = 1_000_000


def most_forests(model: ForestPacking, certificate: Certificate) -> float:
    given = certificate_indices(certificate, "colours", _MOST_FLOWS, lowest=1)
    if given.size != 1 or given[0] * model.source.size * model.terminal.sum() > _MOST_FLOWS:
        raise CheckError("The certificate has no usable number of colours.")
    colours, ends = int(given[0]), np.append(model.source, model.target)
    degree = np.where(model.terminal, np.bincount(ends, minlength=model.size), np.inf)
    most = -_program(model, colours, int(degree.argmin())).certify(certificate, integral=True)
    if most < 0:
        raise CheckError("The tree leaves no packing at all.")
    if colours == 1:
        return most + 0.0
    return float(colours - 1 if most == 0 else degree.min())


class _Builder:
    def __init__(self) -> None:
        self.upper: list[np.ndarray] = []
        self.entries: list[tuple[np.ndarray, ...]] = []
        self.limits: list[np.ndarray] = []
        self.width = self.height = 0

    def columns(self, upper: ArrayLike) -> Ints:
        limits = np.asarray(upper, np.float64)
        self.upper.append(limits.ravel())
        self.width += limits.size
        return np.arange(self.width - limits.size, self.width).reshape(limits.shape)

    def rows(
        self, count: int, *terms: tuple[ArrayLike, ...], low: float = -np.inf, high: ArrayLike = 0
    ) -> None:
        for term in terms:
            row, column, value = (part.ravel() for part in np.broadcast_arrays(*term))
            self.entries.append((self.height + row, column, value))
        self.limits.append(np.array([np.full(count, low), np.broadcast_to(high, count)]))
        self.height += count


def _program(model: ForestPacking, colours: int, tightest: int) -> IntegerProgram:
    """Every forest has a link at the `tightest` terminal, and colours are in the order of those."""
    size, links, build = model.size, model.source.size, _Builder()
    tail, head = np.append(model.source, model.target), np.append(model.target, model.source)
    arc, site, link = np.arange(2 * links), np.arange(size), np.arange(2 * links) % max(links, 1)
    most = (tail == tightest).sum() if colours == 1 else 1
    allowed = np.ones((colours, links))
    for rank, beside in enumerate(np.unique(link[tail == tightest])):
        allowed[rank + 1 :, beside] = 0
    z, taken = build.columns(most), build.columns(allowed)
    used = build.columns(np.full((colours, size), most))
    whole = build.width
    build.rows(links, (link[:links], taken, 1), high=1)
    build.rows(size, (site, used, 1), high=np.where(model.exclusive, 1, np.inf))
    for own_links, own_sites in zip(taken, used):
        build.rows(arc.size, (arc, own_links[link], 1), (arc, own_sites[tail], -1))
        build.rows(size, (site, own_sites, 1), (site, z, -1))
        for root, *others in model.members:
            tree = build.columns((head != root) & (head != tail))
            build.rows(links, (link, tree, 1), (link[:links], own_links, -1))
            build.rows(size, (head, tree, 1), (site, own_sites, -1))
            for other in others:
                flow = build.columns(np.ones(arc.size))
                sent = ([root, other], z, [1, -1])
                build.rows(size, (head, flow, 1), (tail, flow, -1), sent, low=0)
                build.rows(arc.size, (arc, flow, 1), (arc, tree, -1))
    row, column, value = map(np.concatenate, zip(*build.entries))
    rows = sparse.csr_array((value, (row, column)), shape=(build.height, build.width))
    every, (low, high) = np.arange(build.width), np.hstack(build.limits)
    upper = np.concatenate(build.upper)
    return IntegerProgram(-1.0 * (every == 0), rows, low, high, 0, upper, every < whole)
