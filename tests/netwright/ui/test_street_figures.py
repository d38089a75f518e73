"""Pictures of street maps."""

import numpy as np
import pytest

import netwright
from netwright.samples import street_sample
from netwright.ui import panels
from netwright.ui.figures import canvas
from netwright.ui.figures.positions import Positions, mercator, positions_of
from netwright.ui.figures.tiles import add_tiles
from netwright.uploads import excerpts


@pytest.fixture(scope="module")
def result():
    return netwright.solve(street_sample(), algorithm="strong-pruning")


def test_the_trench_is_drawn_along_its_bends(result):
    assert not result.warnings
    figure = panels.picture(result, positions_of(result.instance)).figure()
    (trench,) = (t for t in figure.data if t.name == "Trench" and t.mode == "lines")
    degrees = np.nansum(np.hypot(np.diff(trench.x), np.diff(trench.y)))
    plan = result.tables["Trench plan"]
    metres = plan["value"][plan["figure"] == "Trench"][0]
    assert degrees * 111_430 * np.cos(np.radians(54.46)) == pytest.approx(metres, 2e-3)
    assert not figure.layout.images


def test_a_large_map_is_painted_and_its_excerpt_keeps_its_bends(result, monkeypatch):
    monkeypatch.setattr(canvas, "_MOST_STREET_LINES", 5)
    drawn = panels.picture(result, positions_of(result.instance))
    (image,) = drawn.figure().layout.images
    assert image.source.startswith("data:image/png") and "picture" in drawn.notes[0]
    monkeypatch.setattr(excerpts, "_MOST_ON_A_MAP", 60)
    part = excerpts.excerpt(result.instance)
    assert part.size == 60 and 0 < part.tables["street bends"]["link"].max() < part.edges.rows


def test_tiles_lie_where_their_numbers_say(result):
    figure = panels.picture(result, positions_of(result.instance)).figure()
    corners = mercator(np.array([[-0.15, 51.49], [-0.1, 51.52]]))
    add_tiles(figure, Positions(corners, "map"), "/{z}/{x}/{y}.png", "Credit")
    x, y = mercator(np.array([[-0.1276, 51.5072]]))[0]
    under = (i for i in figure.layout.images if 0 <= x - i.x < i.sizex and 0 <= y - i.y < i.sizey)
    assert [image.source for image in under] == ["/14/8186/5448.png"]
