"""A map as a network: points are sites, and lines are links that join by name or by position."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count, pairwise
from typing import Any

import numpy as np

from netwright.formats.graphs import line_ends
from netwright.formats.graphs.projections import Projection
from netwright.formats.graphs.records import Graph, states_costs
from netwright.formats.graphs.shapes import LINE, NOTHING, POINT, POLYGON, Position, Shape
from netwright.formats.phrases import counted, quoted
from netwright.formats.provenance import Doubt, LeftOut
from netwright.formats.tables.book import Book
from netwright.formats.tables.infer.vocabulary import LINKS, ROLES, SITES, fit, snake
from solvers.model.distances import METRICS
from solvers.runtime.arrays import Flags, Floats, Ints

# Positions that agree to this many decimals are one place: about 10 cm, in degrees.
_DECIMALS = 6
_MARKS = ("oneway", "required", "forbidden", "existing")


def network(graph: Graph, shapes: Sequence[Shape], projection: Projection) -> Book:
    """`graph` is empty, and says what the file and its rows are called."""
    notes: list[str] = []
    doubts: list[Doubt] = []
    left_out: list[LeftOut] = []
    points = [shape for shape in shapes if shape.kind == POINT]
    polygons = [shape for shape in shapes if shape.kind == POLYGON]
    if polygons and not any(shape.kind in (POINT, LINE) for shape in shapes):
        points = polygons
        notes.append(f"{graph.place} has only polygons, so each is a site at its centroid.")
    elif polygons:
        left_out.append(LeftOut(len(polygons), polygons[0].feature, "a polygon"))
        first = f"{graph.nodes.row_noun} {polygons[0].feature}"
        found = f"{counted(len(polygons), 'polygon')} left out, from {first}"
        doubts.append(Doubt(f"{graph.place}: {found}. Beside points or lines, they are not used."))
    others = [shape for shape in shapes if shape.kind in (LINE, NOTHING)]
    ends = line_ends.find(others, line_ends.point_keys(points) if others else {})

    def is_named(shape: Shape) -> bool:
        return ends is not None and all(line_ends.names(shape, ends))

    lines = [shape for shape in others if shape.parts or is_named(shape)]
    points += [shape for shape in others if not shape.parts and not is_named(shape)]
    points.sort(key=lambda point: point.feature)
    named = list(filter(is_named, lines))
    labels = _labels(graph.place, points, named, ends or (), doubts)
    joiner = _Joiner(graph, projection.degrees, points, labels)
    joiner.join(lines, ends or ())
    if ends and named and fit(ends[0], "source", ROLES[LINKS]["source"]) < 2:
        notes.append(f"The lines join the sites in {quoted(ends[0])} and {quoted(ends[1])}.")
    book = graph.book()
    links = book.sheets[0]
    lengths = np.array(joiner.lengths)
    links.shares = _shares(links.rows, lengths, np.array(joiner.drawn, np.bool_))
    links.lengths = lengths if all(line.parts for line in lines) else None
    book.sheets = [sheet for sheet in book.sheets if sheet.size]
    if not states_costs(links.headers):
        book.facts = {**book.facts, **projection.facts}
        doubts += projection.doubts(graph.place)
    lead = book.sheets[0]
    lead.notes += notes + joiner.notes(len(lines), bool(points))
    lead.doubts += doubts
    lead.left_out += left_out
    return book


def along(positions: Sequence[Position], degrees: bool) -> Floats:
    """The distance from the start of a line to each of its positions."""
    path, metric = np.array(positions), METRICS["great-circle" if degrees else "euclidean"]
    return np.concatenate([[0], np.cumsum(metric(path[:-1], path[1:]))])


def _labels(
    place: str, points: list[Shape], lines: list[Shape], ends: Sequence[str], doubts: list[Doubt]
) -> list[str]:
    """The points' names, by the property that the lines refer to. It leaves their properties."""
    named = line_ends.point_keys(points) if points else {}
    usual = [key for key in named if fit(key, "id", ROLES[SITES]["id"])]
    usual += ["feature_id"] * ("feature_id" in named)
    agreements = {key: line_ends.agreement(lines, ends, named[key]) for key in (*usual, *named)}
    key = max(agreements, key=agreements.__getitem__, default=None)
    stated = {name for line in lines for name in line_ends.names(line, ends)}
    if key is None or agreements[key] == 0:
        key = next(iter(usual), None)
    by_name = named[key] if key else {str(n): point for n, point in enumerate(points, 1)}
    meant = [line for line in lines if by_name.keys() >= set(line_ends.names(line, ends))]
    if meant and line_ends.agreement(meant, ends, by_name) < 0.5:
        if key is None:
            return [f"P{name}" for name in by_name]
        example = min(stated & by_name.keys())
        doubts.append(
            Doubt(
                f"{place}: the lines are joined to the points that they name, such as "
                f"{quoted(example)}, but most are drawn far from them."
            )
        )
    if key is not None:
        for point in points:
            del point.properties[key]
    return list(by_name)


def _shares(features: Ints, lengths: Floats, drawn: Flags) -> Floats:
    """Each link's part of its feature: by length, or equal parts of one that has none."""
    weights = np.where(np.bincount(features, lengths)[features] > 0, lengths, drawn)
    return weights / np.bincount(features, weights)[features]


class _Joiner:
    """Adds the points, then the lines with the junctions that they need."""

    def __init__(self, graph: Graph, degrees: bool, points: list[Shape], names: list[str]) -> None:
        self._graph, self._degrees = graph, degrees
        # For each link: its length, and whether it is part of a line.
        self.lengths: list[float] = []
        self.drawn: list[bool] = []
        self._names: set[str] = set()
        self._at: dict[Position, str] = {}
        # By place: the points that no line has reached yet.
        self._loose: dict[Position, list[str]] = {}
        for point, name in zip(points, names):
            self._add(point.feature, point.ends[0] if point.parts else None, name, point.properties)
            if point.parts:
                self._loose.setdefault(self._place(point.ends[0]), []).append(name)
        self._points = len(points)
        self._unused = (name for n in count(1) if (name := f"J{n}") not in self._names)

    def join(self, lines: list[Shape], ends: Sequence[str]) -> None:
        stated = [own if all(own := line_ends.names(line, ends)) else [] for line in lines]
        for line, names in zip(lines, stated):
            for name, position in zip(names, line.ends if line.parts else (None, None)):
                if name not in self._names:
                    self._add(line.feature, position, name, {})
        linked = {name for names in stated for name in names}
        loose = {at: [n for n in own if n not in linked] for at, own in self._loose.items()}
        self._loose = {at: own for at, own in loose.items() if own}
        crossings = Counter(
            place for line in lines for part in line.parts for place in set(map(self._place, part))
        )
        for line, names in zip(lines, stated):
            properties = {key: value for key, value in line.properties.items() if key not in ends}
            if names:
                self._add_named(line, names, properties)
                continue
            for part in line.parts:
                inner = enumerate(map(self._place, part[1:-1]), 1)
                cuts = [at for at, place in inner if crossings[place] > 1 or place in self._at]
                stops = {at: self._site(line.feature, part[at]) for at in (0, *cuts, len(part) - 1)}
                self._add_links(line.feature, part, along(part, self._degrees), stops, properties)

    def _add_named(self, line: Shape, names: list[str], properties: dict[str, Any]) -> None:
        """One link, whatever its parts and crossings, unless it passes a point that needs it."""
        if not line.parts:
            self._link(line.feature, names, 0.0, properties)
            return
        positions: list[Position] = []
        distances: list[float] = []
        for part in line.parts:
            positions += part
            distances += (along(part, self._degrees) + sum(distances[-1:])).tolist()
        places = list(map(self._place, positions))
        passed = {
            at: self._loose[place][0]
            for at, place in enumerate(places)
            if place in self._loose and place not in (places[0], places[-1], places[at - 1])
        }
        stops = {0: names[0], **passed, len(positions) - 1: names[1]}
        self._add_links(line.feature, positions, np.array(distances), stops, properties)

    def _add_links(
        self,
        feature: int,
        positions: list[Position],
        distances: Floats,
        stops: dict[int, str],
        properties: dict[str, Any],
    ) -> None:
        for start, end in pairwise(stops):
            length = distances[end] - distances[start]
            self._link(feature, [stops[start], stops[end]], length, properties)
        for at, name in stops.items():
            for twin in self._loose.pop(self._place(positions[at]), ()):
                if twin != name:
                    self._link(feature, [name, twin], 0.0, _unrestricted(properties), drawn=False)

    def _link(
        self,
        feature: int,
        names: list[str],
        length: float,
        properties: dict[str, Any],
        drawn: bool = True,
    ) -> None:
        self._graph.add_edge(feature, names[0], names[1], properties)
        self.lengths.append(length)
        self.drawn.append(drawn)

    def _place(self, position: Position) -> Position:
        x, y = (round(axis, _DECIMALS) for axis in position)
        return (180.0 if self._degrees and x == -180 else x), y

    def _add(
        self, feature: int, position: Position | None, name: str, more: Mapping[str, Any]
    ) -> None:
        self._names.add(name)
        if position is not None:
            self._at.setdefault(self._place(position), name)
            if self._degrees and 180 < position[0] <= 360:  # Pacific maps count on past 180.
                position = position[0] - 360, position[1]
        axes = ("lon", "lat") if self._degrees else ("x", "y")
        self._graph.add_node(feature, name, {**more, **dict(zip(axes, position or ()))})

    def _site(self, feature: int, position: Position) -> str:
        if self._place(position) not in self._at:
            self._add(feature, position, next(self._unused), {})
        return self._at[self._place(position)]

    def notes(self, lines: int, has_points: bool) -> list[str]:
        pieces, junctions, notes = sum(self.drawn), len(self._names) - self._points, []
        if pieces > lines:
            notes.append(
                f"{counted(lines, 'line')} became {pieces:,} links, cut where they pass a site or "
                "share a position. The pieces share a line's cost by length."
            )
        if junctions and has_points:
            notes.append(
                f"{counted(junctions, 'junction')} added, where lines end or meet at no point."
            )
        if twins := len(self.drawn) - pieces:
            notes.append(
                f"{counted(twins, 'link')} of no cost added, between sites at the same position."
            )
        return notes


def _unrestricted(properties: Mapping[str, Any]) -> dict[str, Any]:
    """For a link between two sites at one place. Its share of the line's costs is 0."""

    def restricts(key: str) -> bool:
        directs = {"direction", "dir", "way"} & set(snake(key).split("_"))
        return bool(directs) or any(fit(key, role, ROLES[LINKS][role]) for role in _MARKS)

    return {
        key: 0 if states_costs([key]) or snake(key) == "rcost" else value
        for key, value in properties.items()
        if not restricts(key)
    }
