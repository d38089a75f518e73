import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from netwright import reference
from netwright.cli import main
from netwright.paths import ROOT
from solvers import catalogue

pytestmark = pytest.mark.xdist_group("steiner")
LINKS = "from,to,cost\nOslo,Hub,1\nBergen,Hub,1\nMoss,Hub,1\nOslo,Bergen,1.9\nAlta,Vardo,3\n"
TREE = ("--problem", "steiner-tree", "--set", "terminals=Oslo,Bergen,Moss")


def netwright(*arguments):
    return CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)


@pytest.fixture
def links(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS)
    return tmp_path / "links.csv"


def test_json_has_the_contracted_fields(links):
    done = netwright("solve", links, *TREE, "--json")
    result = json.loads(done.stdout)
    assert done.exit_code == 0
    assert (result["status"], result["objective"], result["ratio"]) == ("optimal", 3, 1)
    assert {frozenset(edge[:2]) for edge in result["solution"]["edges"]} == {
        frozenset((site, "Hub")) for site in ("Oslo", "Bergen", "Moss")
    }
    assert {"sense", "bound", "verified_bound", "guarantee", "seconds", "message"} <= result.keys()


def test_an_infeasible_instance_exits_with_1_and_names_the_sites(links):
    done = netwright("solve", links, *TREE[:3], "terminals=Oslo,Alta")
    assert done.exit_code == 1 and "Oslo and Alta are not connected" in done.stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--problem", "steiner-tre"), 'Did you mean "steiner-tree"'),
        (TREE[:2], "Set terminals"),
        ((*TREE[:3], "terminals=Oslo,Bergn"), 'Did you mean "Bergen"'),
        ((*TREE, "--set", "colour=red"), 'no parameter "colour"'),
        ((*TREE, "--set", "root"), "equals sign"),
        ((*TREE, "--algorithm", "magic"), 'no algorithm "magic"'),
        ((*TREE, "--time-limit", "0"), "more than 0"),
        ((*TREE, "--seed", "-1"), "seed"),
        ((*TREE, "--output", "answer.pdf"), "must end in"),
        ((*TREE, "--nodes", "absent.csv"), "absent.csv"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(links, flags, message):
    done = netwright("solve", links, *flags)
    assert (done.exit_code, done.stdout) == (2, "") and message in done.stderr


def test_compare_prints_one_row_for_each_algorithm(links):
    done = netwright("compare", links, *TREE, "--algorithms", "auto,mehlhorn")
    rows = [line.split()[0] for line in done.stdout.splitlines()[3:5]]
    assert rows == ["auto", "mehlhorn"] and "(verified)" in done.stdout
    assert "Warning: The network is in 2 pieces" in done.stdout
    assert "The best possible (verified)" not in done.stdout


@pytest.mark.parametrize(
    ("forge", "reason"),
    [
        (lambda result: result.update(objective=2), "The objective is 3"),
        (lambda result: result["solution"]["edges"].pop(), "Rejected"),
        (lambda result: result.update(status="infeasible"), "nothing that makes"),
        (lambda result: result.pop("certificate"), "proves no bound"),
    ],
)
def test_verify_accepts_an_export_and_rejects_a_forgery(links, tmp_path, forge, reason):
    exported = tmp_path / "result.json"
    netwright("solve", links, *TREE, "--output", exported)
    assert netwright("verify", links, exported).exit_code == 0
    result = json.loads(exported.read_text())
    forge(result)
    exported.write_text(json.dumps(result))
    done = netwright("verify", links, exported)
    assert done.exit_code == 1 and reason in done.stderr


@pytest.mark.parametrize("content", ["", "[]", '{"format": "netwright-result"}', "[" * 10**5])
def test_verify_refuses_what_is_no_result(links, tmp_path, content):
    (tmp_path / "result.json").write_text(content)
    assert netwright("verify", links, tmp_path / "result.json").exit_code == 2


def test_problems_lists_everything_with_its_sample():
    listed = json.loads(netwright("problems", "--json").stdout)
    assert [problem["id"] for problem in listed] == list(catalogue.problems())
    assert all(Path(problem["sample"]).is_file() for problem in listed)
    assert "--set" in netwright("problems", "steiner-tree").stdout


def test_the_reference_page_is_current():
    page = (ROOT / "docs" / "problems.md").read_text(encoding="utf-8")
    assert page == reference.markdown(), "run `make reference`"
