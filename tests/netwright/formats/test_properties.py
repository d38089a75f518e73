"""Seeded round trips, and mutated files that load or raise InputError."""

import csv
import gzip
import io
import json
import os
import random
import re
import zipfile

import networkx as nx
import numpy as np
import pytest

from netwright import InputError, Instance, Table
from netwright.formats import FORMATS, native
from netwright.formats.exports.workbook import workbook
from netwright.formats.tables.parse import delimited
from netwright.formats.templates import data_sheets
from netwright.formats.text import blocks, hashing
from solvers import catalogue
from tests.netwright.formats import test_benchmark_formats as benchmarks
from tests.netwright.formats.files import LINKS, encoded, load, rows, zipped
from tests.netwright.formats.graphs.test_yed import drawing
from tests.netwright.formats.maps.test_geojson import SQUARE, crossing
from tests.netwright.formats.tables.parse.test_aligned import FLEET
from tests.netwright.formats.tables.parse.test_workbook import saved
from tests.netwright.formats.test_graphs import WRITERS, geojson, small_graph, streets
from tests.netwright.formats.test_templates import by_label

MUTATIONS = int(os.environ.get("NETWRIGHT_MUTATIONS", "60"))
NAMES = ["007", "7", "NA", "1e3", "null", "=1+1", "-5", "Łódź", "東京", "a,b", "c;d", 'say "x"']
NAMES += ["#1", "two words", "1.50", "TRUE", "<&>", "Depot", "Total", "it's"]


def random_instance(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 9))
    source = np.concatenate([np.arange(1, size), rng.integers(0, size, 3)])
    target = (source + rng.integers(1, size, source.size)) % size
    target[: size - 1] = 0
    cost = np.round(rng.random(source.size) * 10.0 ** rng.integers(-2, 7), rng.integers(0, 5))
    return Instance(
        rng.choice(NAMES, size, replace=False).tolist(),
        nodes=Table(
            lat=rng.uniform(-90, 90, size).round(3),
            lon=rng.uniform(-180, 180, size).round(3),
            terminal=rng.random(size) < 0.5,
        ),
        edges=Table(source=source, target=target, cost=cost),
        demands=Table(source=source[:2], target=target[:2], amount=cost[:2] + 1),
    )


def as_csv(table, rng):
    separator, decimal = rng.choice([",.", ";,", "\t.", "|."])
    stream = io.StringIO()
    quoting, ending = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n"])
    csv.writer(stream, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(
        [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row]
        for row in (table, *zip(*table.values()))
    )
    return stream.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize("seed", range(25))
def test_an_instance_survives_every_format_that_can_hold_it(seed, monkeypatch):
    instance, rng = random_instance(seed), random.Random(seed)
    monkeypatch.setattr(delimited, "ARROW_FROM", 0 if seed % 2 else 10**9)
    sheets = data_sheets(instance)
    for content in (
        native.dumps(instance),
        workbook(sheets, []),
        zipped({f"{n}.csv": as_csv(table, rng) for n, table in enumerate(sheets.values())}),
    ):
        assert by_label(load(content, "file")) == by_label(instance)
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(rows(instance))
    for write in WRITERS.values():
        assert rows(load(write(graph), "file")) == list(graph.edges(data="weight"))


SHEETS = data_sheets(random_instance(0))
SEEDS = {
    **{
        name.lower(): text
        for name, text in vars(benchmarks).items()
        if name.isupper() and isinstance(text, str)
    },
    "csv": LINKS,
    "semicolons": "Plan\nfrom;to;cost;length;one way\nA;B;1.200,5 €;3;x\nB;C;7;1,5;\nTotal;;9;;\n",
    "sites": "name,lat,lon,terminal,opens,closes\nA,50.5,7,x,09:30,17:00\nB,51,8,,0,900\n",
    "matrix": ",A,B,C\nA,0,1,2\nB,1,0,3\nC,2,3,0\n",
    "groups": "first,second,third,cost\nA,B,,1\nA,B,C,2\n",
    "preferences": "student,Maps,Robots\nAda,1,2\nBo,,1\n",
    "gzip": gzip.compress(LINKS.encode(), mtime=0),
    "zip": zipped({f"{t}.csv": as_csv(table, random.Random(1)) for t, table in SHEETS.items()}),
    "xlsx": workbook(
        SHEETS
        | {"Settings": {"Setting": ["problem", "terminals"], "Value": ["steiner-tree", "7"]}},
        [],
    ),
    "osmnx": WRITERS["graphml"](streets()),
    **{name: write(small_graph()) for name, write in WRITERS.items()},
    "geojson": geojson(
        ("Point", [0, 0], {"name": "A"}), ("LineString", [[0, 0], [1, 0]], {"cost": 8})
    ),
    "xls": saved("plan.xls"),
    "xlsb": saved("links.xlsb"),
    "ods": saved("plan.ods"),
    "aligned": FLEET.format("SERVICE TIME"),
    "edge list": "1 2 {'weight': 5, 'note': 'a, b'}\n2 3 {'weight': 4}\n",
    "wkt": 'WKT,cost\n"LINESTRING (0 0, 500 0)",1\n"MULTILINESTRING ((500 0, 9 9))",2\n',
    "yed": drawing("AB", [(0, 1, 2, "none", "standard")]),
    "named lines": crossing("node_a", "node_b", ("Point", [1, 1], {"name": "X"})),
    "polygons": geojson(("Polygon", [SQUARE], {}), ("MultiPolygon", [[SQUARE]], {})),
    "netwright": native.dumps(random_instance(0)),
}
WORDS = [b"", b"0", b"-1", b"1e999", b"nan", b"9" * 30, b"0.5", b"x", b'"', b"\n", b"\0", b"\xff"]
WORDS += [
    b",",
    b";",
    b"[",
    b")",
    b"<",
    b"&",
    b"\xc2\xb2",
    b"\xe2\x80\x83",
    b"\x0c",
    b"END",
    b"cost",
]
VALUES = [
    None,
    True,
    -1,
    0.5,
    10**400,
    "",
    "x",
    "\ud800",
    [],
    {},
    [[]],
    [1, "a"],
    {"a": [1]},
    float("nan"),
]


def mutated(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([name for name in parts if "theme" not in name])
        return zipped(parts | {name: mutated(parts[name], rng)})
    if data.startswith(b"{") and rng.random() < 0.7:
        return json.dumps(with_other_value(json.loads(data), rng)).encode()
    pieces = re.split(rng.choice([rb"(\n)", rb"([\w.]+)", rb"([\w.]+)", rb"(?s)(.)"]), data)
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(pieces)), rng.choice(pieces)
        pieces[at] = rng.choice([b"", rng.choice(WORDS), rng.choice(WORDS), other, pieces[at] * 2])
    data = b"".join(pieces)
    return data[: rng.randint(0, len(data))] if rng.random() < 0.15 else data


def with_other_value(document, rng):
    holder = document
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key]) or rng.random() < 0.25:
            holder[key] = rng.choice(VALUES)
            return document
        holder = holder[key]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SEEDS)
def test_a_mutated_file_loads_or_raises_the_input_error(name, monkeypatch):
    original, refused = encoded(SEEDS[name]), 0
    assert load(original, "file").size > 1
    for seed in range(MUTATIONS):
        rng = random.Random(f"{name} {seed}")
        for module in (blocks, delimited):
            monkeypatch.setattr(module, "ARROW_FROM", 0 if seed % 2 else 10**9)
        stated = rng.choice(list(FORMATS)) if rng.random() < 0.1 else None
        try:
            instance = load(mutated(original, rng), "file", format=stated)
            # What loads can be stored and opened again, and be asked a question.
            stored = native.dumps(instance).encode()
            catalogue.problem("spanning-tree").pose(instance, {})
        except InputError:
            refused += 1
        else:
            assert load(stored).size == instance.size
    assert refused > 0


@pytest.mark.parametrize("spread", [3, 50_000, 2**62])
def test_hashing_finds_the_first_of_equal_keys(spread):
    keys = np.random.default_rng(spread).integers(-spread, spread, 100_000)
    keys[:257] = 5  # One more than a byte can count.
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    assert np.array_equal(hashing.earliest(keys), first[group])
    assert np.array_equal(np.flatnonzero(~hashing.repeats(keys)), np.sort(first))


@pytest.mark.parametrize("longest", [7, 17, 70])
def test_both_parsers_agree_on_a_file_of_several_blocks(longest, monkeypatch):
    rng = random.Random(longest)
    names = ["".join(rng.choices("abø", k=rng.randint(1, longest))) for _ in range(500)]
    lines = (
        f"{rng.choice(names)},{rng.choice(names)},{n}\n" for n in range(1_200_000 // (longest + 12))
    )
    content = "from,to,cost\n" + "".join(lines)
    fast = load(content)
    monkeypatch.setattr(delimited, "ARROW_FROM", 10**9)
    assert native.dumps(fast) == native.dumps(load(content))
