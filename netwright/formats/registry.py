"""The formats, and how each is recognised by its content."""

import re
from importlib import import_module
from typing import Any, NamedTuple

from netwright.formats.phrases import listed, quoted
from netwright.formats.source import Source
from netwright.formats.text.archives import ZIP
from netwright.formats.text.blocks import is_number
from solvers.errors import InputError
from solvers.model.instance import near_match


class Format(NamedTuple):
    """`reader` is "module.function". It is imported on first use, with its libraries."""

    title: str
    reader: str

    def read(self, source: Source) -> Any:
        module, function = self.reader.rsplit(".", 1)
        return getattr(import_module(f"netwright.formats.{module}"), function)(source)


FORMATS = {
    "csv": Format("CSV or TSV", "tables.parse.delimited.read"),
    "csv-point": Format(
        "CSV with decimal points (1,234.5)", "tables.parse.delimited.read_with_points"
    ),
    "csv-comma": Format(
        "CSV with decimal commas (1.234,5)", "tables.parse.delimited.read_with_commas"
    ),
    "xlsx": Format("Excel workbook", "tables.parse.workbook.read"),
    "graphml": Format("GraphML (OSMnx, Topology Zoo)", "graphs.graphml.read"),
    "gml": Format("GML (Topology Zoo)", "graphs.gml.read"),
    "node-link": Format("NetworkX node-link JSON", "graphs.node_link.read"),
    "geojson": Format("GeoJSON", "graphs.geojson.read"),
    "stp": Format("STP (SteinLib, PACE, DIMACS)", "benchmarks.stp.read"),
    "tsplib": Format("TSPLIB or OPLib", "benchmarks.tsplib.read"),
    "chao": Format("Orienteering (Tsiligirides, Chao)", "benchmarks.orienteering.read_scores"),
    "optw": Format("Orienteering with time windows", "benchmarks.orienteering.read_time_windows"),
    "orlib-pmed": Format("OR-Library p-median", "benchmarks.location.read_p_median"),
    "orlib-uncap": Format("OR-Library facility location", "benchmarks.location.read_by_client"),
    "ufllib": Format("UflLib facility location", "benchmarks.location.read_by_facility"),
    "sndlib": Format("SNDlib text", "benchmarks.sndlib.read_text"),
    "sndlib-xml": Format("SNDlib XML", "benchmarks.sndlib.read_xml"),
    "netwright": Format("Netwright JSON", "native.read"),
}

_SYNONYMS = {"tsv": "csv", "pace": "stp", "gr": "stp", "oplib": "tsplib", "tsp": "tsplib"}
_HEAD = 20_000
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_SIGNATURES = {
    format_id: re.compile(pattern, re.IGNORECASE | re.MULTILINE)
    for format_id, pattern in {
        "graphml": r"\A\s*<(?s:.*)\bgraphml\b",
        "sndlib-xml": r"\A\s*<(?s:.*)(sndlib|<networkStructure)",
        "json": r"\A\s*(//.*\s*)?(\{\s*(\"|\}|\Z)|\[\s*[\[{])",
        "stp": r"\A\s*33D32945|^[ \t]*SECTION[ \t]+(Comments?|Graph)[ \t]*$",
        "tsplib": r"^[ \t]*(DIMENSION[ \t:]+\d+[ \t]*$|EDGE_WEIGHT_TYPE\b|NODE_COORD_SECTION\b)",
        "sndlib": r"\A\s*\?SNDlib|^[ \t]*NODES[ \t]*\([ \t]*$",
        "gml": r"^[ \t]*graph\s*\[",
        "ufllib": r"\A\s*FILE[ \t]*:.*\n\s*\d+[ \t]+\d+[ \t]+\d+[ \t]*$",
    }.items()
}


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
    if source.data.startswith(ZIP):
        return "xlsx"
    if source.data.startswith(_OLD_OFFICE):
        raise source.error(
            "this is an xls workbook or one with a password. Save it as plain xlsx or as CSV."
        )
    head = source.head[:_HEAD]
    for format_id, signature in _SIGNATURES.items():
        if signature.search(head):
            return _kind_of_json(source) if format_id == "json" else format_id
    if re.match(r"\s*<[?!a-zA-Z]", head):
        raise source.error("this XML or HTML is neither GraphML nor an SNDlib network.")
    return (None if source.role else _by_shape(head)) or "csv"


def _kind_of_json(source: Source) -> str:
    document = source.document
    if isinstance(document, dict):
        if document.get("format") == "netwright-result":
            raise source.error("this is a result, not an instance. `netwright verify` rechecks it.")
        if "format" in document and "labels" in document:
            return "netwright"
        if document.get("type") in ("FeatureCollection", "Feature"):
            return "geojson"
        if any(isinstance(document.get(key), list) for key in ("nodes", "edges", "links")):
            return "node-link"
        if "labels" in document or document.get("format") == "netwright-instance":
            return "netwright"
    raise source.error("this JSON is not GeoJSON, a node-link graph or a Netwright instance.")


def _by_shape(head: str) -> str | None:
    """Files of bare numbers differ in how many stand on their first lines."""
    rows = [line.split() for line in head.split("\n") if line.strip()][:20]
    if len(rows) < 2 or not all(map(is_number, rows[0])):
        return None
    widths = [len(row) for row in rows[:3]]
    if widths[:2] == [4, 2]:
        return "optw"
    if widths[:2] == [2, 3]:
        return "chao"
    if widths[0] == 2:  # Two whole numbers on every line are a list of links.
        lines = [line.split() for line in head.split("\n")[:-1] if line.strip()]
        listing = all(len(line) == 2 and "".join(line).isdigit() for line in lines)
        return None if listing else "orlib-uncap"
    if widths[0] != 3:
        return None
    sites, links, medians = map(float, rows[0])
    if medians == 0 and widths[1] > 3:
        return "ufllib"
    # A list of links without a header has the same shape, but not these sizes.
    ends = [float(word) for row in rows[1:-1] or rows[1:] for word in row[:2] if is_number(word)]
    within = sum(1 <= end <= sites for end in ends) > 0.9 * len(ends)
    return "orlib-pmed" if 1 <= medians <= sites <= links + 1 and within else None
