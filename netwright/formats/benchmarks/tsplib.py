"""TSPLIB, and OPLib's extension of it for orienteering."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from netwright.formats import limits
from netwright.formats.phrases import listed, quoted
from netwright.formats.source import Source
from netwright.formats.text.blocks import SITE, Block, declared, first, is_number, require_count
from solvers.model.instance import Column, Instance, Matrix, Table
from solvers.runtime.arrays import Floats, Ints

_KEY = re.compile(r"^[^\S\n]*([A-Za-z][A-Za-z_]{2,})[^\S\n]*(:?)", re.MULTILINE)
_METRICS = {
    "EUC_2D": "euclidean-rounded",
    "EUC_3D": "euclidean-rounded",
    "MAX_2D": "maximum-rounded",
    "MAX_3D": "maximum-rounded",
    "MAN_2D": "manhattan-rounded",
    "MAN_3D": "manhattan-rounded",
    "CEIL_2D": "euclidean-ceiling",
    "ATT": "tsplib-att",
    "GEO": "tsplib-geo",
}
# The speeds of a diffractometer's three motors.
_XRAY_SPEEDS = {"XRAY1": (1.0, 1.0, 1.0), "XRAY2": (1.25, 1.5, 1.15)}
# Whether the numbers fill the lower triangle row by row, and whether they include the diagonal.
# One triangle by columns is the other by rows.
_TRIANGLES = {
    f"{half}{diagonal}_{order}": ((half == "LOWER") == (order == "ROW"), bool(diagonal))
    for half in ("UPPER", "LOWER")
    for diagonal in ("", "_DIAG")
    for order in ("ROW", "COL")
}


@dataclass(frozen=True)
class _Content:
    source: Source
    # Each header value, with its position in the text.
    values: dict[str, tuple[str, int]]
    sections: dict[str, Block]

    def word(self, key: str) -> str:
        words = self.values.get(key, ("", 0))[0].split()
        return words[0].upper() if words else ""

    def offset(self, key: str) -> int | None:
        return self.values[key][1] if key in self.values else None

    def take(self, section: str) -> Block:
        if section in self.sections:
            return self.sections.pop(section)
        if "EOF" not in self.values:
            raise self.source.cut_off(f"before its {section}")
        raise self.source.error(f"the file has no {section}.")

    def require_count(self, found: int, stated: int, things: str) -> None:
        require_count(self.source, found, stated, things, self.values["DIMENSION"][1])


def recognises(source: Source) -> bool:
    return source.opens_with(
        r"^[ \t]*(DIMENSION[ \t:]+\d+[ \t]*$|EDGE_WEIGHT_TYPE\b|NODE_COORD_SECTION\b)"
    )


def read(source: Source) -> Instance:
    content = _scan(source)
    kind, weights = content.word("TYPE"), content.word("EDGE_WEIGHT_TYPE")
    if kind == "TOUR":
        raise source.error("this file holds a tour, not an instance.")
    if "DIMENSION" not in content.values:
        raise source.error("the header has no DIMENSION.")
    word, offset = content.values["DIMENSION"]
    size = declared(source, word, "sites", limits.MAX_SITES, offset)
    if size == 0:
        raise source.error("the DIMENSION is 0.", offset)
    if weights in ("EXPLICIT", *_XRAY_SPEEDS):
        limits.require_at_most(size**2, limits.MAX_MATRIX_CELLS, "distances", source.place(offset))
    labels, nodes = _points(content, size, weights)
    values = _distances(content, size, weights, nodes)
    for section, name in (("NODE_SCORE_SECTION", "prize"), ("DEMAND_SECTION", "demand")):
        if section in content.sections or (kind == "OP" and name == "prize"):
            nodes[name] = _site_values(content, content.take(section), labels, name)
    edges = _edges(content, size) if values is None and not weights else Table()
    question = _question(content, kind, labels) if weights else {}
    source.notes += [f"The {name} of {source.name} is not used." for name in content.sections]
    return Instance(
        labels,
        nodes=Table(nodes),
        edges=edges,
        matrix=None if values is None else Matrix(values, np.arange(size), np.arange(size)),
        metric=_METRICS.get(weights),
        directed=kind == "ATSP" or (values is not None and not np.array_equal(values, values.T)),
        name=source.stem if kind == "OP" else content.values.get("NAME", ("",))[0] or source.stem,
        description=content.values.get("COMMENT", ("",))[0],
        **question,
    )


def _scan(source: Source) -> _Content:
    content, text = _Content(source, {}, {}), source.text
    keys = [
        key
        for key in _KEY.finditer(text)
        if key[2] or key[1].upper().endswith(("_SECTION", "_TYPE", "_FORMAT", "DIMENSION", "EOF"))
    ]
    for key, end in zip(keys, [*(key.start() for key in keys[1:]), len(text)]):
        name = key[1].upper()
        if name in content.sections:
            raise source.error(f"the {name} appears twice.", key.start())
        if name.endswith("_SECTION"):
            content.sections[name] = Block(source, key.end(), end)
        else:
            value = text[key.end() : end].partition("\n")[0].strip()
            content.values.setdefault(name, (value, key.start()))
        if name == "EOF":
            break
    return content


def _points(content: _Content, size: int, weights: str) -> tuple[Ints, dict[str, Column]]:
    measured = weights in _METRICS or weights in _XRAY_SPEEDS
    if not measured and weights != "EXPLICIT" and "EDGE_DATA_SECTION" not in content.sections:
        known = listed([*_METRICS, *_XRAY_SPEEDS, "EXPLICIT"], 20, "or")
        raise content.source.error(
            f"the EDGE_WEIGHT_TYPE is {quoted(weights) if weights else 'missing'}, so the "
            f"distances are unknown. It must be {known}.",
            content.offset("EDGE_WEIGHT_TYPE"),
        )
    if measured or "NODE_COORD_SECTION" in content.sections:
        block = content.take("NODE_COORD_SECTION")
        solid = weights.endswith("3D") or weights in _XRAY_SPEEDS
        solid |= not measured and content.word("NODE_COORD_TYPE") == "THREED_COORDS"
    elif "DISPLAY_DATA_SECTION" in content.sections:
        block, solid = content.take("DISPLAY_DATA_SECTION"), False
    else:
        return np.arange(1, size + 1), {}
    axes = "xyz" if solid else "xy"
    labels, *points = block.columns(SITE, *(f"{axis} coordinate" for axis in axes))
    content.require_count(labels.size, size, "sites")
    block.require_distinct(labels, 0)
    order = np.argsort(labels)
    nodes = {axis: values[order] for axis, values in zip(axes, points)}
    if weights == "GEO":
        # For the map only: the metric reads the degrees and minutes in x and y.
        lat, lon = (np.trunc(p) + (p - np.trunc(p)) * 5 / 3 for p in (nodes["x"], nodes["y"]))
        if np.abs(lat).max() <= 90 and np.abs(lon).max() <= 180:
            nodes |= {"lat": lat, "lon": lon}
    return labels[order], nodes


def _distances(
    content: _Content, size: int, weights: str, nodes: dict[str, Column]
) -> Floats | None:
    if weights in _XRAY_SPEEDS:
        slowest = np.zeros((size, size))
        for axis, speed in zip("xyz", _XRAY_SPEEDS[weights]):
            turn = np.abs(nodes[axis][:, None] - nodes[axis])
            turn = np.minimum(turn, np.abs(turn - 360)) if axis == "x" else turn
            np.maximum(slowest, turn / speed, out=slowest)
        return np.floor(100 * slowest + 0.5)
    if weights != "EXPLICIT":
        return None
    layout = content.word("EDGE_WEIGHT_FORMAT")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise content.source.error(
            f"the EDGE_WEIGHT_FORMAT must be {listed(['FULL_MATRIX', *_TRIANGLES], 20, 'or')}.",
            content.offset("EDGE_WEIGHT_FORMAT"),
        )
    block = content.take("EDGE_WEIGHT_SECTION")
    numbers = block.numbers()
    if layout == "FULL_MATRIX":
        content.require_count(numbers.size, size**2, "distances")
        values = numbers.reshape(size, size)
        np.fill_diagonal(values, 0)
    else:
        lower, diagonal = _TRIANGLES[layout]
        content.require_count(numbers.size, size * (size - 1) // 2 + diagonal * size, "distances")
        filled = np.tri(size, k=0 if diagonal else -1, dtype=np.bool_)
        values = np.zeros((size, size))
        values[filled if lower else filled.T] = numbers
        np.fill_diagonal(values, 0)
        values = values + values.T
    block.require_no_negative(numbers, "distance")
    return values


def _site_values(content: _Content, block: Block, labels: Ints, name: str) -> Floats:
    sites, values = block.columns(SITE, name)
    content.require_count(sites.size, labels.size, f"{name}s")
    block.require_distinct(sites, 0)
    row = first(~np.isin(sites, labels))
    if row is not None:
        raise block.error_at(row, 0, f"there is no site {sites[row]}.")
    return block.amounts(values, 1, name)[np.argsort(sites)]


def _edges(content: _Content, size: int) -> Table:
    """The links of a Hamiltonian cycle file, which have no costs."""
    block = content.take("EDGE_DATA_SECTION")
    numbers = block.numbers()
    index = first((numbers != -1) & ((numbers < 1) | (numbers > size) | (numbers % 1 != 0)))
    if index is not None:
        raise block.error_at_word(index, f"there is no site {numbers[index]:g}.")
    stop = numbers == -1
    nodes = numbers.astype(np.int64) - 1
    if not stop[-1:].any():
        raise content.source.cut_off("before the -1 that closes its EDGE_DATA_SECTION")
    if content.word("EDGE_DATA_FORMAT") == "ADJ_LIST":
        leads = np.concatenate([[True], stop[:-1]])
        owner = nodes[leads][np.cumsum(leads) - 1]
        return Table(source=owner[~leads & ~stop], target=nodes[~leads & ~stop])
    ends = nodes[~stop]
    if ends.size % 2:
        raise block.error_at_word(numbers.size - 1, "the last link has only one end.")
    return Table(source=ends[::2], target=ends[1::2])


def _question(content: _Content, kind: str, labels: Ints) -> dict[str, Any]:
    root = int(labels[0])
    if kind == "ATSP":
        return {"problem": "k-stroll", "parameters": {"root": root, "k": labels.size}}
    if kind != "OP":
        return {"problem": "perfect-matching"}
    budget = content.word("COST_LIMIT")
    if not is_number(budget) or float(budget) < 0:
        raise content.source.error(
            "the COST_LIMIT must be a number, 0 or more.", content.offset("COST_LIMIT")
        )
    if "DEPOT_SECTION" in content.sections or "EOF" not in content.values:
        block = content.take("DEPOT_SECTION")
        depots = block.numbers()
        if depots.size == 0 or depots[0] not in labels:
            raise content.source.error("the DEPOT_SECTION names no known site.", block.start)
        root = int(depots[0])
    return {"problem": "orienteering", "parameters": {"root": root, "budget": float(budget)}}
