"""Pairs and triples with costs, read from the instance's table of hyperedges."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from solvers.errors import InputError
from solvers.model.instance import Column, Instance
from solvers.runtime.arrays import Floats, Ints, floats, ints

TABLE = "hyperedges"
MEMBER_COLUMNS = ("first", "second", "third")


@dataclass(frozen=True)
class Hypergraph:
    """A row of `members` is a pair, padded with -1, or a triple. Each group is listed once.

    Unweighted, all costs are 0 and the aim is to leave few sites out.
    """

    instance: Instance
    members: Ints
    cost: Floats
    weighted: bool

    @property
    def size(self) -> int:
        return self.instance.size

    @cached_property
    def row_of(self) -> dict[tuple[int, ...], int]:
        """By ascending members."""
        groups = self.members.tolist()
        return {tuple(group[: 3 - (group[2] < 0)]): row for row, group in enumerate(groups)}

    @cached_property
    def broken_condition(self) -> str | None:
        """A sentence naming a triple that breaks the Simplex Condition, if there is one."""
        triples = np.flatnonzero(self.members[:, 2] >= 0)
        sides = self.cost[_sides(self, triples)].sum(axis=1)
        broken = np.flatnonzero(sides * (1 - 1e-12) > 2 * self.cost[triples])
        if broken.size == 0:
            return None
        row = triples[broken[0]]
        more = f" So do {broken.size - 1:,} more." if broken.size > 1 else ""
        return (
            f"The triple {_named(self.instance, self.members[row])} breaks the Simplex Condition: "
            f"its three pairs cost {sides[broken[0]]:g} together, more than twice its own "
            f"{self.cost[row]:g}.{more}"
        )


def simplex_matching(instance: Instance, parameters: Mapping[str, Any]) -> Hypergraph:
    return _read(instance, is_weighted(instance, parameters))


def simplex_cover(instance: Instance, _parameters: Mapping[str, Any]) -> Hypergraph:
    return _read(instance, weighted=True)


def is_weighted(instance: Instance, settings: Mapping[str, Any]) -> bool:
    chosen = settings.get("weighted")
    return "cost" in instance.tables.get(TABLE, ()) if chosen is None else chosen


def columns(instance: Instance, settings: Mapping[str, Any]) -> list[str]:
    names = MEMBER_COLUMNS + ("cost",) * is_weighted(instance, settings)
    return [f"{TABLE}.{name}" for name in names]


def texts(column: Column) -> list[str]:
    """A column of names as text, with "" where it is blank."""
    if column.dtype.kind != "f":
        return [str(value) for value in column.tolist()]
    return ["" if np.isnan(v) else str(int(v) if v.is_integer() else v) for v in column.tolist()]


def _read(instance: Instance, weighted: bool) -> Hypergraph:
    table = instance.tables[TABLE]
    groups = []
    for row, names in enumerate(zip(*(texts(table[c]) for c in MEMBER_COLUMNS if c in table)), 1):
        group = sorted(instance.node(name, f"Hyperedge {row}") for name in names if name.strip())
        if len(group) < 2 or len(set(group)) < len(group):
            given = ", ".join(name for name in names if name) or "none"
            raise InputError(f"Hyperedge {row} needs two or three different sites, not {given}.")
        groups.append([*group, -1][:3])
    members = ints(groups).reshape(-1, 3)
    cost = _costs(instance, members) if weighted else np.zeros(len(members))
    order = np.argsort(cost, kind="stable")
    cheapest = np.sort(order[np.unique(members[order], axis=0, return_index=True)[1]])
    hypergraph = Hypergraph(instance, members[cheapest], cost[cheapest], weighted)
    _sides(hypergraph, np.flatnonzero(hypergraph.members[:, 2] >= 0))
    return hypergraph


def _costs(instance: Instance, members: Ints) -> Floats:
    column = instance.tables[TABLE].get("cost")
    if column is None or column.dtype == object:
        raise InputError("The hyperedges need a cost column that holds numbers.")
    cost = floats(column)
    for row in np.flatnonzero(~(np.isfinite(cost) & (cost >= 0)))[:1]:
        found = "missing" if np.isnan(cost[row]) else f"{cost[row]:g}"
        hint = " Adding the same amount per member to every cost changes no best matching."
        raise InputError(
            f"The cost of hyperedge {row + 1} ({_named(instance, members[row])}) is {found}; "
            f"it must be 0 or more.{hint if cost[row] < 0 else ''}"
        )
    return cost


def _sides(hypergraph: Hypergraph, triples: Ints) -> Ints:
    """The rows of each triple's three pairs, which must all be there."""
    rows = []
    for triple in hypergraph.members[triples].tolist():
        for pair in combinations(triple, 2):
            if pair not in hypergraph.row_of:
                raise InputError(
                    f"The triple {_named(hypergraph.instance, ints(triple))} is listed without its "
                    f"pair {_named(hypergraph.instance, ints(pair))}. The Simplex Condition needs "
                    "all three pairs of every triple."
                )
            rows.append(hypergraph.row_of[pair])
    return ints(rows).reshape(-1, 3)


def _named(instance: Instance, group: Ints) -> str:
    return ", ".join(instance.label(node) for node in group if node >= 0)
