"""Nodes and edges with attributes, gathered into a book."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from netwright.formats import limits
from netwright.formats.graphs import projections
from netwright.formats.tables.book import Book, Sheet
from netwright.formats.tables.infer.vocabulary import LINKS, ROLES, SITES, fit
from netwright.formats.tables.parse.cells import Texts
from netwright.formats.text.blocks import is_number
from netwright.formats.text.decoding import plain_text
from solvers.errors import InputError


def text_of(value: Any) -> str:
    """An attribute as a cell."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    try:
        text = json.dumps(value, default=str) if isinstance(value, list | dict) else str(value)
    except (RecursionError, TypeError, ValueError):
        return ""
    # JSON can spell half a character, which no file could store.
    return plain_text(text if text.isascii() else text.encode(errors="replace").decode()).strip()


def states_costs(headers: Sequence[str]) -> bool:
    roles = ROLES[LINKS]
    return any(fit(header, name, roles[name]) for header in headers for name in ("cost", "length"))


class Records:
    """Rows that each have their own attributes. `keys` are the columns that name sites."""

    def __init__(self, place: str, kind: str, row_noun: str) -> None:
        self.place, self.kind, self.row_noun = place, kind, row_noun
        self.keys = ("id",) if kind == SITES else ("source", "target")
        self.columns: dict[str, list[str]] = {key: [] for key in self.keys}
        self.roles: dict[str, str] = {key: key for key in self.keys}
        self.rows: list[int] = []
        self._filled = 0

    def add(self, row: int, names: tuple[Any, ...], attributes: Mapping[Any, Any]) -> None:
        count = len(self.rows)
        cells = {str(name): text_of(value) for name, value in attributes.items()}
        for name, text in (cells | dict(zip(self.keys, map(text_of, names)))).items():
            if name not in self.columns:
                limits.require_at_most(
                    len(self.columns), limits.MAX_COLUMNS, "attributes", self.place
                )
                self.columns[name] = []
            column = self.columns[name]
            if len(column) < count:
                self._require_room(len(self.columns) * count)
                column += [""] * (count - len(column))
            column.append(text)
        self._filled += len(cells) + 1
        self.rows.append(row)

    def _require_room(self, cells: int) -> None:
        room = min(limits.MAX_TABLE_CELLS, limits.FREE_CELLS + 50 * self._filled)
        limits.require_at_most(cells, room, "mostly empty attributes", self.place)

    def rename(self, names: Mapping[str, str]) -> None:
        self.columns = {names.get(name, name): cells for name, cells in self.columns.items()}

    def sheet(self) -> Sheet:
        count = len(self.rows)
        self._require_room(len(self.columns) * count)
        columns = {
            name: cells + [""] * (count - len(cells))
            for name, cells in self.columns.items()
            if name in self.keys or any(cells)
        }
        return Sheet(
            self.place,
            self.kind,
            list(columns),
            [Texts(cells) for cells in columns.values()],
            np.array(self.rows, np.int64),
            row_noun=self.row_noun,
            column_noun="attribute",
            kind=self.kind,
            roles=dict(self.roles),
            decimal=".",
            of_graph=True,
        )


class Graph:
    """What a graph file has listed so far. `nouns` say what its rows are numbered by."""

    def __init__(self, place: str, name: str, nouns: tuple[str, str] = ("line", "line")) -> None:
        self.place, self.name = place, name
        self.nodes = Records(place, SITES, nouns[0])
        self.edges = Records(place, LINKS, nouns[1])
        self.attributes: dict[str, Any] = {}
        self.directed = False

    def add_node(self, row: int, name: Any, attributes: Mapping[Any, Any]) -> None:
        position = attributes.get("pos")
        if isinstance(position, list | tuple | np.ndarray) and len(position) == 2:
            attributes = {"x": position[0], "y": position[1], **attributes, "pos": None}
        self.nodes.add(row, (name,), attributes)

    def add_edge(self, row: int, source: Any, target: Any, attributes: Mapping[Any, Any]) -> None:
        # A street's shape is most of an OSMnx file, and no solver reads it.
        self.edges.add(row, (source, target), {**attributes, "geometry": None, "key": None})

    def name_by_label(self) -> bool:
        """Call the sites by their labels, if those tell them apart."""
        ids, labels = self.nodes.columns["id"], self.nodes.columns.get("label", [])
        if not len(set(filter(None, labels))) == len(set(ids)) == len(ids) > 0:
            return False
        name_of = dict(zip(ids, labels))
        self.nodes.columns["id"] = self.nodes.columns.pop("label")
        for end in self.edges.keys:
            self.edges.columns[end] = [name_of.get(n, f"id {n}") for n in self.edges.columns[end]]
        return True

    def book(self) -> Book:
        if not self.nodes.rows and not self.edges.rows:
            raise InputError(f"{self.place}: the graph has no nodes.")
        located = {"lat", "lon"} <= self.nodes.columns.keys()
        northing = next(iter(self.nodes.columns.get("y", ())), "")
        projection = projections.declared(
            self.attributes.get("crs"), float(northing) if is_number(northing) else 0
        )
        if projection.degrees and not located:
            self.nodes.rename({"x": "lon", "y": "lat"})
        sites, links = self.nodes.sheet(), self.edges.sheet()
        streets = "osmid" in links.headers and "length" in links.headers
        facts: dict[str, Any] = {"directed": self.directed}
        if streets and "cost" not in links.headers:
            links.roles |= {"cost": "length", "length": "length"}
            facts["units"] = {"cost": "m", "edges.length": "m"}
        elif {"x", "y"} <= set(sites.headers) and not states_costs(links.headers):
            facts |= projection.facts
            sites.doubts += projection.doubts(self.place)
        title = text_of(self.attributes.get("name") or self.attributes.get("Network"))
        return Book([links, sites], facts | {"name": title or self.name})
