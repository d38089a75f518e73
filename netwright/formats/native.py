"""Netwright's own versioned JSON for instances. Tables are stored by column."""

import json
import math
import unicodedata
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from netwright.formats.phrases import quoted
from netwright.formats.provenance import Provenance
from netwright.formats.source import Source
from solvers.errors import InputError
from solvers.model.distances import METRICS
from solvers.model.instance import NODE_REFERENCES, Column, Instance, Matrix, Table, near_match
from solvers.model.links import amounts

FORMAT = "netwright-instance"
VERSION = 1


def dumps(instance: Instance) -> str:
    """JSON with one column or matrix row per line, and sites by label."""
    labels = instance.labels
    document: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "name": instance.name,
        "description": instance.description,
        "problem": instance.problem,
        "parameters": dict(instance.parameters),
        "directed": instance.directed,
        "metric": instance.metric,
        "notes": list(instance.notes),
        "units": dict(instance.units),
        "labels": labels.tolist(),
        "nodes": {name: plain(column) for name, column in instance.nodes.items()},
        "edges": _labelled_table(instance.edges, labels),
        "demands": _labelled_table(instance.demands, labels),
        "tables": {
            title: {name: plain(column) for name, column in table.items()}
            for title, table in instance.tables.items()
        },
    }
    if (matrix := instance.matrix) is not None:
        document["matrix"] = {
            "rows": labels[matrix.rows].tolist(),
            "columns": labels[matrix.columns].tolist(),
            "values": [plain(row) for row in matrix.values],
        }
    document["provenance"] = dict(instance.provenance)
    return _render({key: value for key, value in document.items() if value}, "") + "\n"


def plain(column: Column) -> list[Any]:
    """JSON has no NaN or infinity: they become null, and "inf" or "-inf"."""
    values = column.tolist()
    if column.dtype.kind == "f" and not np.isfinite(column).all():
        return [v if math.isfinite(v) else None if math.isnan(v) else str(v) for v in values]
    return values


def _labelled_table(table: Table, labels: Column) -> dict[str, list[Any]]:
    return {
        name: labels[column.astype(np.int64)].tolist() if name in NODE_REFERENCES else plain(column)
        for name, column in table.items()
    }


def _render(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict) and value:
        items = [f"{inner}{_render(k, '')}: {_render(v, inner)}" for k, v in value.items()]
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list):
        return "[\n" + ",\n".join(inner + _render(row, inner) for row in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)


def recognises(source: Source) -> bool:
    members = source.members
    if members.get("format") == "netwright-result":
        raise source.error("this is a result, not an instance. `netwright verify` rechecks it.")
    of_others = "type" in members or any(
        isinstance(members.get(key), list) for key in ("nodes", "edges", "links")
    )
    if "labels" in members and "format" in members:
        return True
    return not of_others and ("labels" in members or members.get("format") == "netwright-instance")


def read(source: Source) -> Instance:
    document = source.document
    try:
        if "\\u" in source.text or not unicodedata.is_normalized("NFC", source.text):
            spelt_out = json.dumps(document, ensure_ascii=False)
            document = json.loads(unicodedata.normalize("NFC", spelt_out).encode())
        instance = from_document(document if isinstance(document, dict) else {})
        _require_sound(instance)
    except InputError as error:
        raise source.error(str(error)) from None
    except (UnicodeEncodeError, RecursionError):
        raise source.error(
            "a \\u escape spells half a character, or lists nest too deeply."
        ) from None
    return instance


def _require_sound(instance: Instance) -> None:
    """What every page assumes of an instance, and a file typed by hand may lack."""
    if instance.metric not in (None, *METRICS):
        raise InputError(f'"metric" must be one of: {", ".join(METRICS)}.')
    for axis, limit in (("lat", 90), ("lon", 180), ("x", 1e100), ("y", 1e100), ("z", 1e100)):
        column = instance.nodes.get(axis, np.empty(0))
        if column.dtype == object:
            raise InputError(f"nodes.{axis} must hold numbers.")
        for row in np.flatnonzero(np.abs(column) > limit)[:1]:
            hint = " Are lat and lon swapped?" if axis == "lat" else ""
            raise InputError(
                f"nodes.{axis}, entry {row + 1}: {column[row]:g} is out of range.{hint}"
            )
    if "cost" in instance.edges:
        amounts(instance, "edges", "cost")


def from_document(document: Mapping[str, Any]) -> Instance:
    version = document.get("version")
    if document.get("format") != FORMAT or not isinstance(version, int | float):
        raise InputError(f'It needs "format": "{FORMAT}", and a number as its "version".')
    if version > VERSION:
        raise InputError(f"It has format version {version}. Upgrade Netwright to open it.")
    labels = _field(document, "labels", list, [])
    if not all(type(label) in (int, str) for label in labels):
        raise InputError('"labels" must list texts or whole numbers.')
    position = {str(label): node for node, label in enumerate(labels)}
    if len(position) < len(labels):
        repeated = Counter(map(str, labels)).most_common(1)[0][0]
        raise InputError(f'"labels" lists "{repeated}" twice.')
    tables = _field(document, "tables", dict, {})
    units = _field(document, "units", dict, {})
    if not all(isinstance(unit, str) and unit for unit in units.values()):
        raise InputError('"units" must give each unit as text, such as {"cost": "km"}.')
    instance = Instance(
        labels,
        nodes=_table(document, "nodes"),
        edges=_table(document, "edges", position),
        demands=_table(document, "demands", position),
        tables={title: _table(tables, title) for title in tables},
        matrix=_matrix(_field(document, "matrix", dict, {}), position),
        metric=_field(document, "metric", str, None),
        directed=_field(document, "directed", bool, False),
        name=_field(document, "name", str, "Untitled"),
        description=_field(document, "description", str, ""),
        problem=_field(document, "problem", str, None),
        parameters=_field(document, "parameters", dict, {}),
        notes=tuple(map(str, _field(document, "notes", list, []))),
        units=units,
        provenance=_field(document, "provenance", dict, {}),
    )
    # Rebuilding it checks every part, and keeps only those that are known.
    return Provenance.of(instance).attached_to(instance) if instance.provenance else instance


def _field(document: Mapping[str, Any], key: str, kind: type, default: Any) -> Any:
    value = document.get(key)
    if value is not None and not isinstance(value, kind):
        noun = {list: "a list", dict: "an object", str: "text", bool: "true or false"}[kind]
        raise InputError(f'"{key}" must be {noun}.')
    return default if value is None else value


def _table(document: Mapping[str, Any], key: str, position: dict[str, int] | None = None) -> Table:
    columns = _field(document, key, dict, {})
    return Table(
        {
            name: _nodes(_field(columns, name, list, []), position, f"{key}.{name}")
            if position is not None and name in NODE_REFERENCES
            else _column(_field(columns, name, list, []), f"{key}.{name}")
            for name in columns
        }
    )


def _nodes(labels: list[Any], position: dict[str, int], place: str) -> Column:
    try:
        return np.array([position[str(label)] for label in labels], dtype=np.int64)
    except KeyError as unknown:
        name = unknown.args[0]
        row = list(map(str, labels)).index(name) + 1
        hint = (
            " It has spaces around it." if name.strip() in position else near_match(name, position)
        )
        raise InputError(f"{place}, entry {row}: there is no site {quoted(name)}.{hint}") from None


def _column(values: list[Any], place: str) -> Column:
    kinds = set(map(type, values))
    words = {value for value in values if type(value) is str} if str in kinds else set()
    try:
        if kinds == {bool} or kinds == {int}:
            return np.array(values, dtype=np.bool_ if bool in kinds else np.int64)
        if kinds <= {int, float, str, type(None)} and words <= {"inf", "-inf"}:
            return np.array(values, dtype=np.float64)
    except OverflowError:
        raise InputError(f"{place} holds a number that is too large.") from None
    if kinds == {str}:
        return np.array(values, dtype=object)
    raise InputError(f"{place} must hold only numbers, only texts, or only true and false.")


def _matrix(fields: Mapping[str, Any], position: dict[str, int]) -> Matrix | None:
    if not fields:
        return None
    rows, columns = (
        _nodes(_field(fields, key, list, []), position, f"matrix.{key}")
        for key in ("rows", "columns")
    )
    lines = _field(fields, "values", list, [])
    if not all(isinstance(line, list) and len(line) == columns.size for line in lines):
        raise InputError(f"Each row of matrix.values must list {columns.size} costs.")
    values = [_column(line, "matrix.values") for line in lines]
    if any(line.dtype == object for line in values):
        raise InputError("matrix.values must hold numbers.")
    return Matrix(np.array(values, dtype=np.float64), rows, columns)
