"""The sites of an instance, gathered from every table that names one."""

from collections.abc import Sequence

import numpy as np

from netwright.formats import limits
from netwright.formats.phrases import quoted
from netwright.formats.tables.book import Sheet
from netwright.formats.text import labels, threads
from netwright.formats.text.blocks import first
from netwright.formats.text.hashing import BATCH
from solvers.model.instance import Column, near_match
from solvers.runtime.arrays import Ints, ints


class Roster:
    """Sites in order of appearance. They stay an array until a name must be looked up."""

    def __init__(self, known: Column | None = None) -> None:
        self._listed: Column | None = None
        self._nodes: dict[str, int] = {}
        if known is not None:
            self.add(list(map(str, known.tolist())))

    def __len__(self) -> int:
        return len(self._nodes) if self._listed is None else self._listed.size

    @property
    def nodes(self) -> dict[str, int]:
        if self._listed is not None:
            self._nodes = {str(label): node for node, label in enumerate(self._listed.tolist())}
            self._listed = None
        return self._nodes

    def labels(self) -> Column:
        return labels.typed(list(self._nodes)) if self._listed is None else self._listed

    def among(self, words: Sequence[str]) -> list[str]:
        """Those of the words that name a site, without building the look-up."""
        if self._listed is not None and self._listed.dtype != object:
            return []
        names = self._nodes if self._listed is None else self._listed.tolist()
        return sorted(set(words).intersection(names))

    def add(self, names: Sequence[str]) -> Ints:
        nodes = self.nodes
        return ints([nodes.setdefault(name, len(nodes)) for name in names])

    def enrol(self, sheet: Sheet, *columns: int) -> list[Ints]:
        """The nodes that one or two columns name. New names become new sites."""
        if len(columns) == 2 and not len(self):
            found = self._enrol_numbers(sheet, columns) or self._enrol_names(sheet, columns)
        else:
            found = [self.add(names)[codes] for names, codes in (_names(sheet, c) for c in columns)]
        limits.require_at_most(len(self), limits.MAX_SITES, "sites", sheet.place)
        return found

    def _enrol_names(self, sheet: Sheet, columns: Sequence[int]) -> list[Ints]:
        names, nodes = sheet.columns[columns[0]].followed_by(sheet.columns[columns[1]]).distinct()
        for column in columns if "" in names else ():
            _names(sheet, column)
        self._listed = labels.typed(names)
        if self._listed.dtype != object:
            self._listed, node_of = np.unique(self._listed, return_inverse=True)
            nodes = node_of[nodes]
        return np.split(nodes, 2)

    def _enrol_numbers(self, sheet: Sheet, columns: Sequence[int]) -> list[Ints] | None:
        numbers = []
        for column in columns:
            if (values := sheet.columns[column].plain_integers()) is None:
                return None
            numbers.append(values)
        largest = max(int(values.max()) for values in numbers)
        if largest > 4 * sheet.size:
            self._listed, nodes = np.unique(np.concatenate(numbers), return_inverse=True)
            return np.split(nodes, len(numbers))
        present = np.zeros(largest + 1, np.bool_)

        def mark(values: Ints) -> None:
            present[values] = True

        threads.each(mark, numbers)
        self._listed = np.flatnonzero(present)
        node_of = np.cumsum(present, dtype=np.int32) - 1  # Half the size, so more fits the cache.

        def renumber(values: Ints) -> Ints:
            for start in range(0, values.size, BATCH):
                values[start : start + BATCH] = node_of.take(values[start : start + BATCH])
            return values

        return threads.each(renumber, numbers)

    def find(self, sheet: Sheet, column: int) -> Ints:
        """The nodes that a column names, all of which must be known."""
        names, codes = _names(sheet, column)
        nodes = ints([self.nodes.get(name, -1) for name in names])[codes]
        if (row := first(nodes < 0)) is not None:
            name = names[codes[row]]
            hint = near_match(name, self.nodes)
            raise sheet.error(row, column, f"there is no site {quoted(name)}.{hint}")
        return nodes


def _names(sheet: Sheet, column: int) -> tuple[list[str], Ints]:
    names, codes = sheet.columns[column].distinct()
    if "" in names:
        raise sheet.error(int(np.argmax(codes == names.index(""))), column, "the site is missing.")
    return names, codes
