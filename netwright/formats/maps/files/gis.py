"""Shapefile, GeoPackage and FlatGeobuf. GDAL reads a copy of each, alone in a new folder."""

import json
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from netwright.formats import limits
from netwright.formats.maps import systems
from netwright.formats.maps.files.cells import Coded
from netwright.formats.maps.files.shapes import LINE, POINT, POLYGON
from netwright.formats.maps.layers import Layer
from netwright.formats.phrases import quoted
from netwright.formats.provenance import Doubt, TableRecord
from netwright.formats.source import Source
from netwright.formats.tables.book import Book
from netwright.formats.tables.infer.vocabulary import UNUSED
from netwright.formats.tables.parse.cells import Cells
from solvers.errors import InputError

_LONGEST_SECONDS = 600
_KINDS = {LINE: (1, 2), POINT: (0,), POLYGON: (3,)}


def is_shapefile(source: Source) -> bool:
    return source.data.startswith(b"\0\0\x27\x0a") and source.data[28:32] == b"\xe8\x03\0\0"


def is_geopackage(source: Source) -> bool:
    return source.data.startswith(b"SQLite format 3\0")


def is_flatgeobuf(source: Source) -> bool:
    return source.data.startswith(b"fgb\x03fgb")


def read_shapefile(source: Source) -> Book:
    given = source.companions
    if int.from_bytes(source.data[24:28]) * 2 > len(source.data):
        raise source.error("the file is shorter than its header says. It seems truncated.")
    if ".dbf" not in given:
        text = f"{source.name} has no attributes, because {source.stem}.dbf is missing."
        source.doubts.append(Doubt(text))
    files = {
        f"data{suffix}": given[suffix] for suffix in (".shx", ".dbf", ".cpg") if suffix in given
    }
    book = _read(source, "data.shp", files, _encoding(given))
    system = systems.stated(given.get(".prj", b"").decode("utf-8-sig", "replace"))
    for layer in book.layers:
        layer.title, layer.system = source.stem, system
    return book


def _encoding(given: dict[str, bytes]) -> str:
    """Without a .cpg or a code page in its header, a table is UTF-8 if it can be."""
    table = given.get(".dbf", b"")
    if ".cpg" in given or table[29:30] not in (b"\0", b"W"):
        return ""
    try:
        table[int.from_bytes(table[8:10], "little") :].decode()
    except UnicodeDecodeError:
        return "CP1252"
    return "UTF-8"


def read_geopackage(source: Source) -> Book:
    return _read(source, "data.gpkg", {})


def read_flatgeobuf(source: Source) -> Book:
    book = _read(source, "data.fgb", {})
    for layer in book.layers:
        layer.title = source.stem
    return book


def _read(source: Source, name: str, more: dict[str, bytes], encoding: str = "") -> Book:
    import pyarrow.ipc

    if not any(test(source) for test in (is_shapefile, is_geopackage, is_flatgeobuf)):
        raise source.error("this is no Shapefile, GeoPackage or FlatGeobuf file.")
    layers: list[Layer] = []
    skipped: list[TableRecord] = []
    with tempfile.TemporaryDirectory(prefix="netwright-") as folder:
        for own, data in {name: source.data, **more}.items():
            Path(folder, own).write_bytes(data)
        if is_geopackage(source):
            _without_programs(Path(folder, name), source)
        found = _converted(Path(folder), name, encoding, source)
        for number, about in enumerate(found):
            table = pyarrow.ipc.open_file(Path(folder, f"{number}.arrow").read_bytes()).read_all()
            title = about["title"]
            place = f"{source.name}, layer {title}" if len(found) > 1 else source.name
            limits.require_at_most(table.num_rows, limits.MAX_LINKS, "features", place)
            own_layers = (
                list(_layers(table, about, source.name, place)) if about["geometry"] else []
            )
            layers += own_layers
            skipped += [] if own_layers else [TableRecord(place, title, UNUSED, table.num_rows)]
    if not layers:
        raise source.error("there are no points, lines or polygons.")
    return Book([], {"name": source.stem}, skipped, layers)


def _without_programs(path: Path, source: Source) -> None:
    """Views, triggers and virtual tables run SQL or open files. The copy keeps only its tables."""
    listed = "SELECT type, name FROM sqlite_master WHERE type != 'index' AND NOT rootpage > 0"
    try:
        with closing(sqlite3.connect(path)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            programs = database.execute(listed).fetchall()
            layers = {name for (name,) in database.execute(_contents(database, source))}
            database.execute("PRAGMA writable_schema = ON")
            database.execute("DELETE FROM sqlite_master WHERE NOT coalesce(rootpage, 0) > 0")
            database.commit()
    except sqlite3.Error as error:
        raise source.error(f"the file is truncated or damaged ({error}).") from None
    for _, name in programs:
        if name in layers:
            text = f"{source.name}: the layer {quoted(name)} is a query, and those are not run."
            source.doubts.append(Doubt(text))


def _contents(database: sqlite3.Connection, source: Source) -> str:
    real = "SELECT 1 FROM sqlite_master WHERE name = 'gpkg_contents' AND rootpage > 0"
    if database.execute(real).fetchone() is None:
        raise source.error("this SQLite database is no GeoPackage.")
    return "SELECT table_name FROM gpkg_contents"


def _converted(folder: Path, name: str, encoding: str, source: Source) -> list[dict[str, Any]]:
    program = [sys.executable, "-P", str(Path(__file__).with_name("gdal_process.py"))]
    try:
        subprocess.run(
            [*program, name, encoding],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_LONGEST_SECONDS,
            check=True,
        )
        answer = json.loads((folder / "answer.json").read_text())
    except (subprocess.SubprocessError, OSError):
        raise source.error("GDAL broke off reading it. It is damaged or too large.") from None
    if "error" in answer:
        cause = answer["error"].partition(";")[0].replace(name, source.name).rstrip(". ")
        raise source.error(f"the file is truncated or damaged ({cause[:200]}).")
    return list(answer["layers"])


def _cells(column: Any) -> Cells | None:
    import pyarrow as pa

    if pa.types.is_binary(column.type) or pa.types.is_nested(column.type):
        return None
    if pa.types.is_string(column.type):  # GDAL passes on whatever bytes a file holds.
        texts = column.cast(pa.binary()).to_pylist()
        return Coded.of([(text and text.decode(errors="replace")) or None for text in texts])
    return Coded.of(column.to_pylist())


def _layers(table: Any, about: dict[str, Any], file: str, place: str) -> Iterator[Layer]:
    import shapely

    raw = np.array(table[about["geometry"]].to_pylist(), object)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(raw, on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(shapes) & raw.astype(bool))[:1]:
        raise InputError(f"{place}, feature {row + 1}: its geometry is malformed.")
    every, owner = shapely.get_coordinates(shapes, return_index=True)
    for row in owner[~(np.abs(every) < 1e100).all(axis=1)][:1]:
        raise InputError(f"{place}, feature {row + 1}: a coordinate is not a number.")
    parts, rows = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) > 3).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        rows = rows[within]
    parts, rows = parts[~shapely.is_empty(parts)], rows[~shapely.is_empty(parts)]
    named = {name: _cells(table[name]) for name in table.column_names if name != about["geometry"]}
    system = systems.stated(about["crs"] or "")
    empty = np.setdiff1d(np.arange(raw.size), rows) + 1
    for kind, types in _KINDS.items():
        own = np.isin(shapely.get_type_id(parts), types)
        if not own.any():
            continue
        kept, part_rows = np.unique(rows[own], return_inverse=True)
        kept = rows[own] if kind == POINT else kept
        taken = {name: cells.take(kept) for name, cells in named.items() if cells is not None}
        columns = {name: cells for name, cells in taken.items() if not cells.blank().all()}
        geometry = parts[own]
        if kind == POLYGON:
            geometry = shapely.multipolygons(geometry, indices=part_rows)
        positions = shapely.get_coordinates(
            shapely.centroid(geometry) if kind == POLYGON else geometry
        )
        layer = Layer(file, about["title"], place, kind, kept + 1, columns, positions, system)
        if kind == LINE:
            layer.part_sizes = shapely.get_num_coordinates(geometry).astype(np.int64)
            layer.part_rows = part_rows
        elif kind == POLYGON:
            layer.areas = shapely.area(geometry)
        layer.leave_out(empty, "feature without geometry")
        empty = empty[:0]
        yield layer
