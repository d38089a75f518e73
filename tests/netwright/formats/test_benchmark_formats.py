import csv

import numpy as np
import pytest

import netwright
from netwright.formats.text import blocks
from solvers.model.distances import between
from tests.netwright.formats.files import by_site, load, notes, refusal, rows, zipped
from tests.support.shared_data import DATA, needs_data

STP = """33D32945 STP File, STP Format Version 1.0
SECTION Graph
Nodes 3
Edges 2
E 1 2 5
E 2 3 0
END
SECTION Terminals
Terminals 2
T 1
T 3
END
EOF
"""
TSP = "NAME : t\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
TSP += "1 0 0\n2 3.4 4.4\n3 1e1 0\n"
OPLIB = TSP.replace("TYPE: TSP", "TYPE: OP\nCOST_LIMIT: 9")
OPLIB += "NODE_SCORE_SECTION\n1 0\n2 4\n3 7\nDEPOT_SECTION\n2\n-1\nEOF\n"
CHAO = "10 1\n0 0 0\n1 1 0\n2 2.5 7\n"
WINDOWS = "4 1 1 1\n0 200\n0 40 50 0 0 0 0 0 99\n1 45 68 9 10 1 1 1 12 67\n"
P_MEDIAN = "3 3 2\n1 2 4\n2 3 6\n2 1 9\n"
BY_CLIENT = "2 3\ncapacity 75.\ncapacity 8\n5\n1 2\n5\n3 4\n5\n5 6\n"
BY_FACILITY = "FILE: g\n2 3 0\n1 75 1 3 5\n2 8 2 4 6\n"
SNDLIB = """?SNDlib native format; type: network; version: 1.0
NODES (
  A ( 10.5 50.1 )
  B ( 11.5 51.1 )
)
LINKS (
  L ( A B ) 0.00 0.00 1.00 7.00 ( 10.00 5.00 40.00 9.00 )
)
DEMANDS (
  D ( B A ) 1 3.50 UNLIMITED
)
"""
SNDLIB_XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network"><networkStructure>
<nodes coordinatesType="geographical">
<node id="A"><coordinates><x>10.5</x><y>50.1</y></coordinates></node>
<node id="B"><coordinates><x>11.5</x><y>51.1</y></coordinates></node></nodes>
<links><link id="L"><source>A</source><target>B</target><routingCost>1</routingCost>
<setupCost>7</setupCost><additionalModules>
<addModule><capacity>10</capacity><cost>5</cost></addModule>
<addModule><capacity>40</capacity><cost>9</cost></addModule></additionalModules></link></links>
</networkStructure><demands><demand id="D"><source>B</source><target>A</target>
<demandValue>3.5</demandValue></demand></demands></network>
"""


@pytest.mark.parametrize("arrow_from", [0, 10**9])
def test_stp_with_terminals(arrow_from, monkeypatch):
    monkeypatch.setattr(blocks, "ARROW_FROM", arrow_from)
    instance = load(STP, "no suffix")
    assert rows(instance) == [(1, 2, 5), (2, 3, 0)] and instance.problem == "steiner-tree"
    assert by_site(instance, "terminal") == {1: True, 2: False, 3: True}


def test_tp_is_a_pair_or_a_prize_by_the_count():
    pair = load(STP.replace("T 1\nT 3", "TP 1 3"))
    assert pair.problem == "steiner-forest" and pair.demands["target"].tolist() == [2]
    prized = load(STP.replace("T 1\nT 3", "RootP 2\nTP 1 3"))
    assert by_site(prized, "prize") == {1: 3, 2: 0, 3: 0} and prized.parameters == {"root": 2}


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("E 2 3 0", "E 2 3 -1", "line 6, column 4: the cost -1 is negative"),
        ("E 2 3 0", "E 2 3 x", 'line 6, column 4: the cost "x" is not a number'),
        ("E 2 3 0", "E 2 3", "line 6, column 4: the cost is missing"),
        ("T 3", "T 4", "line 11, column 2: there is no site 4"),
        ("Edges 2", "Edges 3", "line 4: the header declares 3 edges, but the file lists 2"),
        ("T 3\nEND\nEOF\n", "", "truncated"),
    ],
)
def test_a_damaged_stp_file_names_the_place(old, new, complaint):
    assert complaint in refusal(STP.replace(old, new), "b.stp")


def test_stp_self_loops_are_left_out_with_a_note():
    instance = load(STP.replace("E 2 3 0", "E 2 2 0"))
    assert rows(instance) == [(1, 2, 5)] and "self-loop" in notes(instance)


def test_tables_add_to_a_benchmark_file():
    instance = load(STP, "b.stp", nodes="id,prize\n2,8\n", demands="from,to,amount\n1,3,2\n")
    assert instance.nodes["prize"][1] == 8 and instance.flagged("terminal").tolist() == [0, 2]
    assert rows(instance, "demands", "amount") == [(1, 3, 2)]
    assert 'there is no site "4"' in refusal(STP, "b.stp", nodes="id,prize\n4,8\n")


def test_pairs_uploaded_beside_a_benchmark_file_are_demands():
    instance = load(zipped({"b.stp": STP, "mine.csv": "from,to\n1,3\n"}), "plan.zip")
    assert instance.demands["target"].tolist() == [2] and instance.edges.rows == 2


def test_an_archive_of_several_instances_needs_a_member(tmp_path):
    archive = tmp_path / "set.zip"
    archive.write_bytes(zipped({"B/b01.stp": STP, "B/t.tsp": TSP}))
    with pytest.raises(netwright.InputError, match=r"as in set\.zip/b01\.stp"):
        netwright.read(archive)
    assert netwright.read(archive / "t.tsp").problem == "perfect-matching"


@pytest.mark.parametrize(
    ("weights", "distance"),
    [("EUC_2D", 6), ("CEIL_2D", 6), ("MAN_2D", 8), ("MAX_2D", 4), ("ATT", 2)],
)
def test_tsplib_metrics(weights, distance):
    assert between(load(TSP.replace("EUC_2D", weights)), 0, 1) == distance


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "99 1 2 3 1 99 4 5 2 4 99 6 3 5 6 99"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_tsplib_matrix_layouts(layout, numbers):
    text = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    values = load(f"{text}EDGE_WEIGHT_SECTION\n{numbers}\nEOF\n").matrix.values
    assert values.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def test_orienteering_files():
    assert load(OPLIB).parameters == {"root": 2, "budget": 9}
    assert load(CHAO).parameters == {"source": 1, "target": 2, "budget": 10}
    timed = load(WINDOWS)
    assert [timed.nodes[name][1] for name in ("service", "prize", "opens", "closes")] == [
        9,
        10,
        12,
        67,
    ]


def test_the_last_of_two_p_median_rows_counts():
    instance = load(P_MEDIAN)
    assert rows(instance) == [(2, 3, 6), (2, 1, 9)] and instance.parameters == {"k": 2}


@pytest.mark.parametrize("text", [BY_CLIENT, BY_FACILITY])
def test_both_layouts_of_facility_files(text):
    instance = load(text)
    assert instance.matrix.values.tolist() == [[1, 3, 5], [2, 4, 6]]
    assert instance.nodes["opening_cost"][:2].tolist() == [75, 8]


@pytest.mark.parametrize("text", [SNDLIB, SNDLIB_XML])
def test_both_syntaxes_of_sndlib(text):
    instance = load(text)
    assert rows(instance) == [("A", "B", 12)] and instance.geographic
    assert rows(instance, "demands", "amount") == [("B", "A", 3.5)]
    assert instance.tables["modules"]["capacity"].tolist() == [10, 40]


def test_a_format_can_be_stated():
    assert rows(load(P_MEDIAN, format="csv"))[0] == (1, 2, 4)
    assert 'Did you mean "tsplib"' in refusal(STP, format="tsplb")


@needs_data
def test_every_public_file_loads_and_suggests_its_problem():
    with (DATA / "optima.csv").open() as file:
        expected = {row["file"]: row["problem"] for row in csv.DictReader(file)}
    for path in filter(lambda path: path.is_file(), DATA.glob("*/**/*")):
        suggested = netwright.read(path).problem
        assert suggested == expected.get(path.relative_to(DATA).as_posix(), suggested or "any"), (
            path
        )


@needs_data
def test_the_topology_zoo_reads_alike_in_both_formats():
    for path in (DATA / "topology-zoo").glob("*.gml"):
        one, other = netwright.read(path), netwright.read(path.with_suffix(".graphml"))
        assert one.labels.tolist() == other.labels.tolist() == list(range(one.size))
        assert np.sort(one.edges["cost"]) == pytest.approx(np.sort(other.edges["cost"]))
    named = netwright.read(DATA / "topology-zoo/Abilene.gml", columns={"id": "label"})
    assert named.labels[0] == "New York"
