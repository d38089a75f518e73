"""GeoJSON: a collection of features, one feature, or a bare geometry."""

from collections.abc import Iterator
from typing import Any

from netwright.formats.graphs.records import text_of
from netwright.formats.maps import line_ends, systems
from netwright.formats.maps.files.shapes import (
    GEOMETRIES,
    LINE,
    MALFORMED,
    NOTHING,
    POINT,
    Shape,
    shapes_of,
)
from netwright.formats.maps.layers import Layer, by_kind, layer_of
from netwright.formats.source import Source
from netwright.formats.tables.book import Book
from solvers.errors import InputError


def recognises(source: Source) -> bool:
    return source.members.get("type") in ("FeatureCollection", "Feature", *GEOMETRIES)


def read(source: Source) -> Book:
    shapes = _with_kinds(list(_shapes(source)), source)
    layers = by_kind(shapes, source.name, source.stem, source.name, None)
    system = _system(source, layers)
    for layer in layers:
        layer.system, layer.textual, layer.column_noun = system, True, "property"
    name = text_of(source.document.get("name")) or source.stem
    return Book([], {"name": name}, layers=layers)


def _with_kinds(shapes: list[Shape], source: Source) -> list[Shape]:
    """A feature without geometry is a link if it names two ends, and else a site among sites."""
    kinds = {shape.kind for shape in shapes}
    if NOTHING not in kinds:
        return shapes
    maybe = [shape for shape in shapes if shape.kind in (LINE, NOTHING)]
    ends = line_ends.find(layer_of(LINE, maybe, source.name, "", source.name, None))
    other = POINT if POINT in kinds or kinds == {NOTHING} or ends else NOTHING

    def kind_of(shape: Shape) -> str:
        named = ends and all(text_of(shape.properties.get(end)) for end in ends)
        return LINE if named else other

    return [s._replace(kind=kind_of(s)) if s.kind == NOTHING else s for s in shapes]


def _system(source: Source, layers: list[Layer]) -> systems.System | None:
    if (system := source.document.get("crs")) is not None:
        return systems.stated(system)
    beyond = all((abs(layer.positions).max(axis=1) > 360).mean() > 0.5 for layer in layers)
    return None if beyond else systems.WGS84


def _features(source: Source) -> list[Any]:
    document = source.document if isinstance(source.document, dict) else {}
    features = document.get("features")
    if document.get("type") == "Feature":
        features = [document]
    elif document.get("type") in GEOMETRIES:
        members = document.get("geometries", [document])
        features = [{"geometry": member} for member in members] if type(members) is list else None
    if not isinstance(features, list) or not features:
        raise source.error("the file has no features.")
    return features


def _shapes(source: Source) -> Iterator[Shape]:
    for number, feature in enumerate(_features(source), 1):
        try:
            properties = {"feature_id": feature.get("id"), **(feature.get("properties") or {})}
            yield from shapes_of(number, feature.get("geometry"), properties)
        except MALFORMED:
            raise InputError(
                f"{source.name}, feature {number}: its geometry or properties are malformed."
            ) from None
