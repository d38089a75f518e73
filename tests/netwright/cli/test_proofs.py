"""A search tree, from the exported result back to the original file."""

import json

import pytest
from click.testing import CliRunner

from netwright.cli.solving import solve, verify

pytestmark = pytest.mark.xdist_group("location")


@pytest.fixture
def exported(tmp_path):
    """An OR-Library file and its result. The LP opens three half sites, but two are needed."""
    lines = ["3 3", *["1000 200"] * 3, "1", "1 1 900", "1", "900 1 1", "1", "1 900 1"]
    file, result = tmp_path / "cap.txt", tmp_path / "result.json"
    file.write_text("\n".join(lines))
    arguments = [str(file), "--problem", "facility-location", "--output", str(result)]
    assert "(verified)" in CliRunner().invoke(solve, arguments).stdout
    return file, result, json.loads(result.read_text())


def verified(file, result, document):
    result.write_text(json.dumps(document))
    return CliRunner().invoke(verify, [str(file), str(result)])


def test_verify_goes_through_every_case_of_a_tree(exported):
    document = exported[2]
    assert document["proof_checked"] and document["verified_bound"] == document["objective"]
    assert "root:budgets:budget" in document["certificate"]["arrays"]
    done = verified(*exported)
    assert done.exit_code == 0 and "cases of its search tree" in done.stdout


def test_a_bent_dual_does_not_bear_out_the_verified_bound(exported):
    budgets = exported[2]["certificate"]["arrays"]["values:budgets:budget"]
    budgets["values"] = [0.9 * budget for budget in budgets["values"]]
    done = verified(*exported)
    assert done.exit_code == 1 and "The certificate proves a bound of" in done.stderr


def test_an_optimum_without_its_tree_is_the_solvers_word(exported):
    exported[2].update(certificate=None, verified_bound=None)
    done = verified(*exported)
    assert "solver's word" in done.stdout and "was checked" not in done.stdout
