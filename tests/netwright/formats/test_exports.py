import csv
import io
import json
import zipfile
from dataclasses import replace

import networkx as nx
import numpy as np
import openpyxl
import pytest

import netwright
from netwright import Table
from netwright.formats import EXPORTS, export, result_json
from solvers.model.solution import Solution
from tests.netwright.formats.files import by_site, load, rows

FORMULA, MARKUP = "=SUM(A1)", "<b>Tromsø & co</b>"
LINKS = f"from,to,cost,road\n{FORMULA},007,1.5,E6\n007,{MARKUP},2,#N/A\n{FORMULA},{MARKUP},9,\n"
SITES = f"name,lat,lon\n{FORMULA},59.9,10.7\n007,60.4,5.3\n{MARKUP},69.6,18.9\n"
TREE = [(FORMULA, "007", 1.5), ("007", MARKUP, 2)]


@pytest.fixture(scope="module")
def result():
    """Written by hand, so that no solver needs compiling."""
    design = Solution(
        nodes=np.arange(3),
        edges=np.array([0, 1]),
        ends=np.array([[0, 1], [1, 2]]),
        edge_values={"cost": np.array([1.5, 2])},
    )
    return netwright.Result(
        load(LINKS, nodes=SITES),
        *("spanning-tree", "auto", "min", {}, 0, "feasible"),
        objective=3.5,
        design=design,
        tables={"Loads: per/site": Table(site=[FORMULA, "007"], load=[np.inf, np.nan])},
    )


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "zip", "geojson", "graphml"])
def test_an_export_reads_back_as_the_chosen_links(result, suffix):
    instance = load(export(result, suffix), f"answer.{suffix}")
    assert rows(instance) == TREE and instance.edges["road"].tolist() == ["E6", "#N/A"]
    if suffix != "csv":
        assert by_site(instance, "lat") == by_site(result.instance, "lat")


def test_a_formula_stays_text(result):
    book = openpyxl.load_workbook(io.BytesIO(export(result, "xlsx")))
    assert book.sheetnames == ["Summary", "Links", "Sites", "Loads  per site"]
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value in (FORMULA, "007", "#N/A")} == {"s"}
    assert dict(book["Summary"].values)["objective"] == 3.5
    assert export(result, "csv").decode("utf-8-sig").splitlines()[1].startswith(f"'{FORMULA},")


def test_json_is_verified_against_the_instance(result):
    assert result_json.verify(result.instance, export(result, "json")).objective == 3.5


NODES = np.array([0, 2, 1])
SHAPES = {
    "walk": (Solution(walk=NODES), ["stop", "site"], 2),
    "paths": (Solution(paths=(NODES, NODES[:2])), ["path", "stop", "site"], 3),
    "groups": (Solution(groups=(NODES[:1], NODES[1:])), ["group", "site"], 0),
    "facilities": (
        Solution(facilities=NODES[:1], assignment=np.array([[1, 0], [2, 0]])),
        ["client", "facility"],
        2,
    ),
    "nodes": (Solution(nodes=NODES[:1]), ["id", "in_solution", "lat", "lon"], 0),
    "no links": (Solution(edges=NODES[:0], ends=np.empty((0, 2), int)), ["source", "target"], 0),
}


@pytest.mark.parametrize(("design", "header", "lines"), SHAPES.values(), ids=SHAPES)
def test_every_shape_is_exported_with_the_tables(result, design, header, lines):
    files = {suffix: export(replace(result, design=design), suffix) for suffix in EXPORTS}
    assert next(csv.reader(io.StringIO(files["csv"].decode("utf-8-sig")))) == header
    assert "loads_per_site.csv" in zipfile.ZipFile(io.BytesIO(files["zip"])).namelist()
    document = json.loads(files["geojson"])
    kinds = [feature["geometry"]["type"] for feature in document["features"]]
    assert (kinds.count("Point"), kinds.count("LineString")) == (3, lines)
    assert document["tables"]["Loads: per/site"] == [
        {"site": FORMULA, "load": "inf"},
        {"site": "007"},
    ]
    graph = nx.parse_graphml(files["graphml"].decode())
    assert (len(graph), graph.size()) == (3, lines) and "table: Loads: per/site" in graph.graph


def test_characters_that_xml_forbids_are_escaped(result):
    labels = np.array(["a\x01", "b", "c"], object)
    odd = replace(result, instance=replace(result.instance, labels=labels))
    for suffix in ("xlsx", "graphml"):
        assert load(export(odd, suffix), "answer").labels[0] == "a\\x01"
