"""Shared-risk groups: links that fail together, such as those in one duct or on one bridge."""

import re
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.model.instance import Instance
from solvers.runtime.arrays import Ints, ints

COLUMN = "risk_group"
_NONE = {"", "-", "–", "—", "no", "none", "n/a", "na", "nan", "null", "false"}


class Risks(NamedTuple):
    """One entry of `link` and `group` for each link in each group."""

    names: tuple[str, ...] = ()
    link: Ints = np.empty(0, np.int64)
    group: Ints = np.empty(0, np.int64)

    def members(self, links: int) -> sparse.csr_array:
        """A row for each group, with 1 for its links."""
        shape = len(self.names), links
        return sparse.csr_array((np.ones(self.link.size), (self.group, self.link)), shape)


def group_names(cell: object) -> list[str]:
    """A cell may name several groups, parted by semicolons, commas, bars, pluses or lines."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    names = (" ".join(name.split()) for name in re.split(r"[;,|\n]| [+/] ", text))
    return [own for name in names if name.casefold() not in _NONE for own in _codes(name)]


def _codes(name: str) -> list[str]:
    """Spaces part codes such as "101 102" or "D1 and D2", but not the words of "duct 4"."""
    words = [word for word in re.split(r"[ +&]+", name) if word not in ("", "and")]
    return words if words and all(re.search(r"\d", word) for word in words) else [name]


def _slashed(name: str, known: set[str]) -> list[str]:
    """A slash may be part of one name, so it parts only names of which one also stands alone."""
    parts = [part.strip() for part in name.split("/") if part.strip()]
    return parts if any(part.casefold() in known for part in parts) else [name]


def risks_of(instance: Instance) -> Risks:
    """The groups of two links or more. Their names are compared without regard to case."""
    if COLUMN not in instance.edges:
        return Risks()
    found: dict[str, tuple[str, set[int]]] = {}
    cells = [group_names(cell) for cell in instance.edges[COLUMN].tolist()]
    known = {name.casefold() for names in cells for name in names}
    for link, names in enumerate(cells):
        for name in (part for whole in names for part in _slashed(whole, known)):
            found.setdefault(name.casefold(), (name, set()))[1].add(link)
    shared = [(name, sorted(links)) for name, links in found.values() if len(links) > 1]
    return Risks(
        tuple(name for name, _ in shared),
        ints([link for _, links in shared for link in links]),
        ints([group for group, (_, links) in enumerate(shared) for _ in links]),
    )
