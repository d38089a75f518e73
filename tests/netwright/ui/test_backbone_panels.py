from dataclasses import replace

import numpy as np
import pytest

from netwright.cli.printing import summary
from netwright.failures import Design, design_risks
from netwright.ui.figures.cables import cable_classes
from netwright.ui.panels.bulk import bill_figure
from netwright.ui.panels.resilience import operation_of, outage_words
from solvers.model.instance import Table
from tests.solvers.bulk.test_backbone import BULK, groups, network
from tests.support import contract
from tests.support.contract import run

pytestmark = pytest.mark.xdist_group("bulk")


def test_a_cable_type_has_one_colour_whatever_else_a_design_uses():
    both, large = (
        run(network([(0, 1, 1), (1, 2, 1)], (0, 1, 40), (1, 2, other)), BULK, cables="10:1,40:2")
        for other in (5, 40)
    )
    colours = [{c[0]: c[1] for c in cable_classes(r.design.edge_values)} for r in (both, large)]
    assert colours[0]["Cable 40"] == colours[1]["Cable 40"] != colours[0]["Cable 10"]
    assert list(bill_figure(large).data[0].marker.color) == [colours[0]["Cable 40"]]


def test_an_overloaded_detour_is_not_called_safe():
    ring = network([(0, 1, 1), (1, 2, 1), (0, 2, 1)], (0, 1, 432), (1, 2, 300), (0, 2, 100))
    result = run(ring, BULK, "shortest-paths", cables="500:1")
    operation = operation_of(result)
    words = outage_words(operation, operation.outage(np.array([0])), "Gbps")
    assert "232 Gbps finds no room" in words and "carry 732 of its 500 Gbps (146%)" in words
    assert "Link 0 – 1: 232 lost; 1 – 2 at 146%" in summary(result)


def test_a_shared_duct_is_a_single_point_of_failure_of_any_design():
    ring = contract.network([(0, 3, 1), (0, 1, 1), (1, 2, 1), (2, 0, 1)], size=4)
    marks = {"risk_group": groups("", "duct", "duct", ""), "forbidden": np.arange(4) == 0}
    ring = replace(ring, edges=Table(ring.edges, **marks))
    result = run(ring, BULK, "shortest-paths", pairs="0:1,1:2,2:0")
    result = replace(result, instance=ring)  # As a stored result is loaded.
    assert Design.of(result).weak_groups(design_risks(result)) == {"duct": 1}
