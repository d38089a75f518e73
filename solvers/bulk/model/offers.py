"""Tables of cables or tariff plans, for every link alike or link by link."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from solvers.errors import InputError
from solvers.model.instance import Column, Instance, Table
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints


class PriceList(NamedTuple):
    """Two figures and a name per link and offer. Rows are padded with 0 where not `listed`."""

    first: Floats
    second: Floats
    name: Column
    listed: Flags
    uniform: bool

    @classmethod
    def for_every_link(
        cls, links: int, first: Floats, second: Floats, name: Column | None = None
    ) -> "PriceList":
        name = _default_names(first) if name is None else name
        first, second, name = (np.tile(column, (links, 1)) for column in (first, second, name))
        return cls(first, second, name, np.ones(first.shape, np.bool_), uniform=True)


def listed_offers(
    instance: Instance, title: str, columns: tuple[tuple[str, ...], tuple[str, ...]]
) -> PriceList:
    """`columns` gives the accepted headers of each of the two figures."""
    table, links = instance.tables[title], instance.edges.rows
    if table.rows == 0:
        raise InputError(f"The {title} table is empty.")
    first, second = (figures(table, title, headers) for headers in columns)
    name = _default_names(first)
    if "name" in table:
        given = np.array([str(text) for text in table["name"]], dtype=object)
        name = np.where(given == "", name, given)
    if "link" in table:
        link, row = _numbered_links(table, title, links), np.arange(table.rows)
    elif "source" in table and "target" in table:
        link, row = _named_links(instance, table, title)
    else:
        return PriceList.for_every_link(links, first, second, name)
    order = np.argsort(link, kind="stable")
    link, row = link[order], row[order]
    place = np.arange(link.size) - np.searchsorted(link, link)

    def padded(column: Column) -> Column:
        matrix = np.zeros((links, place.max(initial=0) + 1), column.dtype)
        matrix[link, place] = column[row]
        return matrix

    listed = padded(np.ones(table.rows, np.bool_))
    return PriceList(padded(first), padded(second), padded(name), listed, uniform=False)


def _default_names(capacities: Floats) -> Column:
    return np.array([f"Cable {capacity:,.12g}" for capacity in capacities], dtype=object)


def figures(table: Table, title: str, headers: tuple[str, ...]) -> Floats:
    header = next((header for header in headers if header in table), None)
    if header is None or table[header].dtype == object:
        raise InputError(f"The {title} table needs a {headers[0]} column of numbers.")
    values = floats(table[header])
    if (bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))).size:
        raise InputError(f"Row {bad[0] + 1} of the {title} table needs a {header} of 0 or more.")
    return values


def _numbered_links(table: Table, title: str, links: int) -> Ints:
    column = table["link"]
    known = np.isin(column, np.arange(links)) & (column.dtype != object)
    if not known.all():
        row = np.argmin(known)
        raise InputError(
            f'Row {row + 1} of the {title} table has the link "{column[row]}". Number the links '
            f"from 0 to {links - 1}, or name their ends in source and target columns."
        )
    return ints(column)


def _named_links(instance: Instance, table: Table, title: str) -> tuple[Ints, Ints]:
    """Pairs of a link and a row of the table. A row applies to all links between its sites."""
    between = defaultdict(list)
    for link in range(instance.edges.rows):
        ends = frozenset(int(instance.edges[end][link]) for end in ("source", "target"))
        between[ends].append(link)
    # Forbidden links have been taken out, but their rows are still here.
    marked = "forbidden" in instance.edges or "forbidden" in instance.nodes
    pairs = []
    for row, labels in enumerate(zip(table["source"].tolist(), table["target"].tolist())):
        place = f"Row {row + 1} of the {title} table"
        ends = frozenset(instance.node(label, place) for label in labels)
        if ends not in between and not marked:
            raise InputError(f"{place}: no link joins {labels[0]} and {labels[1]}.")
        pairs += [(link, row) for link in between[ends]]
    links, rows = ints(pairs).reshape(-1, 2).T
    return links, rows
