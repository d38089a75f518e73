"""A search tree, from the exported result back to the original file."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from netwright.cli.solving import solve, verify

pytestmark = pytest.mark.xdist_group("location")


@pytest.fixture
def exported(tmp_path):
    """An OR-Library file of random costs, whose LP is well below the optimum, and its result."""
    rng = np.random.default_rng(1)
    lines = ["16 22", *(f"1000 {price}" for price in rng.integers(8000, 15000, 16))]
    for costs in rng.integers(10_000, 20_000, (22, 16)):
        lines += ["1", " ".join(map(str, costs))]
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
