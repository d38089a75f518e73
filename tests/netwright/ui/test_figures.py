import numpy as np
import pytest

from db.records import Order, Plan
from netwright import Instance, Table, solve
from netwright.experiments import graphs
from netwright.samples import sample
from netwright.ui.compare.scoreboard import Scoreboard
from netwright.ui.figures import basemap, layout
from netwright.ui.figures.designs import design_canvas, instance_canvas
from netwright.ui.figures.moats import Replay, can_replay
from netwright.ui.figures.positions import positions_of
from netwright.ui.report import comparison_report
from netwright.ui.widgets.text import file_name
from tests.netwright.ui.answering import answer_all
from tests.support.contract import network

pytestmark = pytest.mark.xdist_group("steiner")
MARKUP = '</script><a href="x">=1</a>'


def lattice(size):
    source, target = graphs.grid(np.random.default_rng(0), size).ends.T
    return Instance(np.arange(size), edges=Table(source=source, target=target, cost=source * 0 + 1))


def test_a_layout_keeps_neighbours_close_and_the_background_is_thinned():
    instance = lattice(10_000)
    positions = positions_of(instance)
    lengths = np.linalg.norm(np.subtract(*positions.points[layout.link_ends(instance).T]), axis=1)
    assert lengths.mean() < np.ptp(positions.points) / 30
    assert "2,500 of 19,800 candidate links" in " ".join(instance_canvas(instance, positions).notes)


@pytest.mark.parametrize("size", [2, 3, 400])
def test_pieces_and_lone_sites_get_places_of_their_own(size):
    points = layout.lay_out(network([(0, 1, 1), (0, 0, 1)], size))
    assert np.isfinite(points).all() and len(np.unique(points, axis=0)) == size


def test_a_map_has_land_and_stays_whole_across_the_date_line():
    fiji = Instance(["a", "b", "c"], Table(lat=[-17, -14, np.nan], lon=[178, -172, np.nan]))
    positions = positions_of(fiji)
    assert np.ptp(positions.points[:, 0]) < 20 and "1 site without" in positions.note
    assert np.nanmax(basemap.land(positions)[:, 0]) > 180


def test_the_replay_buys_the_design_and_adds_up_to_the_bound():
    instance = sample("steiner-tree")
    result, positions = solve(instance, algorithm="primal-dual"), positions_of(instance)
    assert can_replay(result, positions)
    replay = Replay.of(result, positions)
    assert set(map(frozenset, result.design.ends.tolist())) <= set(
        map(frozenset, replay.bought.tolist())
    )
    assert (np.diff(replay.bought_at) >= 0).all()
    assert replay.dual.sum() == pytest.approx(result.verified_bound, abs=1)
    assert all(replay.canvas(step).figure().data for step in (0, 1, replay.last_step))


def test_labels_stay_text_in_figures_reports_and_file_names(sqlite_store):
    edges = Table({"source": [0], "target": [1], "cost": [1.0], MARKUP: [MARKUP]})
    instance = Instance([MARKUP, "b"], Table({MARKUP: [MARKUP] * 2}), edges, name=MARKUP)
    store, positions = sqlite_store, positions_of(instance)
    plan = Plan(store.instances.add(instance), "spanning-tree", {}, [Order("exact", 0, 1)])
    comparison = store.comparisons.get(store.comparisons.add(plan))
    results = answer_all(store)
    texts = str(design_canvas(*results.values(), positions).figure().to_dict())
    assert "&lt;a href" in texts and "<a href" not in texts
    board = Scoreboard(comparison, store.comparisons.runs(comparison.id))
    assert b'<a href="x"' not in comparison_report(board, instance, results, positions)
    assert file_name("../" + MARKUP, "csv") == "script-a-href-x-1-a.csv"
