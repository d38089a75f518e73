"""KML. Each folder is a layer. Links to other documents are never followed."""

import re
from collections import defaultdict
from collections.abc import Iterator
from html import unescape
from typing import Any

from netwright.formats.maps.files.shapes import MALFORMED, Shape, shapes_of
from netwright.formats.maps.layers import by_kind
from netwright.formats.maps.systems import WGS84
from netwright.formats.provenance import Doubt
from netwright.formats.source import Source
from netwright.formats.tables.book import Book
from netwright.formats.text.markup import Element, elements
from solvers.errors import InputError

# ArcGIS exports the attributes only as a table in the description.
_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>\s*</tr>", re.I)


def recognises(source: Source) -> bool:
    return source.head.lstrip().startswith("<") and source.opens_with(r"<(\w+:)?kml[\s>]")


def read(source: Source) -> Book:
    folders: dict[str, list[Shape]] = defaultdict(list)
    waiting = [(root, source.stem) for root in elements(source, ("kml",))]
    number = links = 0
    while waiting:
        element, folder = waiting.pop()
        links += element.tag == "NetworkLink"
        if element.tag == "Placemark":
            number += 1
            folders[folder] += _shapes(element, number, source)
        elif element.tag in ("kml", "Document", "Folder"):
            folder = " ".join(element.text_of("name").split()) or folder
            waiting += [(child, folder) for child in reversed(element.children)]
    layers = []
    for title, shapes in folders.items():
        place = f"{source.name}, folder {title}" if len(folders) > 1 else source.name
        layers += by_kind(shapes, source.name, title, place, WGS84)
    unfollowed = "Netwright does not follow its links to other documents."
    if not layers:
        raise source.error(f"there are no points, lines or polygons. {unfollowed * links}".strip())
    if links:
        source.doubts.append(Doubt(f"{source.name}: {unfollowed}"))
    for layer in layers:
        layer.row_noun = "placemark"
    return Book([], {"name": source.stem}, layers=layers)


def _shapes(placemark: Element, number: int, source: Source) -> list[Shape]:
    properties = {"name": placemark.text_of("name")}
    description = placemark.text_of("description")
    rows = _TABLE_ROW.findall(description)
    properties |= {unescape(key).strip(): unescape(v).replace("<Null>", "") for key, v in rows}
    properties |= {} if rows else {"description": description}
    for data in placemark.below("ExtendedData", "Data"):
        properties[data.attributes.get("name", "data")] = data.text_of("value")
    for data in placemark.below("ExtendedData", "SchemaData", "SimpleData"):
        properties[data.attributes.get("name", "data")] = data.text
    try:
        geometry = {"type": "GeometryCollection", "geometries": list(_geometries(placemark))}
        return list(shapes_of(number, geometry, properties))
    except MALFORMED:
        place = f"{source.name}, placemark {number} (line {placemark.line})"
        raise InputError(f"{place}: its geometry is malformed.") from None


def _geometries(placemark: Element) -> Iterator[dict[str, Any]]:
    waiting = placemark.children[::-1]
    while waiting:
        element = waiting.pop()
        if element.tag == "MultiGeometry":
            waiting += reversed(element.children)
        elif element.tag == "Point":
            yield {"type": "Point", "coordinates": _positions(element)[0]}
        elif element.tag in ("LineString", "LinearRing"):
            yield {"type": "LineString", "coordinates": _positions(element)}
        elif element.tag == "Polygon":
            sides = ("outerBoundaryIs", "innerBoundaryIs")
            rings = [ring for side in sides for ring in element.below(side, "LinearRing")]
            yield {"type": "Polygon", "coordinates": list(map(_positions, rings))}


def _positions(element: Element) -> list[list[str]]:
    text = ",".join(piece.strip() for piece in element.text_of("coordinates").split(","))
    return [position.split(",") for position in text.split()]
