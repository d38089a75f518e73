"""Past a limit, a refusal allocates little. These tests watch memory; time is for benchmarks."""

import gzip
import io
import json
import tracemalloc
import zipfile

import pytest

from tests.netwright.formats.files import LINKS, refusal, xlsx, zipped
from tests.netwright.formats.test_benchmark_formats import BY_CLIENT, P_MEDIAN, STP, TSP

HUGE = str(10**12)
ENTITIES = '<!DOCTYPE g [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]>'


def workbook_with(old, new):
    with zipfile.ZipFile(io.BytesIO(xlsx(Links=[["from", "to", "cost"], [1, 2, 3]]))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    assert old in parts[sheet]
    return zipped(parts | {sheet: parts[sheet].replace(old, new)})


def packed_zeros():
    return gzip.compress(bytes(1 << 20)) * 100


FAR_CELLS = "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(3, 3000))
CASES = {
    "stp sites": (lambda: STP.replace("Nodes 3", f"Nodes {HUGE}"), "limit"),
    "stp links": (lambda: STP.replace("Edges 2", f"Edges {HUGE}"), "limit"),
    "tsplib sites": (lambda: TSP.replace("DIMENSION: 3", f"DIMENSION: {HUGE}"), "limit"),
    "tsplib matrix": (
        lambda: TSP.replace(": 3", ": 900000").replace("EUC_2D", "EXPLICIT"),
        "limit",
    ),
    "tsplib without its points": (lambda: TSP.replace(": 3", ": 4000000"), "declares"),
    "p-median": (lambda: P_MEDIAN.replace("3 3 2", f"{HUGE} {HUGE} 2"), "limit"),
    "facilities": (lambda: BY_CLIENT.replace("2 3", "900000 900000", 1), "limit"),
    "gzip": (packed_zeros, "expands"),
    "zip": (lambda: zipped({"links.csv": bytes(30_000_000)}), "expands"),
    "nested archives": (
        lambda: zipped({"a": zipped({"b": zipped({"c": zipped({"d": LINKS})})})}),
        "nested",
    ),
    "xml entities": (lambda: f"{ENTITIES}<graphml>&b;</graphml>", "entities"),
    "xml nesting": (lambda: "<graphml>" + "<a>" * 100_000, "nested"),
    "gml nesting": (lambda: "graph [ " + "a [ " * 100_000, "nested"),
    "json nesting": (lambda: '{"nodes":' + "[" * 100_000 + "]" * 100_000 + "}", "nested"),
    "columns": (lambda: "from,to,cost" + ",c" * 20_000 + "\n", "limit"),
    "one wide row": (lambda: LINKS + "a,b,1\n" * 3000 + "a,b,1" + "," * 9000, "limit"),
    "sparse attributes": (
        lambda: json.dumps({"nodes": [{"id": n, f"a{n}": 1} for n in range(9000)]}),
        "limit",
    ),
    "xlsx entities": (lambda: workbook_with("<worksheet", f"{ENTITIES}<worksheet"), "entities"),
    "xlsx far row": (lambda: workbook_with('<row r="2"', f'<row r="{HUGE}"'), "limit"),
    "xlsx far cells": (lambda: workbook_with("</sheetData>", f"{FAR_CELLS}</sheetData>"), "limit"),
    "xlsx nesting": (
        lambda: workbook_with("<sheetData>", "<a>" * 300_000 + "<sheetData>"),
        "nested",
    ),
}


@pytest.mark.parametrize(("make", "complaint"), CASES.values(), ids=CASES)
def test_a_refusal_allocates_little(make, complaint):
    content = make()
    tracemalloc.start()
    try:
        message = refusal(content, "big")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert complaint in message and peak < 30e6
