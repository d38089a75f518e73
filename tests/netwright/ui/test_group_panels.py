from dataclasses import replace

import numpy as np
import pytest

from netwright import Instance, Table, solve
from netwright.samples import sample
from netwright.ui import panels
from netwright.ui.figures.positions import positions_of
from netwright.ui.panels.covers import weights_figure

pytestmark = pytest.mark.xdist_group("matching")
MARKUP = '<a href="x">=1</a>'


def test_the_heat_map_rings_each_assignment_and_keeps_names_literal():
    names = np.array([MARKUP, "b"], dtype=object)
    table = Table(student=names[[0, 0, 1]], project=names[[1, 0, 0]], utility=[9, 2, 3])
    instance = Instance(names, tables={"preferences": table})
    figure = panels.picture(solve(instance, "project-assignment"), positions_of(instance))
    cells, rings = figure.data
    assert np.array(cells.z)[rings.y, rings.x].tolist() == [2, 3]
    assert "&lt;a href" in str(figure.to_dict()) and "<a href" not in str(figure.to_dict())


def test_groups_without_coordinates_stand_apart():
    instance = replace(sample("simplex-matching"), nodes=Table())
    result = solve(instance)
    points = panels.picture(result, positions_of(instance)).positions.points
    assert len(np.unique(points.round(6), axis=0)) == instance.size
    assert all(np.ptp(points[group], axis=0).max() < 0.75 for group in result.design.groups)


def test_the_bars_add_up_to_the_objective():
    result = solve(sample("min-size-partition"), algorithm="kruskal")
    assert sum(weights_figure(result).data[0].y) == pytest.approx(result.objective)
    assert panels.duals(result).values.min() > 0


def test_the_moats_pay_for_the_links_of_an_optimal_join():
    result = solve(sample("t-join"), algorithm="exact")
    assert panels.duals(result).values[result.design.edges].sum() == pytest.approx(result.objective)
