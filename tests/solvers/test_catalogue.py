import tomllib

from solvers import catalogue
from solvers.suggestion import cues
from tests.support.rigging import ROOT


def test_the_import_contract_keeps_every_family_independent():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    (listed,) = [c["modules"] for c in contracts["contracts"] if c["type"] == "independence"]
    assert set(listed) == {f"solvers.{family.id}" for family in catalogue.families()}


def test_a_problem_that_is_in_no_list_has_no_traits():
    assert catalogue.traits("k-median") and not catalogue.traits("requirement-function")


def test_every_cue_names_a_problem_and_has_a_rank_of_its_own():
    assert {cue.problem for cue in cues()} <= catalogue.problems().keys()
    assert len({cue.rank for cue in cues()}) == len(cues())
