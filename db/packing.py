"""Instances and results as bytes: a zip of one JSON tree and its arrays. Nothing is pickled."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from solvers.errors import InputError
from solvers.model.instance import Instance, Matrix, Table
from solvers.model.result import Result
from solvers.model.solution import Certificate, Solution
from solvers.runtime.search import Progress

VERSION = 2
_TREE = "tree.json"
_RECORDS: dict[str, type] = {"matrix": Matrix, "solution": Solution, "certificate": Certificate}
_TAGS = {record: tag for tag, record in _RECORDS.items()}


def pack_instance(instance: Instance) -> bytes:
    return pack(_fields_of(instance))


def unpack_instance(data: bytes) -> Instance:
    return Instance(**unpack(data))


def pack_result(result: Result, original: Instance) -> bytes:
    """Of the instance, only what the problem changed is kept, such as links that it generated."""
    changed = {
        name: value
        for name, value in _fields_of(result.instance).items()
        if not _unchanged(value, getattr(original, name))
    }
    return pack(_fields_of(result) | {"instance": changed})


def unpack_result(data: bytes, original: Instance) -> Result:
    values = unpack(data)
    values["instance"] = replace(original, **values["instance"])
    values["trace"] = tuple(Progress(*point) for point in values["trace"])
    return Result(**values)


def pack(value: Any) -> bytes:
    arrays: list[np.ndarray] = []
    tree = json.dumps({"version": VERSION, "value": _encoded(value, arrays)}, default=_number)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open(_TREE, "w") as file:
            file.write(tree.encode())
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as file:
                np.lib.format.write_array(file, array, allow_pickle=False)
    return buffer.getvalue()


def unpack(data: bytes) -> Any:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        tree = json.loads(archive.read(_TREE))
        if tree["version"] > VERSION:
            raise InputError("A newer Netwright stored this. Upgrade Netwright to open it.")
        return _decoded(tree["value"], archive)


def _fields_of(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _unchanged(new: Any, old: Any) -> bool:
    if isinstance(new, Mapping) and isinstance(old, Mapping):
        return new.keys() == old.keys() and all(new[key] is old[key] for key in new)
    return new is old


def _number(value: np.generic) -> Any:
    return value.item()


def _encoded(value: Any, arrays: list[np.ndarray]) -> Any:
    """Every JSON object in the tree has one key, which says what it holds."""
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "OU":
            return {"texts": value.tolist()}
        arrays.append(value)
        return {"array": len(arrays) - 1}
    if isinstance(value, Mapping) or type(value) in _TAGS:
        items = value if isinstance(value, Mapping) else _fields_of(value)
        tag = "table" if isinstance(value, Table) else _TAGS.get(type(value), "map")
        return {tag: [[key, _encoded(item, arrays)] for key, item in items.items()]}
    if isinstance(value, list | tuple):
        parts = [_encoded(item, arrays) for item in value]
        return parts if isinstance(value, list) else {"tuple": parts}
    return value


def _decoded(tree: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(tree, list):
        return [_decoded(item, archive) for item in tree]
    if not isinstance(tree, dict):
        return tree
    ((tag, content),) = tree.items()
    if tag == "texts":
        return np.array(content, dtype=object)
    if tag == "array":
        with archive.open(f"{content}.npy") as file:
            return np.lib.format.read_array(file, allow_pickle=False)
    if tag == "tuple":
        return tuple(_decoded(content, archive))
    items = {key: _decoded(item, archive) for key, item in content}
    if tag in _RECORDS:
        return _RECORDS[tag](**items)
    return Table(items) if tag == "table" else items
