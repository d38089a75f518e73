import json

import pytest

import netwright
from db import packing
from netwright import baselines
from netwright.cli import printing
from netwright.formats import result_json
from netwright.formats.exports import contents
from solvers.errors import CheckError
from tests.solvers.location.test_today import NO, line, two_today

pytestmark = pytest.mark.xdist_group("location")
STUDY = two_today(capacity=[3, 1.5, 9, NO, NO, NO])


@pytest.fixture(scope="module")
def result():
    return netwright.solve(STUDY, "capacitated-facility-location")


def test_the_saving_and_the_shipments_reach_the_terminal_the_exports_and_the_store(result):
    # Mid is full, both today beside West and in the plan beside East.
    assert (result.baseline["objective"], result.objective) == (34 + 1 + 14 + 12, 9 + 26 + 2)
    said = printing.summary(result)
    assert "Today: 61. This plan saves 24 (39.3%)." in said and "Closes: West." in said
    assert contents.summary(result)["saving"] == 24
    assert sum(contents.tables(result)["Assignment"]["amount"]) == 4
    stored = packing.unpack_result(packing.pack_result(result, STUDY), STUDY)
    assert result_json.dumps(stored) == result_json.dumps(result)


@pytest.mark.parametrize(
    "forged",
    [
        {"objective": 64},
        {"saving": 20},
        {"closes": []},
        {"breaches": ["Invented."]},
        {"breakdown": {"Opening": 1, "Connection": 60}},
    ],
)
def test_verify_costs_todays_network_again(result, forged):
    exported = json.loads(result_json.dumps(result))
    assert result_json.verify(STUDY, json.dumps(exported)).baseline["saving"] == 24
    exported["baseline"] |= forged
    with pytest.raises(CheckError):
        result_json.verify(STUDY, json.dumps(exported))


def test_a_dearer_plan_is_set_beside_the_limits_that_today_breaks():
    result = netwright.solve(line(), "set-coverage", radius=2)
    assert (
        baselines.saving(result) == "Today: 30, breaking a limit. This plan is worse by 9 (30.0%)."
    )
