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
    """A cell may name several groups, parted by semicolons, commas or bars."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    names = (" ".join(name.split()) for name in re.split(r"[;,|]", text))
    return [name for name in names if name.casefold() not in _NONE]


def risks_of(instance: Instance) -> Risks:
    """The groups of two links or more. Their names are compared without regard to case."""
    if COLUMN not in instance.edges:
        return Risks()
    found: dict[str, tuple[str, set[int]]] = {}
    for link, cell in enumerate(instance.edges[COLUMN].tolist()):
        for name in group_names(cell):
            found.setdefault(name.casefold(), (name, set()))[1].add(link)
    shared = [(name, sorted(links)) for name, links in found.values() if len(links) > 1]
    return Risks(
        tuple(name for name, _ in shared),
        ints([link for _, links in shared for link in links]),
        ints([group for group, (_, links) in enumerate(shared) for _ in links]),
    )
