"""The chosen layers as tables, with a row for each feature."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from netwright.formats.choices import Choices, Option
from netwright.formats.maps import line_ends
from netwright.formats.maps.files.cells import Coded, Figures
from netwright.formats.maps.files.shapes import POLYGON
from netwright.formats.maps.layers import Layer
from netwright.formats.maps.line_ends import Ends
from netwright.formats.maps.selection import select
from netwright.formats.phrases import all_quoted, quoted
from netwright.formats.provenance import Doubt
from netwright.formats.tables.book import Book, Sheet
from netwright.formats.tables.infer.kinds import is_located
from netwright.formats.tables.infer.vocabulary import DEMANDS, LINKS, ROLES, SITES, fit
from netwright.formats.tables.layout import ENDS, NONE
from netwright.formats.tables.parse.cells import Cells, Texts
from solvers.errors import InputError

# OpenStreetMap's tags describe a point. A building of the kind "warehouse" is no depot.
_NOT_FROM_TAGS = ("type",)


def sheets_of(
    books: Sequence[Book], choices: Choices, tables: Sequence[Sheet]
) -> dict[Sheet, Mapping[str, Any]]:
    """Each sheet, with the facts of its file. `tables` are the other sheets."""
    located = any(is_located(sheet, choices.columns) for sheet in tables)
    lines, points, demands, unused = select(books, choices, located)
    sheets, ends, taken = [], None, set[str]()
    if lines is not None:
        ends = _ends(lines, points, located or bool(points), choices)
        sheets.append(_links(lines, ends, LINKS))
    for layer in points:
        sheets.append(sheet := _sites(layer, _names(layer, lines, ends, taken)))
        if layer.kind == POLYGON and sum(x.place == layer.place for x in points) > 1:
            sheet.place += " (polygons)"
        if lines is None and layer.system is not None and layer.system.metre:
            unit = {1.0: "m", 0.3048: "ft", 1000.0: "km"}.get(layer.system.metre)
            sheet.units |= dict.fromkeys(map(sheet.headers.index, "xy"), unit) if unit else {}
    sheets += [_pairs(layer, points) for layer in demands]
    facts = {layer.file: book.facts for book in books for layer in book.layers}
    facts |= {book.extract.name: book.facts for book in books if book.extract}
    found = {sheet: facts[sheet.layer.file] for sheet in sheets if sheet.layer}
    return found | {sheet: {**found[sheet], "skipped": unused} for sheet in sheets[:1]}


def _ends(lines: Layer, points: list[Layer], attaching: bool, choices: Choices) -> Ends | None:
    ends = line_ends.find(lines, points) if lines.node_ids is None else None
    if ends is None or "source" in choices.columns or line_ends.are_places(lines, ends):
        return ends
    used = set(line_ends.names_in(lines.columns[ends[0]])) - {""}
    keys = (names for layer in points for names in line_ends.point_keys(layer).values())
    if lines.textual and any(used <= set(names) for names in keys):
        return ends
    text = f"{lines.place}: lines that agree in {all_quoted(ends, 'or')} seldom end at one place"
    by_name = Option("They name the ends", Choices(dict(zip(ENDS, ends))))
    if lines.textual and not attaching:
        by_position = Option("Join them by position", Choices(dict.fromkeys(ENDS, NONE)))
        lines.doubts.append(Doubt(f"{text}, but were joined by name.", (), (by_position, by_name)))
        return ends
    lines.notes.append(f"{text}, so they meet by position.")
    return None


def _sheet(layer: Layer, kind: str, columns: Mapping[str, Cells]) -> Sheet:
    return Sheet(
        layer.place,
        layer.title,
        list(columns),
        list(columns.values()),
        layer.features,
        row_noun=layer.row_noun,
        column_noun=layer.column_noun,
        kind=kind,
        decimal=layer.decimal[0] if kind != SITES else ".",
        likely_decimal=layer.decimal[1],
        of_graph=True,
        notes=layer.notes,
        doubts=layer.doubts,
        left_out=layer.left_out,
        layer=layer,
    )


def _links(lines: Layer, ends: Ends | None, kind: str) -> Sheet:
    sheet = _sheet(lines, kind, lines.columns)
    sheet.roles, sheet.waived = dict(zip(ENDS, ends or ())), () if ends else ENDS
    return sheet


def _pairs(lines: Layer, points: Sequence[Layer]) -> Sheet:
    if (ends := line_ends.find(lines, points)) is None:
        raise InputError(f"{lines.place}: as demands, lines must name their ends in from and to.")
    for end in ends:
        lines.columns[end] = Texts(line_ends.names_in(lines.columns[end]))
    return _links(lines, ends, DEMANDS)


def _sites(layer: Layer, names: list[str]) -> Sheet:
    degrees = layer.system is not None and layer.system.degrees
    across, up = layer.positions.T
    if degrees:  # Pacific maps count on past 180.
        across = np.where(across > 180, across - 360, across)
    axes = ("lon", "lat") if degrees else ("x", "y")
    own: dict[str, Cells] = {"id": Coded(names, np.arange(layer.size))}
    placed = {axes[0]: Figures(across), axes[1]: Figures(up)}
    others = {f"{n}_2" if n == "id" else n: c for n, c in layer.columns.items() if n not in axes}
    sheet = _sheet(layer, SITES, own | others | (placed if np.isfinite(up).any() else {}))
    sheet.roles = {name: name for name in ("id", *axes)}
    sheet.waived = _NOT_FROM_TAGS if layer.column_noun == "tag" else ()
    if layer.kind == POLYGON:
        sheet.notes.append(f"{layer.place}: each polygon is a site at its centroid.")
    return sheet


def _names(layer: Layer, lines: Layer | None, ends: Ends | None, taken: set[str]) -> list[str]:
    """By the property that the lines refer to, or else the likeliest. It leaves the attributes."""
    named = line_ends.point_keys(layer)
    usual = [key for key in named if fit(key, "id", ROLES[SITES]["id"])]
    usual += ["feature_id"] * ("feature_id" in named)
    key = next(iter(usual), None)
    numbers = [str(number) for number in range(1, layer.size + 1)]
    names = named[key] if key else numbers
    if lines is not None and ends is not None:
        agreements = {
            own: line_ends.agreement(lines, ends, line_ends.places(named[own], layer))
            for own in dict.fromkeys((*usual, *named))
        }
        if any(agreements.values()):
            key = max(agreements, key=agreements.__getitem__)
            names = named[key]
        if example := _drawn_elsewhere(lines, ends, line_ends.places(names, layer)):
            if key is None:
                names = [f"P{number}" for number in numbers]
            elif set(names).issuperset(chain(*line_ends.named_rows(lines, ends))):
                text = f"the lines are joined to the points that they name, such as {example}"
                layer.doubts.append(Doubt(f"{layer.place}: {text}, but most are drawn far away."))
    if key is not None:
        del layer.columns[key]
    if not taken.isdisjoint(names) or (taken and key is None):
        lone = layer.size == 1 and key is None and layer.title not in taken
        title = layer.title + " polygon" * (f"{layer.title} {names[0]}" in taken)
        names = [title] if lone else [f"{title} {name}" for name in names]
    taken.update(names)
    return names


def _drawn_elsewhere(lines: Layer, ends: Ends, points: line_ends.Places) -> str | None:
    """A name that the lines use, if most of those that name two points lie far from them."""
    pairs = line_ends.named_rows(lines, ends)
    meant = np.flatnonzero([start in points and end in points for start, end in pairs])
    if meant.size and line_ends.agreement(lines.take(meant), ends, points) < 0.5:
        return quoted(pairs[meant[0]][0])
    return None
