"""Limits that cannot be met, and tables that the checker adds."""

import numpy as np
import pytest

from netwright.formats import result_json
from solvers.location.checker.bands import by_distance
from tests.solvers.location.test_today import NO, line
from tests.support.contract import run

pytestmark = pytest.mark.xdist_group("location")


@pytest.mark.parametrize("problem", ["k-median", "facility-location", "capacitated-k-median"])
def test_too_few_sites_for_the_reach_name_the_k_that_would_do(problem):
    instance = line(capacity=[9, 9, 9, NO, NO, NO])
    result = run(instance, problem, k=1, max_distance=9)
    assert result.status == "infeasible" and "It takes k = 2." in result.message
    assert result_json.verify(instance, result_json.dumps(result)).status == "infeasible"


def test_clients_that_cannot_be_packed_name_the_capacity_that_is_short():
    instance = line(capacity=[2.5, 1.5, 0, NO, NO, NO])
    result = run(instance, "capacitated-facility-location", single_source=True)
    assert result.status == "infeasible" and "more capacity: 0.5 at" in result.message
    assert result_json.verify(instance, result_json.dumps(result)).status == "infeasible"


def test_exactly_k_sites_open_even_if_one_stays_idle():
    costs = [run(line(), "facility-location", k=k, exactly_k=True).objective for k in (1, 2, 3)]
    assert costs == [4 + 23, 9 + 13, 39 + 5]
    assert run(line(), "facility-location", k=4, exactly_k=True).status == "infeasible"


def test_a_band_of_distance_includes_its_upper_end():
    bands = by_distance(np.array([0, 50, 50.5, 300]), np.array([1, 2, 3, 4.0]), 20)
    assert bands["Up to"].tolist() == [50, 100, 150, 200, 250, 300]
    assert bands["Demand"].tolist() == [3, 3, 0, 0, 0, 4] and bands["Within, %"][-1] == 50
