"""pandas and GeoPandas frames, which are read as the sheets and layers of files are."""

import datetime
import json
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from netwright.formats import limits
from netwright.formats.choices import Choices
from netwright.formats.graphs.records import text_of
from netwright.formats.maps.options import as_text
from netwright.formats.provenance import Doubt
from netwright.formats.reading import Draft, parse
from netwright.formats.source import Upload
from netwright.formats.tables.book import Book
from netwright.formats.tables.infer.vocabulary import DEMANDS, LINKS, MATRIX, ROLES, SITES, fit
from netwright.formats.tables.parse import grid
from netwright.formats.tables.parse.cells import Cells, Texts, without_mark
from netwright.formats.tables.parse.numerals import numeral
from netwright.formats.tables.parse.spreadsheets.survey import clock
from solvers.errors import InputError
from solvers.model.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_KINDS = {"links": LINKS, "sites": SITES, "demands": DEMANDS, "matrix": MATRIX}
_MAP_OPTIONS = {"lines", "points", "exclude", "join", "snap", "crs", "rate", "cost_by", "long_drop"}


def from_pandas(
    links: "DataFrame | None" = None,
    sites: "DataFrame | None" = None,
    demands: "DataFrame | None" = None,
    *,
    matrix: "DataFrame | None" = None,
    tables: "Mapping[str, DataFrame] | None" = None,
    columns: Mapping[str, Hashable] | None = None,
    sheets: Mapping[str, str] | None = None,
    assume: Mapping[str, str] | None = None,
    ignore: Sequence[Hashable] = (),
    name: str = "Untitled",
    **map_options: Any,
) -> Instance:
    """An instance from DataFrames or GeoDataFrames, with the roles, units and warnings of files.

    An index counts as a column if it has a name or holds text, or if nothing else names the
    sites. Messages give a row by its index, or else by its position from 0.

    Args:
        links: A row for each link, or lines on a map.
        sites: A row for each site, or points on a map.
        demands: A row for each pair of sites, or a square of amounts.
        matrix: Costs from the sites in its index to those in its columns.
        tables: Further frames by title, such as `{"cables": cables}`. Each is recognised as a
            workbook's sheet of that title would be.
        columns: Headers by role, such as `{"cost": "Price"}`, where they are not recognised.
        sheets: What a frame holds, by its keyword or title, such as `{"Flows": "demands"}`.
        assume: Answers to an AmbiguousError, such as `{"zeros": "missing"}`.
        ignore: Headers that are unused on purpose, and need no warning.
        name: What results and the dashboard call the instance.
        **map_options: For GeoDataFrames, the options that `read` has for maps, such as `snap`,
            `join` and `rate`. `crs` is for frames that have no coordinate system.

    Raises:
        InputError: A cell or a frame is unusable. The message says which.
        AmbiguousError: The frames can be read in several ways.

    Example:
        >>> import netwright, pandas
        >>> links = pandas.DataFrame(
        ...     {"From": ["A", "B", "A"], "To": ["B", "C", "C"], "Length (km)": [1.5, 2, 5]}
        ... )
        >>> result = netwright.solve(netwright.from_pandas(links=links), "spanning-tree")
        >>> result.objective, result.unit
        (3.5, 'km')
    """
    import pandas

    given = {"links": links, "sites": sites, "demands": demands, "matrix": matrix}
    for keyword in sorted(map_options.keys() - _MAP_OPTIONS):
        raise InputError(f"from_pandas takes no {keyword}=. Its frames are {', '.join(given)}.")
    frames = {title: frame for title, frame in given.items() if frame is not None}
    for title, frame in (tables or {}).items():
        if title in frames:
            raise InputError(f"{title} is given twice: by its keyword, and in tables.")
        frames[str(title)] = frame
    if not frames:
        raise InputError("from_pandas needs at least one frame, such as links= or sites=.")
    for title, frame in frames.items():
        if not isinstance(frame, pandas.DataFrame):
            raise InputError(f"{title} must be a DataFrame, not a {type(frame).__name__}.")
        if frame.empty:
            raise InputError(f"{title} is empty.")
        limits.require_at_most(len(frame), limits.MAX_LINKS, "rows", title)
        limits.require_at_most(frame.size, limits.MAX_TABLE_CELLS, "cells", title)
    headers = {role: _header(header) for role, header in (columns or {}).items()}
    ignored = tuple(map(_header, [ignore] if isinstance(ignore, str) else ignore))
    named = {*headers.values(), *ignored}
    layers, books, doubts = [], [], []
    for title, frame in frames.items():
        flat = _with_index(title, frame, frames, named)
        if _is_map(flat):
            layers.append(_layer(title, flat))
            doubts += [] if map_options.get("crs") else _unstated_system(title, flat)
        else:
            books.append(_book(title, flat))
    draft = parse(layers) if layers else Draft({}, [], None, [])
    draft = replace(draft, books=[*draft.books, *books], doubts=[*draft.doubts, *doubts])
    choices = Choices(headers, sheets or {}, assume or {}, ignored, as_text(**map_options))
    return replace(draft.instance(draft.layouts(choices), choices), name=text_of(name))


def _with_index(
    title: str, frame: "DataFrame", frames: "Mapping[str, DataFrame]", named: set[str]
) -> "DataFrame":
    """The frame with text for headers, and with its index as columns if that means something.

    Headers that only count up from 0 are dropped, unless the caller has `named` one.
    """
    index, square = frame.index, set(frame.index) == set(frame.columns)
    unnamed = all(level is None for level in index.names)
    # Frames made from bare rows are square by chance.
    square = square and (title != "links" or index.dtype.kind != "i")
    flat = frame.set_axis([_header(header) for header in frame.columns], axis="columns")
    if title == "matrix" or square:
        if index.nlevels > 1:
            raise InputError(f"{title}: a matrix needs one level of site names in its index.")
        flat.insert(0, index.name or "site", index, allow_duplicates=True)
    elif not unnamed or index.dtype.kind != "i" or _is_referred_to(title, frames):
        for level, header in reversed(list(enumerate(index.names))):
            header = _header(header) or ("id" if title == "sites" else f"index {level + 1}")
            header = "index" if header == "id" and unnamed and _has_ids(frame) else header
            values = index.get_level_values(level)
            if header not in flat or list(flat[header]) != list(values):
                flat.insert(0, header, values, allow_duplicates=True)
    elif list(frame.columns) == list(range(frame.shape[1])) and named.isdisjoint(flat.columns):
        flat.columns = [""] * frame.shape[1]
    numbered = unnamed and index.dtype.kind == "i"
    return flat if numbered else flat.reset_index(drop=True)


def _header(header: Any) -> str:
    return " ".join(map(text_of, header)).strip() if isinstance(header, tuple) else text_of(header)


def _is_map(frame: "DataFrame") -> bool:
    return getattr(frame, "active_geometry_name", None) is not None


def _has_ids(sites: "DataFrame") -> bool:
    return any(fit(_header(header), "id", ROLES[SITES]["id"]) for header in sites.columns)


def _is_referred_to(title: str, frames: "Mapping[str, DataFrame]") -> bool:
    """Whether the index names the sites: for links or demands, or because no column could."""
    sites = frames[title]
    if title != "sites" or any(_header(header).casefold() == "id" for header in sites.columns):
        return False

    def ends_in(frame: "DataFrame") -> "list[Series]":
        return [
            cells
            for header, cells in frame.items()
            if any(fit(_header(header), end, ROLES[LINKS][end]) for end in ("source", "target"))
        ]

    def refers(frame: "DataFrame", names: Any) -> bool:
        ends = ends_in(frame)
        return len(ends) > 1 and all(cells.isin(names).all() for cells in ends)

    others = [frame for other, frame in frames.items() if other != title]
    ids = [c for h, c in sites.items() if fit(_header(h), "id", ROLES[SITES]["id"])]
    if all(_is_map(frame) and not ends_in(frame) for frame in others):
        figures = all(kind.kind in "biuf" for kind in sites.dtypes)
        headed = all(isinstance(header, str) for header in sites.columns)
        return not ids and sites.index.is_unique and (_is_map(sites) or (figures and headed))
    return any(refers(f, sites.index) and not any(refers(f, c) for c in ids) for f in others)


def _book(title: str, frame: "DataFrame") -> Book:
    headers = [str(header) for header in frame.columns]
    values = [_values(frame.iloc[:, at]) for at in range(len(headers))]
    typed = {cell for column in values for cell in column if isinstance(cell, str)}
    # Text such as "1,250" has no known decimal mark, and true numbers are no evidence of one.
    doubtful = any(numeral(text.strip()).ambiguous for text in typed if "." in text or "," in text)
    cells: list[Cells] = [Texts([_text(cell, doubtful) for cell in column]) for column in values]
    rows = frame.index.to_numpy(np.int64)
    sheet = grid.sheet_of_columns(title, title, headers if any(headers) else None, cells, rows)
    sheet.kind, sheet.decimal = _KINDS.get(title), None if doubtful else "."
    from netwright.formats.maps.files import wkt

    return wkt.with_lines(Book([sheet]))


def _values(column: "Series") -> list[Any]:
    """Python's own types, with None for whatever is missing."""
    from pandas import Interval

    if str(column.dtype).lower() in ("float32", "float[pyarrow]"):
        # Its 0.1 would widen to 0.10000000149.
        narrow = column.to_numpy(np.float32, na_value=np.nan)
        cells = narrow.astype(str).astype(float).tolist()
    else:
        cells = column.astype(object).tolist()
    # A band of `pandas.cut` prints as "(1.5, 2.5]", which would pass for a position.
    cells = [f"{_text(c.left)} to {_text(c.right)}" if type(c) is Interval else c for c in cells]
    return [None if missing else cell for cell, missing in zip(cells, column.isna().tolist())]


def _text(value: Any, doubtful: bool = False) -> str:
    match value:
        case bool() | np.bool_():
            return "TRUE" if value else "FALSE"
        case float():
            if value.is_integer() and abs(value) < 1e16:
                return str(int(value))
            text = repr(float(value))
            return without_mark(float(value)) if doubtful and "." in text else text
        case datetime.timedelta():
            return clock(value.total_seconds())
        case datetime.datetime():
            return value.isoformat(" ", "seconds").removesuffix(":00")
    return text_of(value)


def _layer(title: str, frame: Any) -> Upload:
    """A GeoDataFrame as GeoJSON, in its own coordinate system."""
    table = frame.drop(columns=frame.active_geometry_name)
    if table.columns.has_duplicates:
        raise InputError(f"{title} has two columns of one name.")
    values = [_values(table.iloc[:, at]) for at in range(table.shape[1])]
    features = [
        {
            "type": "Feature",
            "geometry": None if shape is None or shape.is_empty else shape.__geo_interface__,
            "properties": dict(zip(table.columns, cells)),
        }
        for shape, *cells in zip(frame.geometry, *values)
    ]
    document: dict[str, Any] = {"type": "FeatureCollection", "features": features}
    if frame.crs is not None:
        code = frame.crs.to_epsg()
        system = f"EPSG:{code}" if code else frame.crs.to_wkt()
        document["crs"] = {"type": "name", "properties": {"name": system}}
    role = _KINDS[title] if title in ("sites", "demands") else None
    return Upload(title, json.dumps(document, default=_text).encode(), role)


def _unstated_system(title: str, frame: Any) -> list[Doubt]:
    """GeoJSON takes small coordinates for degrees, and itself warns of large ones."""
    if frame.crs is not None or np.abs(frame.total_bounds).min() > 360:
        return []
    taken = "so its coordinates are taken for longitude and latitude"
    return [Doubt(f"{title} has no coordinate system, {taken}. Its set_crs gives it one.")]
