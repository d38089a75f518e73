"""Reading the cuts of a certificate.

Cut i lists `node[j]` for each j with `cut[j] == i`. Its `part[j]` is positive, or -1 for a site
that the cut removes; the nodes not listed form part 0. The offers `taken[j]` with
`taken_cut[j] == i` are assumed bought in full.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.checking.reading import certificate_indices, certificate_numbers
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints
from solvers.survivable.model.data import Offers


class ListedCuts:
    """With `kept`, the cuts are for designs that use only those offers."""

    def __init__(self, certificate: Certificate, offers: Offers, kept: Ints | None = None) -> None:
        self.count, self.size = np.size(certificate.arrays.get("tag", ())), offers.size
        self._offers, self._kept = offers, np.arange(offers.count) if kept is None else kept
        self._certificate = certificate
        cut, node = self._entries("cut", "node", offers.size)
        part = certificate_indices(certificate, "part", offers.size + 1, lowest=-1)
        if part.size != node.size or not part.all():
            raise CheckError("Each node of a cut needs a part.")
        shape = (self.count, offers.size)
        self.parts = sparse.csr_array((np.maximum(part, 0), (cut, node)), shape)
        self.parts.eliminate_zeros()
        self.inside = self.parts.sign()
        self.removed = sparse.csr_array(((part < 0).astype(np.int64), (cut, node)), shape)
        self.removed.eliminate_zeros()
        self.removals = self.removed.sum(axis=1)
        cut, offer = self._entries("taken_cut", "taken", offers.count)
        self.taken = sparse.csr_array((np.ones_like(cut), (cut, offer)), (self.count, offers.count))

    @cached_property
    def dual(self) -> Floats:
        return certificate_numbers(self._certificate, "dual", self.count)

    @cached_property
    def across(self) -> sparse.csr_array:
        """The `crossing` of the offers."""
        offers, kept = self._offers, self._kept
        found = self.crossing(offers.source[kept], offers.target[kept])
        entries = found.data, kept[found.indices], found.indptr
        return sparse.csr_array(entries, (self.count, offers.count))

    def tags(self, limit: int, lowest: int = 0) -> Ints:
        return certificate_indices(self._certificate, "tag", limit, lowest)

    def require_plain(self, removals: bool, parts: bool) -> None:
        """Refuse cuts that remove sites, or have more than two parts, unless they are allowed."""
        if (self.removed.nnz and not removals) or (
            self.parts.data.max(initial=1) > 1 and not parts
        ):
            raise CheckError("The certificate has a kind of cut that this problem does not.")

    def crossing(self, source: Ints, target: Ints) -> sparse.csr_array:
        """Per cut and pair: 1 if the source is in the higher part, -1 if the target is."""
        each, ones = np.arange(source.size), np.ones(source.size, np.int64)
        starts = sparse.csr_array((ones, (source, each)), (self.size, source.size))
        ends = sparse.csr_array((ones, (target, each)), (self.size, source.size))
        apart = (self.parts @ (starts - ends)).sign()
        if self.removed.nnz:
            apart = apart - apart * (self.removed @ (starts + ends)).sign()
        apart.eliminate_zeros()
        return apart

    def part_counts(self) -> Ints:
        listed = self.parts.tocoo()
        distinct = np.unique(listed.row.astype(np.int64) * (self.size + 1) + listed.data)
        rest = self.inside.sum(axis=1) + self.removals < self.size
        return np.bincount(distinct // (self.size + 1), minlength=self.count) + rest

    def _entries(self, rows: str, columns: str, limit: int) -> tuple[Ints, Ints]:
        cut = certificate_indices(self._certificate, rows, self.count)
        column = certificate_indices(self._certificate, columns, limit)
        if cut.size != column.size or np.unique(cut * limit + column).size < cut.size:
            raise CheckError(f'The "{columns}" entries of the certificate do not fit its cuts.')
        return cut, column


def overload(load: Floats, offers: Offers) -> Floats:
    """What buying each offer in full could save, at prices lowered by `load`."""
    return np.maximum(load * (1 + 1e-14) - offers.cost, 0.0) * offers.most
