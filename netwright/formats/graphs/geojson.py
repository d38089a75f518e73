"""GeoJSON: a collection of features, one feature, or a bare geometry."""

from collections.abc import Iterator
from typing import Any

from netwright.formats.graphs import maps, projections
from netwright.formats.graphs.projections import Projection
from netwright.formats.graphs.records import Graph
from netwright.formats.graphs.shapes import GEOMETRIES, MALFORMED, Shape, shapes_of
from netwright.formats.source import Source
from netwright.formats.tables.book import Book
from netwright.formats.tables.infer.vocabulary import DEMANDS, LINKS
from solvers.errors import InputError


def recognises(source: Source) -> bool:
    return source.members.get("type") in ("FeatureCollection", "Feature", *GEOMETRIES)


def read(source: Source) -> Book:
    shapes = list(_shapes(source))
    graph = Graph(source.name, source.stem, ("feature", "feature"))
    graph.attributes = {"name": source.document.get("name")}
    book = maps.network(graph, shapes, _projection(source, shapes))
    if source.role == DEMANDS:
        book.sheets = [sheet for sheet in book.sheets if sheet.kind == LINKS]
    for sheet in book.sheets:
        sheet.column_noun = "property"
        sheet.kind = DEMANDS if source.role == DEMANDS else sheet.kind
    return book


def _projection(source: Source, shapes: list[Shape]) -> Projection:
    starts = [shape.ends[0] for shape in shapes if shape.parts]
    if (system := source.document.get("crs")) is not None:
        return projections.declared(system, starts[len(starts) // 2][1] if starts else 0)
    if starts and all(max(map(abs, start)) > 360 for start in starts):
        return Projection(False, None, "the coordinates are no degrees, and their unit is unknown")
    return projections.DEGREES


def joined(layers: list[Source]) -> Source:
    """Files of points and of lines as one, because they meet only by position."""
    whole = Source(" + ".join(layer.name for layer in layers), b"")
    features = [feature for layer in layers for feature in _features(layer)]
    systems = [layer.document.get("crs") for layer in layers]
    stated = [system for system in systems if system is not None]
    if len({projections.identity(system) for system in stated}) > 1:
        raise whole.error("the layers have different coordinate systems. Save them in one.")
    collection = {"type": "FeatureCollection", "features": features}
    whole.document = layers[0].document | collection | {"crs": next(iter(stated), None)}
    whole.notes = [note for layer in layers for note in layer.notes]
    return whole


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
