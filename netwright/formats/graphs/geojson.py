"""GeoJSON: points are sites and lines are links. Lines join where they share a position."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np

from netwright.formats.graphs.records import Graph, in_degrees, text_of
from netwright.formats.phrases import counted
from netwright.formats.source import Source
from netwright.formats.tables.book import Book
from netwright.formats.tables.infer.vocabulary import DEMANDS, LINKS, ROLES, SITES, fit
from solvers.errors import InputError
from solvers.model.distances import METRICS
from solvers.runtime.arrays import Floats, Ints

Position = tuple[float, float]
# Positions that agree to this many decimals are one place: about 10 cm, in degrees.
_DECIMALS = 6
# The coordinates of each kind of geometry, as lists of positions.
_PARTS: dict[str | None, Callable[[Any], Any]] = {
    None: lambda _: [[]],
    "Point": lambda point: [[point]],
    "MultiPoint": lambda points: [[point] for point in points],
    "LineString": lambda line: [line],
    "MultiLineString": lambda lines: lines,
}


class Shape(NamedTuple):
    """A point has one position, a line several, and a feature without geometry none."""

    feature: int
    positions: list[Position]
    properties: dict[str, Any]


def recognises(source: Source) -> bool:
    return source.members.get("type") in ("FeatureCollection", "Feature")


def read(source: Source) -> Book:
    shapes = list(_shapes(source))
    system = source.document.get("crs")
    degrees = system is None or in_degrees(system)
    graph = Graph(source.name, source.stem, ("feature", "feature"))
    graph.attributes = {"name": source.document.get("name")}
    keys = list(dict.fromkeys(key for s in shapes if len(s.positions) != 1 for key in s.properties))
    ends = [_likeliest(keys, LINKS, end) for end in ("source", "target")]

    def stated_ends(shape: Shape) -> list[str]:
        names = [text_of(shape.properties.get(key)) for key in ends if key]
        return names if len(names) == 2 and all(names) else []

    lines = [s for s in shapes if len(s.positions) > 1 or (not s.positions and stated_ends(s))]
    points = [s for s in shapes if len(s.positions) < 2 and (s.positions or not stated_ends(s))]
    sites = _Sites(graph, ("lon", "lat") if degrees else ("x", "y"), points)
    for line in lines:
        for name, end in zip(stated_ends(line), (0, -1)):
            sites.name(line.feature, line.positions[end] if line.positions else None, name)
    crossings = Counter(_place(p) for line in lines for p in set(line.positions))
    metric = METRICS["great-circle" if degrees else "euclidean"]
    lengths = []
    for line in lines:
        positions, names = line.positions, stated_ends(line)
        cuts = [0, max(len(positions) - 1, 0)]
        if not names:
            places = map(_place, positions[1:-1])
            cuts[1:1] = [at for at, p in enumerate(places, 1) if crossings[p] > 1 or p in sites.at]
            names = [sites.name(line.feature, positions[cut]) for cut in cuts]
        path = np.array(positions).reshape(-1, 2)
        along = np.concatenate([[0], np.cumsum(metric(path[:-1], path[1:]))])
        properties = {key: value for key, value in line.properties.items() if key not in ends}
        for (start, end), pair in zip(pairwise(cuts), pairwise(names)):
            graph.add_edge(line.feature, *pair, properties)
            lengths.append(along[end] - along[start])
    if len(lengths) > len(lines):
        source.notes.append(
            f"{counted(len(lines), 'line')} became {len(lengths):,} links, cut where they pass a "
            "site or share a position. The pieces share a line's cost by length."
        )
    if sites.junctions and points:
        source.notes.append(
            f"{counted(sites.junctions, 'junction')} added, where lines end or meet at no point."
        )
    book = graph.book()
    links = book.sheets[0]
    links.shares = _shares(links.rows, np.array(lengths))
    links.lengths = np.array(lengths) if all(line.positions for line in lines) else None
    if source.role == DEMANDS:
        links.kind, book.sheets = DEMANDS, [links]
    book.sheets = [sheet for sheet in book.sheets if sheet.size]
    for sheet in book.sheets:
        sheet.column_noun = "property"
    return book


def _shares(features: Ints, lengths: Floats) -> Floats:
    """Each link's part of its feature: by length, or equal parts of one that has none."""
    weights = np.where(np.bincount(features, lengths)[features] > 0, lengths, 1.0)
    return weights / np.bincount(features, weights)[features]


def _place(position: Position) -> Position:
    return round(position[0], _DECIMALS), round(position[1], _DECIMALS)


def _likeliest(keys: list[str], kind: str, role: str) -> str | None:
    fits = {key: fit(key, role, ROLES[kind][role]) for key in keys}
    return max((key for key in keys if fits[key] > 1), key=fits.__getitem__, default=None)


class _Sites:
    """The points, and the junctions that lines need besides."""

    def __init__(self, graph: Graph, axes: tuple[str, str], points: list[Shape]) -> None:
        self._graph, self._axes = graph, axes
        self.at: dict[Position, str] = {}
        self.junctions = 0
        self._names: set[str] = set()
        keys = list(dict.fromkeys(key for point in points for key in point.properties))
        unique = [
            key
            for key in keys
            if fit(key, "id", ROLES[SITES]["id"]) or key == "feature_id"
            if len({text_of(point.properties.get(key)) for point in points} - {""}) == len(points)
        ]
        key = _likeliest(unique, SITES, "id") or next(iter(unique), None)
        for number, point in enumerate(points, 1):
            name = text_of(point.properties.pop(key)) if key else str(number)
            self._add(point.feature, next(iter(point.positions), None), name, point.properties)
        self._unused = (name for n in count(1) if (name := f"J{n}") not in self._names)

    def _add(
        self, feature: int, position: Position | None, name: str, more: dict[str, Any]
    ) -> None:
        self._names.add(name)
        if position is not None:
            self.at.setdefault(_place(position), name)
        self._graph.add_node(feature, name, more | dict(zip(self._axes, position or ())))

    def name(self, feature: int, position: Position | None, stated: str = "") -> str:
        """The site with a stated name, or else the one at a position. It is added if new."""
        name = stated or self.at.get(_place(position or (0, 0))) or next(self._unused)
        if name not in self._names:
            self.junctions += 1
            self._add(feature, position, name, {})
        return name


def joined(layers: list[Source]) -> Source:
    """Files of points and of lines as one, because they meet only by position."""
    whole = Source(" + ".join(layer.name for layer in layers), b"")
    features = [feature for layer in layers for feature in features_of(layer)]
    whole.document = layers[0].document | {"type": "FeatureCollection", "features": features}
    whole.notes = [note for layer in layers for note in layer.notes]
    return whole


def features_of(source: Source) -> list[Any]:
    document = source.document if isinstance(source.document, dict) else {}
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list) or not features:
        raise source.error("the file has no features.")
    return features


def _shapes(source: Source) -> Iterator[Shape]:
    others = 0
    for number, feature in enumerate(features_of(source), 1):
        try:
            geometry = feature.get("geometry") or {"type": None}
            properties = {"feature_id": feature.get("id"), **(feature.get("properties") or {})}
            kind, nested = geometry["type"], geometry.get("coordinates")
            others += kind not in _PARTS
            found = (
                [list(map(_position, part)) for part in _PARTS[kind](nested)]
                if kind in _PARTS
                else []
            )
            if "Line" in str(kind) and min(map(len, found)) < 2:
                raise ValueError
        except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError):
            raise InputError(
                f"{source.name}, feature {number}: its geometry or properties are malformed."
            ) from None
        yield from (Shape(number, positions, dict(properties)) for positions in found)
    if others:
        source.notes.append(
            f"{counted(others, 'feature')} left out, being neither points nor lines."
        )


def _position(numbers: list[Any]) -> Position:
    x, y = map(float, numbers[:2])
    if not isinstance(numbers, list) or not abs(x) + abs(y) < 1e100:
        raise ValueError
    return x, y
