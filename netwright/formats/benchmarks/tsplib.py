"""TSPLIB, and its extensions: OPLib for orienteering and CVRPLIB for fleets."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from netwright.formats import limits
from netwright.formats.phrases import listed, quoted
from netwright.formats.provenance import Doubt
from netwright.formats.source import Source
from netwright.formats.text.blocks import SITE, Block, declared, first, is_number, require_count
from solvers.model.instance import Column, Instance, Matrix, Table
from solvers.runtime.arrays import Floats, Ints, all_integral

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
# The sections with values for each site, and their columns.
_SITE_SECTIONS = {
    "NODE_SCORE_SECTION": ("prize",),
    "DEMAND_SECTION": ("demand",),
    "SERVICE_TIME_SECTION": ("service",),
    "TIME_WINDOW_SECTION": ("opens", "closes"),
}
_FLEET_KEYS = ("CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME", "SALESMEN")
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
    for section, names in _SITE_SECTIONS.items():
        if section in content.sections or (kind == "OP" and "prize" in names):
            nodes |= _site_values(content, section, labels, names)
    fleet = bool(weights) and _is_for_a_fleet(kind, nodes)
    depots = _depots(content, kind, labels, fleet)
    if depots:
        nodes["root"] = np.isin(labels, depots)
    edges = _edges(content, size) if values is None and not weights else Table()
    if fleet:
        nodes |= _fleet_columns(content, labels, depots or [int(labels[0])], nodes)
        question = _fleet_question(content, weights, depots or [int(labels[0])], nodes)
    else:
        question = _question(content, kind, labels, next(iter(depots), None)) if weights else {}
    _account_for_the_rest(content)
    return Instance(
        labels,
        nodes=Table(nodes),
        edges=edges,
        matrix=None if values is None else Matrix(values, np.arange(size), np.arange(size)),
        metric=_METRICS.get(weights),
        directed=kind == "ATSP" or (values is not None and not np.array_equal(values, values.T)),
        name=source.stem if kind == "OP" else content.values.get("NAME", ("",))[0] or source.stem,
        description=content.values.get("COMMENT", ("",))[0],
        units={"cost": "km"} if weights == "GEO" else {},
        **question,
    )


def _account_for_the_rest(content: _Content) -> None:
    source = content.source
    for name, block in content.sections.items():
        text = f"The {name} of {source.name} is not used."
        if name == "DISPLAY_DATA_SECTION" or source.text[block.start : block.end].split() == ["-1"]:
            source.notes.append(text)
        else:
            source.doubts.append(Doubt(text))
    if keys := [key for key in _FLEET_KEYS if key in content.values]:
        source.notes.append(
            f"Of the header of {source.name}, nothing uses {listed(keys, 9, 'or')}."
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
    block = _without_names(block, len(axes) + 1)
    labels, *points = _columns(block, [f"{axis} coordinate" for axis in axes])
    if len(points) > len(axes):
        text = f"{content.source.name}: the values after each site's coordinates are not used."
        content.source.doubts.append(Doubt(text))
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


def _without_names(block: Block, figures: int) -> Block:
    """Some files put each town's name after its coordinates. The text keeps its positions."""
    source = block.source
    named = re.compile(rf"(?m)^([ \t]*(?:[-+.0-9eE]+[ \t]+){{{figures}}})([^-+.0-9\s].*)")
    line = next(block.lines(), None)
    if line is None or not named.match(line[0]):
        return block
    source.notes.append(f"{source.name}: the text after each site's coordinates is not used.")
    rows = named.sub(lambda row: row[1] + " " * len(row[2]), source.text[block.start : block.end])
    text = source.text[: block.start] + rows + source.text[block.end :]
    return Block(Source(source.name, text.encode()), block.start, block.end)


def _columns(block: Block, names: Sequence[str]) -> list[Column]:
    """The site and the named values, and any more that every row has."""
    widths = {len(line[0].split()) for line in islice(block.lines(), 100)}
    more = min(widths, default=0) - 1 - len(names) if len(widths) == 1 else 0
    return block.columns(SITE, *names, *["value"] * min(more, limits.MAX_COLUMNS))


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
        opening = next((line[0].split()[0] for line in block.lines()), "")
        if numbers.size == size**2 + 1 and opening == str(size):  # SOP files repeat it here.
            after = block.source.text.index(str(size), block.start) + len(str(size))
            block, numbers = Block(block.source, after, block.end), numbers[1:]
        if content.word("TYPE") == "SOP":
            numbers[numbers == -1] = np.inf
            text = "its order of visits only closes the direct links that run against it"
            content.source.doubts.append(Doubt(f"{content.source.name}: {text}."))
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


def _site_values(
    content: _Content, section: str, labels: Ints, names: Sequence[str]
) -> dict[str, Column]:
    block = content.take(section)
    sites, *columns = _columns(block, names)
    content.require_count(sites.size, labels.size, f"rows of the {section}")
    block.require_distinct(sites, 0)
    row = first(~np.isin(sites, labels))
    if row is not None:
        raise block.error_at(row, 0, f"there is no site {sites[row]}.")
    order, place = np.argsort(sites), f"The {section} of {content.source.name}"
    goods = names == ("demand",) and len(columns) > 1
    if goods or (names == ("demand",) and "PD" in content.word("TYPE")):
        content.source.doubts.append(
            Doubt(f"{place} lists pickups, deliveries or several goods, and is not used.")
        )
        return {f"demand_{n}": values[order] for n, values in enumerate(columns, 1)}
    if len(columns) > len(names):
        about = tuple(f"nodes.{name}" for name in names)
        content.source.doubts.append(Doubt(f"{place} has more columns than are used.", about))
    return {
        name: block.amounts(values, at, name)[order]
        for at, (name, values) in enumerate(zip(names, columns), 1)
    }


def _depots(content: _Content, kind: str, labels: Ints, several: bool) -> list[int]:
    if "DEPOT_SECTION" not in content.sections and (kind != "OP" or "EOF" in content.values):
        return []
    block, source = content.take("DEPOT_SECTION"), content.source
    numbers = block.numbers()
    depots = numbers[: first(numbers == -1)]
    if depots.size and np.isin(depots, labels).all():
        if depots.size > 1 and not several:
            text = f"{source.name} has {depots.size} depots. Routes start at {depots[0]:.0f}."
            source.doubts.append(Doubt(text, ("nodes.root",)))
        return [int(depot) for depot in depots[: None if several else 1]]
    if kind == "OP":
        raise source.error("the DEPOT_SECTION names no known site.", block.start)
    content.sections["DEPOT_SECTION"] = block  # Some files give its coordinates here.
    return []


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


def _question(content: _Content, kind: str, labels: Ints, depot: int | None) -> dict[str, Any]:
    root = int(labels[0]) if depot is None else depot
    if kind == "SOP":
        ends = {"source": root, "target": int(labels[-1])}
        return {"problem": "k-stroll", "parameters": ends | {"k": labels.size}}
    if kind == "ATSP":
        return {"problem": "k-stroll", "parameters": {"root": root, "k": labels.size}}
    if kind != "OP":
        return {"problem": "perfect-matching"}
    budget = content.word("COST_LIMIT")
    if not is_number(budget) or float(budget) < 0:
        raise content.source.error(
            "the COST_LIMIT must be a number, 0 or more.", content.offset("COST_LIMIT")
        )
    return {"problem": "orienteering", "parameters": {"root": root, "budget": float(budget)}}


def _is_for_a_fleet(kind: str, nodes: dict[str, Column]) -> bool:
    return "VRP" in kind and bool({"demand", "closes"} & nodes.keys())


def _take_amount(content: _Content, *keys: str) -> float | None:
    """The first of these values of the header, which then counts as used."""
    for key in filter(content.values.__contains__, keys):
        word, offset = content.word(key), content.values.pop(key)[1]
        if not is_number(word) or float(word) < 0:
            raise content.source.error(f"the {key} must be a number, 0 or more.", offset)
        return float(word)
    return None


def _fleet_columns(
    content: _Content, labels: Ints, depots: list[int], nodes: dict[str, Column]
) -> dict[str, Column]:
    columns, based = {}, np.isin(labels, depots)
    if "service" not in nodes and (service := _take_amount(content, "SERVICE_TIME")):
        columns["service"] = np.where(based, 0.0, service)
    if "VEHICLES_DEPOT_SECTION" in content.sections:
        block = content.take("VEHICLES_DEPOT_SECTION")
        homes = block.columns(SITE, SITE)[1]
        if (row := first(~np.isin(homes, depots))) is not None:
            raise block.error_at(row, 1, f"{homes[row]} is no depot.")
        counts = np.bincount(np.searchsorted(labels, homes), minlength=labels.size)
        columns["vehicles"] = np.where(based, counts, np.nan)
    return columns


def _fleet_question(
    content: _Content, weights: str, depots: list[int], nodes: dict[str, Column]
) -> dict[str, Any]:
    # Where visits take time, CVRPLIB's DISTANCE counts that too.
    length, time = ["VEHICLES_MAX_DISTANCE"], ["VEHICLES_MAX_DURATION"]
    (time if "service" in nodes else length).append("DISTANCE")
    settings: dict[str, Any] = {"root": depots[0]} if len(depots) == 1 else {"depots": depots}
    settings |= {
        "capacity": _take_amount(content, "CAPACITY"),
        "vehicles": _take_amount(content, "VEHICLES"),
        "budget": _take_amount(content, *length),
        "shift": _take_amount(content, *time),
    }
    if weights == "EUC_2D" and "closes" in nodes and all_integral(nodes["x"], nodes["y"]):
        settings["metric"] = "euclidean-floor-1"
        content.source.notes.append(
            "For a fleet, distances are rounded down to one decimal, as in the published results."
        )
    given = {name: value for name, value in settings.items() if value is not None}
    return {"problem": "vehicle-routing", "parameters": given}
