"""An instance's links and figures, as arrays that kernels take."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from solvers.errors import InputError
from solvers.model.instance import Instance, Table
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints


class LinkArcs(NamedTuple):
    """The ways in which links may be travelled: all forward ones, and then those back."""

    tail: Ints
    head: Ints
    link: Ints


@dataclass(frozen=True)
class Network:
    """Edge i is row i of `instance.edges`."""

    instance: Instance
    size: int
    source: Ints
    target: Ints
    cost: Floats

    @classmethod
    def of(cls, instance: Instance) -> "Network":
        edges = instance.edges
        if edges.rows == 0:
            return cls(instance, instance.size, ints([]), ints([]), floats([]))
        cost = amounts(instance, "edges", "cost")
        return cls(instance, instance.size, ints(edges["source"]), ints(edges["target"]), cost)

    @property
    def ends(self) -> Ints:
        """A row of source and target for each link."""
        return np.column_stack([self.source, self.target])

    def arcs(self, one_way: Flags | bool = False) -> LinkArcs:
        """Both directions of each link, but only the first of those that are `one_way`."""
        every = np.arange(self.source.size)
        back = every[~np.broadcast_to(one_way, every.shape)]
        tail, head = np.r_[self.source, self.target[back]], np.r_[self.target, self.source[back]]
        return LinkArcs(tail, head, np.r_[every, back])


def link_name(instance: Instance, link: int | np.integer[Any]) -> str:
    return " – ".join(instance.label(instance.edges[end][link]) for end in ("source", "target"))


def amounts(instance: Instance, table: str, column: str, blank: float | None = None) -> Floats:
    """A column of "nodes", "edges" or "demands" that must be finite and not negative."""
    rows: Table = getattr(instance, table)
    noun = {"nodes": "site", "edges": "link", "demands": "demand"}[table]
    if column not in rows:
        if blank is None:
            raise InputError(f"The {noun}s have no {column} column.")
        return np.full(instance.size if table == "nodes" else rows.rows, float(blank))
    if rows[column].dtype == object:
        raise InputError(f"The {column} column of the {noun}s must hold numbers.")
    values = floats(rows[column])
    if blank is not None:
        values[np.isnan(values)] = blank
    bad = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
    if bad.size:
        row = bad[0]
        ends = [row] if table == "nodes" else [rows["source"][row], rows["target"][row]]
        name = " – ".join(instance.label(end) for end in ends)
        found = "missing" if np.isnan(values[row]) else f"{values[row]:g}"
        raise InputError(f"The {column} of the {noun} {name} is {found}; it must be 0 or more.")
    return values


def keep_links(instance: Instance, kept: Flags) -> Instance:
    return take_links(instance, np.flatnonzero(kept))


def take_links(instance: Instance, rows: Ints) -> Instance:
    """Only these links, in this order. Further tables name links by row in their `link` column."""
    renumbered = np.full(instance.edges.rows, -1)
    renumbered[rows] = np.arange(rows.size)
    kept = renumbered >= 0
    tables = dict(instance.tables)
    for title, table in instance.tables.items():
        link = table.get("link")
        if link is not None and link.dtype.kind == "i" and ((link >= 0) & (link < kept.size)).all():
            rest = table.take(np.flatnonzero(kept[link]))
            tables[title] = Table(rest, link=renumbered[rest["link"]])
    return replace(instance, edges=instance.edges.take(rows), tables=tables)
