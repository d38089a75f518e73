"""Points, lines and polygons with properties, whichever format they came in."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

Position = tuple[float, float]
POINT, LINE, POLYGON, NOTHING = "point", "line", "polygon", "nothing"
_SINGLE = ("Point", "LineString", "Polygon")
GEOMETRIES = (*_SINGLE, *(f"Multi{kind}" for kind in _SINGLE), "GeometryCollection")
# What a geometry that is not as RFC 7946 describes it may raise.
MALFORMED = (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError)


class Shape(NamedTuple):
    """A line may have several parts. A point is one part with one position, and so is a polygon:
    its centroid."""

    feature: int
    kind: str
    parts: list[list[Position]]
    properties: dict[str, Any]

    @property
    def ends(self) -> tuple[Position, Position]:
        return self.parts[0][0], self.parts[-1][-1]


def shapes_of(
    feature: int, geometry: Mapping[str, Any] | None, properties: Mapping[str, Any]
) -> Iterator[Shape]:
    """The shapes of a GeoJSON geometry. The lines of a collection are parts of one."""
    points: list[Position] = []
    lines, polygons, waiting = [], [], [geometry] if geometry else []
    while waiting:
        member = waiting.pop()
        kind = member["type"]
        if kind not in GEOMETRIES:
            raise ValueError(kind)
        if kind == "GeometryCollection":
            waiting += reversed(member["geometries"])
            continue
        nested = member["coordinates"]
        parts = nested if kind.startswith("Multi") or nested == [] else [nested]
        if kind.endswith("Point"):
            points += map(_position, parts)
        elif kind.endswith("LineString"):
            lines += [list(map(_position, part)) for part in parts]
        else:
            polygons += [[list(map(_position, ring)) for ring in part] for part in parts]
    if any(len(line) < 2 for line in lines):
        raise ValueError("a line has one position")
    found = [(POINT, [[point]]) for point in points]
    found += [(LINE, lines)] if lines else []
    found += [(POLYGON, [[_centroid(polygons)]])] if polygons else []
    for kind, parts in found or [(NOTHING, [])]:
        yield Shape(feature, kind, parts, dict(properties))


def _position(numbers: list[Any]) -> Position:
    x, y = map(float, numbers[:2])
    if not isinstance(numbers, list) or not abs(x) + abs(y) < 1e100:
        raise ValueError
    return x, y


def _centroid(polygons: list[list[list[Position]]]) -> Position:
    """Of the area, less its holes. One that is cut at longitude 180 is put together first."""
    origin = np.array(polygons[0][0][0])
    meridians = {x for rings in polygons for x, _ in rings[0] if abs(x) == 180}
    area, moment = 0.0, np.zeros(2)
    for rings in polygons:
        for number, ring in enumerate(rings):
            here = np.array(ring) - origin
            if len(meridians) == 2 and len(polygons) > 1:
                here[:, 0] -= 360 * np.round(here[:, 0].mean() / 360)
            there = np.roll(here, -1, axis=0)
            cross = here[:, 0] * there[:, 1] - there[:, 0] * here[:, 1]
            cross *= np.sign(cross.sum()) * (-1 if number else 1)
            area, moment = area + cross.sum(), moment + cross @ (here + there) / 3
    x, y = origin + moment / area if area > 0 else np.mean(polygons[0][0], axis=0)
    if len(meridians) == 2:
        x = (x + 180) % 360 - 180
    return float(x), float(y)
