"""The formats. Each one's module reads it, and recognises it by its content."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from netwright.formats.phrases import listed, quoted
from netwright.formats.source import Source
from solvers.errors import InputError
from solvers.model.instance import near_match


class Format(NamedTuple):
    """`reader` and `detector` name functions of `module`, which is imported on first use.

    A format without a detector is read only on request. Several `tabular` files may make up
    one instance.
    """

    title: str
    module: str
    reader: str = "read"
    detector: str | None = "recognises"
    tabular: bool = False

    def read(self, source: Source) -> Any:
        return self._function(self.reader)(source)

    def recognises(self, source: Source) -> bool:
        return self.detector is not None and self._function(self.detector)(source)

    def _function(self, name: str) -> Callable[[Source], Any]:
        return getattr(import_module(f"netwright.formats.{self.module}"), name)


_CSV, _WORKBOOK = "tables.parse.delimited", "tables.parse.workbook"
_ROUTES, _LOCATION = "benchmarks.orienteering", "benchmarks.location"
_FLEETS = "benchmarks.fleets"
# The first format that recognises a file reads it: binary ones, then those with a signature,
# then those that have only a shape. Any other text is taken for CSV.
FORMATS = {
    "csv": Format("CSV or TSV", _CSV, "read", None, True),
    "csv-point": Format("CSV with decimal points (1,234.5)", _CSV, "read_with_points", None, True),
    "csv-comma": Format("CSV with decimal commas (1.234,5)", _CSV, "read_with_commas", None, True),
    "xlsx": Format("Excel workbook", _WORKBOOK, "read", "is_xlsx", True),
    "xlsb": Format("Excel binary workbook", _WORKBOOK, "read", "is_xlsb", True),
    "xls": Format("Excel 97–2003 workbook", _WORKBOOK, "read", "is_xls", True),
    "ods": Format("OpenDocument spreadsheet", _WORKBOOK, "read", "is_ods", True),
    "shp": Format("Shapefile", "maps.files.gis", "read_shapefile", "is_shapefile", True),
    "gpkg": Format("GeoPackage", "maps.files.gis", "read_geopackage", "is_geopackage", True),
    "fgb": Format("FlatGeobuf", "maps.files.gis", "read_flatgeobuf", "is_flatgeobuf", True),
    "pbf": Format("OpenStreetMap PBF", "maps.files.osm", "read", "is_pbf", True),
    "array": Format("Rows of numbers in brackets", "tables.parse.arrays", tabular=True),
    "tntp": Format("TNTP road network", "graphs.arc_lists", "read_tntp", "is_tntp", True),
    "dimacs": Format("DIMACS shortest paths", "graphs.arc_lists", "read_dimacs", "is_dimacs", True),
    "graphml": Format("GraphML (OSMnx, Topology Zoo, yEd)", "graphs.graphml"),
    "sndlib-xml": Format("SNDlib XML", "benchmarks.sndlib", "read_xml", "is_xml"),
    "netwright": Format("Netwright JSON", "native"),
    "geojson": Format("GeoJSON", "maps.files.geojson", tabular=True),
    "kml": Format("KML or KMZ", "maps.files.kml", tabular=True),
    "osm": Format("OpenStreetMap XML", "maps.files.osm", "read", "is_xml", True),
    "node-link": Format("NetworkX node-link JSON", "graphs.node_link"),
    "json-rows": Format("JSON list of objects", "tables.parse.objects", tabular=True),
    "stp": Format("STP (SteinLib, PACE, DIMACS)", "benchmarks.stp"),
    "tsplib": Format("TSPLIB or OPLib", "benchmarks.tsplib"),
    "solomon": Format("Solomon's vehicle routing", _FLEETS, "read_solomon", "is_solomon"),
    "chao-team": Format("Team orienteering (Chao)", _FLEETS, "read_team", "is_team"),
    "sndlib": Format("SNDlib text", "benchmarks.sndlib", "read_text", "is_text"),
    "gml": Format("GML (Topology Zoo)", "graphs.gml"),
    "edgelist": Format("NetworkX edge list", "graphs.edge_list"),
    "optw": Format("Orienteering with time windows", _ROUTES, "read_time_windows", "has_windows"),
    "orlib-uncap": Format(
        "OR-Library facility location", _LOCATION, "read_by_client", "is_by_client"
    ),
    "ufllib": Format("UflLib facility location", _LOCATION, "read_by_facility", "is_by_facility"),
    "orlib-pmed": Format("OR-Library p-median", _LOCATION, "read_p_median", "is_p_median"),
    "chao": Format("Orienteering (Tsiligirides, Chao)", _ROUTES, "read_scores", "has_scores"),
}

_SYNONYMS = {"tsv": "csv", "pace": "stp", "gr": "stp", "oplib": "tsplib", "tsp": "tsplib"}
_SYNONYMS |= {"vrp": "tsplib", "xlsm": "xlsx", "kmz": "kml", "shapefile": "shp"}
_SYNONYMS |= {"cvrplib": "tsplib"}


def named(format_id: str) -> str:
    """The id of a format that the user named, perhaps by a usual suffix."""
    name = format_id.strip().lower().lstrip(".")
    name = _SYNONYMS.get(name, name)
    if name not in FORMATS:
        raise InputError(
            f"There is no format {quoted(format_id)}.{near_match(name, FORMATS)} "
            f"The formats are {listed(list(FORMATS), 99)}."
        )
    return name


def detect(source: Source) -> str:
    for format_id, candidate in FORMATS.items():
        if candidate.recognises(source):
            return format_id
    if source.is_json:
        raise source.error("this JSON is not GeoJSON, a node-link graph or a Netwright instance.")
    if re.match(r"\s*<[?!a-zA-Z]", source.head):
        raise source.error("this XML or HTML is not GraphML, KML, OpenStreetMap or SNDlib.")
    return "csv"
