"""Results as files."""

from importlib import import_module
from typing import NamedTuple

from netwright.formats.phrases import listed, quoted
from solvers.errors import InputError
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
    "graphml": Export("GraphML", "application/graphml+xml", "graphml.write"),
    "json": Export("JSON with the certificate", "application/json", "text.write_json"),
}


def export(result: Result, suffix: str) -> bytes:
    """The content of a file with one of the suffixes in EXPORTS."""
    if suffix not in EXPORTS:
        raise InputError(f"Results export to {listed(list(EXPORTS))}, not to {quoted(suffix)}.")
    module, function = EXPORTS[suffix].writer.split(".")
    return getattr(import_module(f"{__name__}.{module}"), function)(result)
