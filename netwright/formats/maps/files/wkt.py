"""Tables with lines or polygons in well-known text, as GIS tools and databases export them."""

import json
import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from netwright.formats.graphs import projections
from netwright.formats.graphs.projections import Projection
from netwright.formats.graphs.records import states_costs
from netwright.formats.maps import line_ends, systems
from netwright.formats.maps.files.shapes import (
    GEOMETRIES,
    LINE,
    MALFORMED,
    POLYGON,
    Position,
    Shape,
    shapes_of,
)
from netwright.formats.maps.layers import by_kind, layer_of
from netwright.formats.maps.systems import System
from netwright.formats.phrases import quoted
from netwright.formats.provenance import Doubt
from netwright.formats.tables.book import Book, Sheet
from netwright.formats.tables.infer.kinds import is_located
from netwright.formats.tables.infer.vocabulary import DEMANDS, LINKS, ROLES, SITES, end_axis, fit
from netwright.formats.tables.parse.cells import Texts, without_mark
from netwright.formats.tables.parse.values import SAMPLE
from solvers.model.distances import METRICS

_TYPES = {name.upper(): name for name in GEOMETRIES}
_GEOMETRY = re.compile(
    r"(?:SRID=(-?\d+);\s*)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON))\s*(?:ZM|Z|M)?\s*(\(.*\)|EMPTY)",
    re.IGNORECASE | re.DOTALL,
)
_POSITION = re.compile(r"([^\s(),]+)\s+([^\s(),]+)[^(),]*")
_BRACKETS = str.maketrans("()", "[]")
_DEEPEST = 3


def with_lines(book: Book) -> Book:
    """A column of points alone is left to the table reader, which needs no map for it."""
    sheets, layers, facts = [], [], dict(book.facts)
    for sheet in book.sheets:
        column = _geometry_column(sheet)
        mapped = Book([sheet]) if column is None else _mapped(sheet, column, len(book.sheets) == 1)
        sheets += mapped.sheets
        layers += mapped.layers
        facts |= {key: value for key, value in mapped.facts.items() if key == "units"}
    return replace(book, sheets=sheets, layers=layers, facts=facts)


def beside_points(books: list[Book]) -> list[Book]:
    """A table of drawn links becomes a map, if there are points that are not just its ends."""
    located = [sheet for book in books for sheet in book.sheets if is_located(sheet, {})]
    layered = any(book.layers for book in books)

    def needs_map(links: Sheet) -> bool:
        others = [sheet for sheet in located if sheet is not links]
        return layered or (bool(others) and not any(_lists_ends(own, links) for own in others))

    found = []
    for book in books:
        maps = {s: s.as_map().layers for s in book.sheets if s.as_map and needs_map(s)}
        layers = [*book.layers, *(layer for own in maps.values() for layer in own)]
        found.append(replace(book, sheets=[s for s in book.sheets if s not in maps], layers=layers))
    return found


def _lists_ends(sites: Sheet, links: Sheet) -> bool:
    """Premises and junctions may both be numbered from 1, but are seldom equally many."""
    columns = (links.columns[links.headers.index(links.roles[e])] for e in ("source", "target"))
    ends = {name for cells in columns for name in line_ends.names_in(cells)}
    shared = max(len(ends.intersection(line_ends.names_in(own))) for own in sites.columns[:20])
    if all(name.isdigit() for name in ends):
        return shared >= 0.9 * max(len(ends), sites.size)
    return shared > 0


def _geometry_column(sheet: Sheet) -> int | None:
    for column, cells in enumerate(sheet.columns[:100] if sheet.kind != DEMANDS else ()):
        found = [_GEOMETRY.fullmatch(text) for text in cells.head(SAMPLE) if text[-1:] in ")Y"]
        if any(match and match[2].upper() != "POINT" for match in found):
            return column
    return None


def _geometry(text: str) -> dict[str, Any] | None:
    if not text:
        return None
    found = _GEOMETRY.fullmatch(text)
    if found is None or "(" * (_DEEPEST + 1) in found[3].replace(" ", ""):
        raise ValueError(text)
    kind = _TYPES[found[2].upper()]
    if found[3].upper() == "EMPTY":
        return None
    positions = _POSITION.sub(lambda p: f"[{float(p[1])!r},{float(p[2])!r}]", found[3])
    if kind.endswith("Point"):  # Each may have brackets of its own, or not.
        positions = f"({positions.replace('(', '').replace(')', '')})"
    nested = json.loads(positions.translate(_BRACKETS))
    return {"type": kind, "coordinates": nested[0] if kind == "Point" else nested}


def _shapes(sheet: Sheet, column: int, rows: int) -> tuple[list[Shape], list[int]]:
    """Those of the first rows, and the rows whose geometry is malformed."""
    headers = [header for at, header in enumerate(sheet.headers) if at != column]
    shapes: list[Shape] = []
    malformed = []
    for row, cells in enumerate(zip(*(cells.head(rows) for cells in sheet.columns))):
        properties = dict(zip(headers, cells[:column] + cells[column + 1 :]))
        try:
            shapes += shapes_of(int(sheet.rows[row]), _geometry(cells[column]), properties)
        except (*MALFORMED, RecursionError):
            malformed.append(row)
    return shapes, malformed


def _mapped(sheet: Sheet, column: int, alone: bool) -> Book:
    sample = _shapes(sheet, column, SAMPLE)[0]
    lines = [shape for shape in sample if shape.kind == LINE]
    sampled = layer_of(LINE, lines, sheet.place, sheet.title, sheet.place, None)
    ends = line_ends.find(sampled) if lines else None
    roles = ROLES[SITES]
    if not lines and any(fit(h, x, roles[x]) > 1 for h in sheet.headers for x in ("lat", "x")):
        return Book([sheet])  # Sites with coordinates of their own.
    shapes, malformed = _shapes(sheet, column, sheet.size)
    projection = _projection(sheet, column, shapes)
    system = _system(sheet, column, projection)
    # A projection that is not true to the ground needs the lines as a map.
    if ends and all(map(all, line_ends.named_rows(sampled, ends))) and not projection.flaw:
        as_map = partial(_layers, sheet.copy(), shapes, system)
        sheet.roles |= dict(zip(("source", "target"), ends))
        sheet.kind = sheet.kind or (LINKS if alone else None)
        drawn = len(shapes) == sheet.size and all(shape.kind == LINE for shape in shapes)
        sheet.as_map = as_map if drawn else None
        if drawn or states_costs(sheet.headers) or not malformed:
            return _with_lengths(sheet, shapes, projection) if drawn else Book([sheet])
    if malformed:
        text = quoted(sheet.columns[column].at(malformed[0]))
        raise sheet.error(malformed[0], column, f"{text} is not a whole point, line or polygon.")
    if (
        all(shape.kind == POLYGON for shape in shapes)
        and len(shapes) == sheet.size
        and not (projection.flaw or projection.unit == "m")
    ):
        return _with_centroids(sheet, shapes, projection)
    return _layers(sheet, shapes, system)


def _code(sheet: Sheet, column: int) -> str:
    found = (_GEOMETRY.fullmatch(text) for text in sheet.columns[column].head(SAMPLE))
    return next((match[1] for match in found if match and match[1]), "0")


def _system(sheet: Sheet, column: int, projection: Projection) -> System | None:
    if projection.degrees or projection == projections.PLANE:
        return systems.WGS84 if projection.degrees else systems.PLANE
    return systems.stated(_code(sheet, column))


def _projection(sheet: Sheet, column: int, shapes: list[Shape]) -> Projection:
    points = np.array([p for shape in shapes[:SAMPLE] for part in shape.parts for p in part])
    code = _code(sheet, column)
    if code == "-1":  # How PostGIS long said that there is none.
        return projections.PLANE
    if code != "0":
        return projections.declared(f"EPSG:{code}", points[0, 1] if points.size else 0)
    if not points.size or (np.abs(points) > (180, 90)).any():
        return projections.PLANE
    whole = bool((points == points.round()).all())
    projection = projections.PLANE if whole else projections.DEGREES
    guess = f"the geometry was taken to be in {'plane coordinates' if whole else 'degrees'}"
    if (points != points.round(1)).any() or states_costs(sheet.headers):
        sheet.notes.append(f"{sheet.place}: {guess}.")
    else:
        remedy = (
            'Put "SRID=4326;" before the first geometry for degrees, or "SRID=-1;" for a plane.'
        )
        sheet.doubts.append(Doubt(f"{sheet.place}: {guess}. {remedy}"))
    return projection


def _add_columns(sheet: Sheet, columns: dict[str, list[float]]) -> None:
    sheet.headers += columns
    sheet.columns += [Texts(list(map(without_mark, own))) for own in columns.values()]


def _measured(sheet: Sheet, projection: Projection) -> Book:
    if states_costs(sheet.headers):
        return Book([sheet])
    sheet.doubts += projection.doubts(sheet.place)
    return Book([sheet], projection.facts)


def _with_lengths(sheet: Sheet, lines: list[Shape], projection: Projection) -> Book:
    """Links that name their ends stay a table, so that other tables can describe the sites."""
    degrees = projection.degrees
    sheet.lengths = np.array([sum(_along(p, degrees) for p in x.parts) for x in lines])
    if not any(map(end_axis, sheet.headers)):
        columns = {
            f"{end}_{axis}": [line.ends[at][index] for line in lines]
            for at, end in enumerate(("from", "to"))
            for index, axis in enumerate(("lon", "lat") if degrees else "xy")
        }
        _add_columns(sheet, columns)
    return _measured(sheet, projection)


def _with_centroids(sheet: Sheet, polygons: list[Shape], projection: Projection) -> Book:
    axes = ("lon", "lat") if projection.degrees else "xy"
    _add_columns(sheet, {x: [p.ends[0][at] for p in polygons] for at, x in enumerate(axes)})
    sheet.notes.append(f"{sheet.place} has only polygons, so each is a site at its centroid.")
    sheet.doubts += projection.doubts(sheet.place)
    return Book([sheet])


def _layers(sheet: Sheet, shapes: list[Shape], system: System | None) -> Book:
    layers = by_kind([s for s in shapes if s.parts], sheet.place, sheet.title, sheet.place, system)
    for layer in layers:
        layer.textual, layer.decimal = True, (sheet.decimal, sheet.likely_decimal)
        layer.row_noun, layer.column_noun = sheet.row_noun, sheet.column_noun
    for lead in layers[:1]:
        lead.notes, lead.doubts, lead.left_out = sheet.notes, sheet.doubts, sheet.left_out
        lead.leave_out([s.feature for s in shapes if not s.parts], "row without geometry")
    return Book([], layers=layers)


def _along(positions: list[Position], degrees: bool) -> float:
    path, metric = np.array(positions), METRICS["great-circle" if degrees else "euclidean"]
    return float(metric(path[:-1], path[1:]).sum())
