"""One-way links that are the two directions of one street."""

from collections.abc import Mapping

import numpy as np

from solvers.model.instance import Column, Instance
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral

# These never keep two directions apart: a street is required if either direction is.
_NOT_COMPARED = frozenset({"source", "target", "cost", "required", "forbidden"})


def link_kinds(instance: Instance, read: Mapping[str, frozenset[str]]) -> Ints:
    """A number for each link, equal where they agree in all else that is `read` of them."""
    edges = instance.edges
    keys = [_comparable(edges[name]) for name in sorted(read["edges"] - _NOT_COMPARED)]
    for title, table in instance.tables.items():
        if "link" in read[title] and table["link"].dtype.kind == "i":
            rows: dict[int, list[tuple[float, ...]]] = {}
            columns = (_comparable(table[name]).tolist() for name in sorted(read[title] - {"link"}))
            for link, *row in zip(table["link"].tolist(), *columns):
                rows.setdefault(link, []).append(tuple(row))
            listed = [str(sorted(rows.get(link, ()))) for link in range(edges.rows)]
            keys.append(_comparable(np.array(listed, dtype=object)))
    # Whole costs have no rounding to forgive.
    if "cost" in edges and edges["cost"].dtype != object and all_integral(edges["cost"]):
        keys.append(edges["cost"])
    return _numbered(np.zeros(edges.rows), *keys)


def streets(source: Ints, target: Ints, cost: Floats | None) -> Ints:
    """A number for each link, equal where they join the same sites at the same cost."""
    price = np.zeros(source.size) if cost is None else _comparable(cost)
    return _numbered(np.minimum(source, target), np.maximum(source, target), price)


def opposites(source: Ints, target: Ints, cost: Floats | None, kind: Ints | None = None) -> Ints:
    """For each link, the one that runs back at the same cost, or -1. No link is used twice.

    With a `kind` for each link, only those of one kind pair up, and in the order of their costs.
    """
    count, backward = source.size, source > target
    price = np.zeros(count) if cost is None else _comparable(cost)
    keys = np.minimum(source, target), np.maximum(source, target), price
    if kind is None:
        order, fresh = _sorted(keys, backward)
    else:
        order, fresh = _sorted((*keys, kind), price if cost is None else cost, backward)
    # Within a group of equal links the forward ones come first, and the i-th of each kind pair up.
    group = np.cumsum(fresh) - 1
    sizes = np.bincount(group)
    forwards = sizes - np.bincount(group[backward[order]], minlength=sizes.size)
    rank = np.arange(count) - np.flatnonzero(fresh)[group]
    paired = np.flatnonzero(rank < np.minimum(forwards, sizes - forwards)[group])
    there, back = order[paired], order[paired + forwards[group[paired]]]
    partner = np.full(count, -1, np.int64)
    partner[there], partner[back] = back, there
    return partner


def _comparable(column: Column) -> Floats:
    if column.dtype == object:
        return np.unique(column.astype(str), return_inverse=True)[1].astype(np.float64)
    # A street's length is a sum, which rounds differently when it is added up from the other end.
    fraction, power = np.frexp(np.where(np.isnan(column), -np.inf, column))
    return np.ldexp(np.round(fraction * 2**32), power - 32)


def _sorted(keys: tuple[Column, ...], *ties: Column) -> tuple[Ints, Flags]:
    """The order by these keys, and the places in it where they change."""
    order = np.lexsort((*ties, *reversed(keys)))
    fresh = np.arange(order.size) == 0
    for key in keys:
        fresh[1:] |= np.not_equal(key[order[1:]], key[order[:-1]])
    return order, fresh


def _numbered(*keys: Column) -> Ints:
    order, fresh = _sorted(keys)
    number = np.empty(order.size, np.int64)
    number[order] = np.cumsum(fresh) - 1
    return number
