"""Points, lines and polygons with properties, whichever format they came in."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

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
    properties: Mapping[str, Any]
    area: float = 0.0

    @property
    def ends(self) -> tuple[Position, Position]:
        return self.parts[0][0], self.parts[-1][-1]


def shapes_of(
    feature: int, geometry: Mapping[str, Any] | None, properties: Mapping[str, Any]
) -> Iterator[Shape]:
    """The shapes of a GeoJSON geometry. The lines of a collection are parts of one."""
    if geometry and geometry["type"] == "LineString" and len(geometry["coordinates"]) > 1:
        yield Shape(feature, LINE, [list(map(_position, geometry["coordinates"]))], properties)
        return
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
    yield from (Shape(feature, POINT, [[point]], properties) for point in points)
    if lines:
        yield Shape(feature, LINE, lines, properties)
    if polygons:
        centre, area = _centroid(polygons)
        yield Shape(feature, POLYGON, [[centre]], properties, area)
    if not (points or lines or polygons):
        yield Shape(feature, NOTHING, [], properties)


def _position(numbers: list[Any]) -> Position:
    x, y = float(numbers[0]), float(numbers[1])
    if not isinstance(numbers, list) or not abs(x) + abs(y) < 1e100:
        raise ValueError
    return x, y


def _centroid(polygons: list[list[list[Position]]]) -> tuple[Position, float]:
    """With the area, less its holes. One that is cut at longitude 180 is put together first."""
    left, bottom = polygons[0][0][0]
    cut = len({x for rings in polygons for x, _ in rings[0] if abs(x) == 180}) == 2
    area = across = up = 0.0
    for rings in polygons:
        turn = 360 * round((rings[0][0][0] - left) / 360) if cut and len(polygons) > 1 else 0
        for number, ring in enumerate(rings):
            own = own_across = own_up = 0.0
            x0, y0 = ring[-1][0] - left - turn, ring[-1][1] - bottom
            for x, y in ring:
                x, y = x - left - turn, y - bottom
                cross = x0 * y - x * y0
                own += cross
                own_across += cross * (x0 + x)
                own_up += cross * (y0 + y)
                x0, y0 = x, y
            sign = -1 if (own < 0) != (number > 0) else 1
            area, across, up = area + sign * own, across + sign * own_across, up + sign * own_up
    if area > 0:
        x, y = left + across / (3 * area), bottom + up / (3 * area)
    else:
        x, y = (sum(axis) / len(axis) for axis in zip(*polygons[0][0]))
    return ((x + 180) % 360 - 180 if cut else x, y), max(area, 0) / 2
