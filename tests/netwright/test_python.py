"""What a program does with a result."""

import pickle
import subprocess
import sys
import threading
import time
from contextlib import closing
from dataclasses import replace

import pandas as pd
import pytest

import netwright
from netwright.formats import EXPORTS
from netwright.paths import note_address
from netwright.settings import Settings
from solvers import catalogue
from solvers.model.problem import Algorithm
from tests.support.rigging import ROOT, tricks
from tests.support.rigging.data import TRIANGLE

pytestmark = pytest.mark.xdist_group("steiner")

LINKS = pd.DataFrame(
    {
        "From": ["<b>Oslo", "Bergen", "<b>Oslo"],
        "To": ["Bergen", "Bodø", "Bodø"],
        "Price (EUR)": [1.5, 2.0, 5.0],
        "Capacity (Gbps)": [7, 8, 9],
    }
)
SITES = pd.DataFrame(
    {"Town": ["<b>Oslo", "Bergen", "Bodø"], "lat": [59.9, 60.4, 67.3], "lon": [10.8, 5.3, 14.4]}
)


@pytest.fixture(scope="module")
def network():
    return netwright.from_pandas(LINKS, SITES, name="Fjords")


@pytest.fixture(scope="module")
def tree(network):
    return netwright.solve(network, "spanning-tree")


def test_frames_and_graphs_have_the_users_own_columns_and_the_warnings(tree):
    frames = tree.to_pandas()
    links = frames["links"].sort_values("Price (EUR)")
    assert links[LINKS.columns].values.tolist() == LINKS[:2].values.tolist()
    assert frames["sites"][SITES.columns].values.tolist() == SITES.values.tolist()
    assert frames["warnings"]["warning"].tolist() == list(tree.warnings) != []
    assert tree.to_pandas(own_headers=False)["links"]["cost"].sum() == 3.5
    graph = tree.to_networkx()
    assert (graph.size("cost"), graph.nodes["Bodø"]["lat"]) == (3.5, 67.3)
    assert graph.graph["warning 1"] == tree.warnings[0]


def test_a_cost_that_was_worked_out_does_not_pass_for_the_users_column():
    lengths = netwright.from_pandas(
        LINKS.iloc[:, :2].assign(km=[1, 2, 5]), SITES.assign(prize=[0, 100, 100])
    )
    result = netwright.solve(lengths, "prize-collecting-steiner-tree", distance_cost=10)
    assert result.to_pandas()["links"][["km", "cost"]].values.tolist() == [[2, 20]]


def test_a_notebook_shows_the_answer_with_its_warnings_and_labels_stay_text(tree):
    shown = tree._repr_html_()
    assert "Capacity" in shown and "may change the answer" in shown
    assert "&lt;b&gt;Oslo" in shown and "<b>Oslo" not in shown
    drawn = [trace for trace in tree.plot().data if trace.mode == "lines" and 5.3 in trace.x]
    assert drawn


def test_a_saved_result_verifies_only_against_its_own_data(network, tree, tmp_path):
    for suffix in EXPORTS:
        tree.save(tmp_path / f"tree.{suffix}")
    assert netwright.verify(network, tmp_path / "tree.json").proof_checked
    dearer = netwright.from_pandas(LINKS.assign(**{"Price (EUR)": [1.5, 3, 5]}), SITES)
    for instance, result in ((dearer, tree), (network, replace(tree, objective=3.0))):
        with pytest.raises(netwright.CheckError, match="The objective is"):
            netwright.verify(instance, result)
    with pytest.raises(netwright.InputError, match="must end in"):
        tree.save(tmp_path / "tree.pdf")


@pytest.mark.parametrize("raised", [StopIteration, KeyboardInterrupt])
def test_progress_comes_in_the_callers_thread_and_can_stop_the_run(raised, monkeypatch):
    problem = catalogue.problem("spanning-tree")
    patient = Algorithm("patient", "Patient", "heuristic", "", tricks.patient)
    monkeypatch.setitem(catalogue.problems(), problem.id, replace(problem, algorithms=(patient,)))
    seen, started = [], time.monotonic()

    def stop(progress):
        seen.append((progress.objective, threading.current_thread()))
        raise raised

    try:
        result = netwright.solve(TRIANGLE, problem.id, "patient", time_limit=300, progress=stop)
        assert (result.objective, raised) == (tricks.POOR_COST, StopIteration)
    except KeyboardInterrupt:
        assert raised is KeyboardInterrupt
    assert seen[0] == (tricks.POOR_COST, threading.current_thread())
    assert time.monotonic() - started < 300


def test_published_results_are_one_finished_comparison(network, tree):
    results = netwright.compare(network, "spanning-tree", ["auto", "primal-dual"])
    address, _, comparison_id = netwright.publish(results).partition("/compare?id=")
    note_address("http://127.0.0.1:8777")
    noted, _, link = netwright.publish(tree, share=True).partition("/shared?link=")
    assert (address, noted) == ("http://127.0.0.1:8501", "http://127.0.0.1:8777")
    with closing(Settings.from_environment().open_store()) as store:
        runs = store.comparisons.runs(comparison_id)
        assert [(r.algorithm, r.state, r.objective) for r in runs] == [
            ("auto", "done", 3.5),
            ("primal-dual", "done", 3.5),
        ]
        (stored,) = store.instances.search()
        opened = store.comparisons.result(runs[0].id, store.instances.load(stored.id))
        assert (opened.solution, opened.warnings) == (results[0].solution, results[0].warnings)
        assert store.shares.open(link) and not store.queue.length()
    other = netwright.solve(network, "shortest-path", source="Bergen", target="Bodø")
    for wrong in ([tree, other], replace(tree, objective=1.0), []):
        with pytest.raises(netwright.InputError):
            netwright.publish(wrong)


def test_a_thread_can_solve_after_the_main_one_has_ended():
    program = (
        "import netwright, threading; from tests.support.rigging.data import TRIANGLE; "
        "netwright.solve(TRIANGLE, 'spanning-tree'); threading.Thread(target=lambda: ("
        "threading.main_thread().join(), print(netwright.solve(TRIANGLE, 'spanning-tree').status)"
        ")).start()"
    )
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT).strip() == b"optimal"


def test_arguments_of_the_wrong_kind_are_named(network, tree):
    with pytest.raises(netwright.InputError, match="progress must be a function"):
        netwright.solve(network, "spanning-tree", progress=True)
    with pytest.raises(netwright.InputError, match="not a list"):
        netwright.verify(network, [tree])


def test_a_result_survives_pickling(network, tree):
    copy = pickle.loads(pickle.dumps(tree))
    assert type(copy) is netwright.Result and netwright.verify(network, copy).objective == 3.5
    assert copy.to_pandas()["links"].equals(tree.to_pandas()["links"])
    assert not copy.instance.edges["cost"].flags.writeable


def test_whole_floats_name_the_sites_that_they_were_read_as():
    links = pd.DataFrame({"from": [1.0, 2.0], "to": [2.0, 3.0], "cost": [4, 5]})
    ends = {"source": links["from"][0], "target": links["to"][1]}
    assert netwright.solve(netwright.from_pandas(links), "shortest-path", **ends).objective == 9
