"""Results as files."""

from importlib import import_module
from typing import NamedTuple

from netwright.formats.phrases import listed, quoted
from netwright.formats.provenance import Provenance
from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.model.result import Result


class Export(NamedTuple):
    """`writer` is "module.function". It is imported on first use, with its libraries."""

    title: str
    mime: str
    writer: str


XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
EXPORTS = {
    "xlsx": Export("Excel workbook", XLSX, "workbook.write"),
    "csv": Export("CSV", "text/csv", "text.write_csv"),
    "zip": Export("All tables as CSV", "application/zip", "text.write_zip"),
    "geojson": Export("GeoJSON", "application/geo+json", "geojson.write"),
    "gpkg": Export("GeoPackage", "application/geopackage+sqlite3", "geopackage.write"),
    "kml": Export("KML", "application/vnd.google-earth.kml+xml", "kml.write"),
    "graphml": Export("GraphML", "application/graphml+xml", "graphml.write"),
    "json": Export("JSON with the certificate", "application/json", "text.write_json"),
}


def obstacle(instance: Instance, suffix: str) -> str | None:
    """Why a result on this instance cannot be written that way, if it cannot."""
    on_earth = instance.geographic or Provenance.of(instance).system
    if suffix == "kml" and not on_earth:
        return "KML needs latitudes and longitudes, and these sites have none."
    return None


def export(result: Result, suffix: str) -> bytes:
    """The content of a file with one of the suffixes in EXPORTS."""
    if suffix not in EXPORTS:
        raise InputError(f"Results export to {listed(list(EXPORTS))}, not to {quoted(suffix)}.")
    if reason := obstacle(result.instance, suffix):
        raise InputError(reason)
    module, function = EXPORTS[suffix].writer.split(".")
    return getattr(import_module(f"{__name__}.{module}"), function)(result)
