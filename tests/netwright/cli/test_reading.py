import csv
import io
import json
import zipfile
from dataclasses import replace

import networkx as nx
import openpyxl
import pytest

import netwright
from netwright.formats import export, native
from netwright.formats.provenance import Doubt, Provenance
from tests.netwright.cli.test_solving import netwright as command

DOUBT = "The link from B to C may be a ferry."
LINKS = netwright.Table(source=[0, 1], target=[1, 2], cost=[1.5, 2])
CLEAN = netwright.Instance(list("ABC"), edges=LINKS, problem="spanning-tree", units={"cost": "km"})
DOUBTED = Provenance(doubts=(Doubt(DOUBT),)).attached_to(CLEAN)
ACCOUNT = netwright.Table(
    table=["roads.csv"] * 2,
    part=["Length", "Toll"],
    use=["Cost", "Not used"],
    unit=["km", ""],
    used=[True, False],
)
pytestmark = pytest.mark.xdist_group("steiner")


def saved(instance, folder):
    (folder / "roads.json").write_text(native.dumps(instance))
    return folder / "roads.json"


@pytest.mark.parametrize("name", ["solve", "compare"])
def test_a_warning_comes_before_the_run_and_qualifies_the_verdict(name, tmp_path):
    done = command(name, saved(DOUBTED, tmp_path), "--algorithm", "exact")
    assert f"Warning: {DOUBT}" in done.stderr and f"Warning: {DOUBT}" in done.stdout
    assert "for the data as read (verified), but 1 open warning may change" in done.stdout
    assert "km" in done.stdout and done.exit_code == 0


def test_a_clean_file_is_the_best_possible(tmp_path):
    done = command("solve", saved(CLEAN, tmp_path), "--algorithm", "exact")
    assert "The best possible (verified)." in done.stdout and "3.5 km" in done.stdout
    assert "Warning" not in done.output


def test_verify_warns_although_the_exported_result_does_not(tmp_path):
    (tmp_path / "out.json").write_bytes(export(netwright.solve(CLEAN, algorithm="exact"), "json"))
    done = command("verify", saved(DOUBTED, tmp_path), tmp_path / "out.json")
    assert "objective 3.5 km" in done.stdout and DOUBT in done.stdout


def test_read_shows_the_warnings_without_a_complete_question(tmp_path):
    done = command("read", saved(DOUBTED, tmp_path), "--problem", "steiner-tree", "--json")
    assert json.loads(done.stdout)["warnings"] == [DOUBT] and "Set terminals" in done.stderr
    assert command("read", saved(CLEAN, tmp_path)).stdout.endswith("No warnings.\n")


@pytest.mark.parametrize("name", ["read", "solve", "compare", "experiment"])
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--assume", "zero=missing"), 'Did you mean "zeros"'),
        (("--sheet", "roads=lakes"), 'cannot hold "lakes"'),
        (("--ignore", "cost", "--sheet", "roads"), "equals sign"),
    ],
)
def test_the_options_reach_the_reader(name, flags, message, tmp_path, monkeypatch):
    monkeypatch.setenv("NETWRIGHT_HOME", str(tmp_path))
    (tmp_path / "roads.csv").write_text("from,to,cost\nA,B,1\n")
    done = command(name, tmp_path / "roads.csv", *flags)
    assert done.exit_code == 2 and message in done.stderr


def test_every_export_carries_the_warning_the_unit_and_the_account():
    result = replace(netwright.solve(DOUBTED, algorithm="exact"), account=ACCOUNT)
    toll = {"table": "roads.csv", "part": "Toll", "use": "Not used", "used": False}
    document = json.loads(export(result, "json"))
    assert (document["warnings"], document["unit"]) == ([DOUBT], "km")
    assert document["account"][1] == toll | {"unit": ""}
    layer, graph = (
        json.loads(export(result, "geojson")),
        nx.parse_graphml(export(result, "graphml")),
    )
    book = openpyxl.load_workbook(io.BytesIO(export(result, "xlsx")))
    archive = zipfile.ZipFile(io.BytesIO(export(result, "zip")))
    zipped = dict(csv.reader(io.StringIO(archive.read("summary.csv").decode())))
    for summary in (layer["summary"], graph.graph, dict(book["Summary"].values), zipped):
        assert (summary["warning 1"], summary["unit"]) == (DOUBT, "km")
    assert layer["tables"]["Account of the data"][1] == toll
    assert json.loads(graph.graph["table: Account of the data"])[1] == toll
    assert book["Account of the data"]["B3"].value == "Toll"
    assert b"Toll,Not used" in archive.read("account_of_the_data.csv")
    first, second = csv.DictReader(io.StringIO(export(result, "csv").decode()))
    assert [first[name] for name in ("objective_unit", "warnings", "not_used")] == [
        *("km", DOUBT, "roads.csv: Toll")
    ]
    assert (second["cost"], second["warnings"]) == ("2", "")


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "zip", "geojson", "graphml"])
def test_an_export_with_an_account_reads_back_as_its_links(suffix, tmp_path):
    result = replace(netwright.solve(DOUBTED, algorithm="exact"), account=ACCOUNT)
    (tmp_path / f"tree.{suffix}").write_bytes(export(result, suffix))
    assert netwright.read(tmp_path / f"tree.{suffix}").edges["cost"].tolist() == [1.5, 2]


@pytest.mark.parametrize(
    "fields", [{"units": {"cost": 5}}, {"units": ["km"]}, {"provenance": {"tables": [{}]}}]
)
def test_malformed_units_and_provenance_are_refused(fields, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(json.loads(native.dumps(CLEAN)) | fields))
    with pytest.raises(netwright.InputError, match=f'"{next(iter(fields))}"'):
        netwright.read(tmp_path / "a.json")
