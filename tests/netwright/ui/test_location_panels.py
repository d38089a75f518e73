import numpy as np
import pytest

from netwright.ui.figures import depots
from netwright.ui.panels import duals, picture
from tests.solvers.location.instances import matrix, points
from tests.support.contract import run

pytestmark = pytest.mark.xdist_group("location")


def test_a_bare_matrix_is_drawn_with_each_sites_clients_together():
    result = run(matrix([[1, 9, 2], [np.inf, 1, 7]], 1), "facility-location")
    heat = picture(result, None).data[0]
    assert list(heat.text[0]) == ["f0 to c0", "f0 to c2", "f0 to c1"]
    assert np.array_equal(heat.z, [[0, 0, 1], [np.nan, 1, 0]], equal_nan=True)


def test_closing_a_site_sends_its_clients_to_the_next():
    catchments = depots.Catchments.of(run(matrix([[1, 9, 2], [np.inf, 1, 7]], 1), "k-median", k=2))
    assert catchments.closing_costs().tolist() == [np.inf, 8]
    assert list(depots.worth_figure(catchments).data[0].x) == [0, 8]
    assert [list(dots.x) for dots in depots.reach_figure(catchments).data] == [[1, 2], [1]]


def test_duals_have_a_value_for_each_site():
    for problem in ("facility-location", "location-routing"):
        shown = duals(run(points(12), problem, opening_cost=60))
        assert shown.values.shape == shown.nodes.shape == (12,) and shown.values.sum() > 0
