"""What ends a run, with real worker processes."""

import os
from dataclasses import replace

import pytest

from db.records import Order
from netwright.runs import local
from netwright.runs.service import draining
from netwright.runs.submitting import require_room
from netwright.settings import Settings
from solvers.errors import InputError
from tests.support.rigging import alive, rigged, until, workers_of
from tests.support.rigging.data import TRIANGLE, ended, plan, states, submit, under_way
from tests.support.rigging.tricks import BEST_COST, POOR_COST


@pytest.fixture
def served(sqlite_store, monkeypatch):
    """A store with one worker, which must be gone afterwards."""
    monkeypatch.setenv("PYTHONPATH", rigged()["PYTHONPATH"])
    settings = replace(Settings.from_environment(), workers=1, memory_megabytes=600)
    others = set(workers_of(os.getpid()))
    with draining(sqlite_store, settings):
        yield sqlite_store
    assert not [worker for worker in set(workers_of(os.getpid())) - others if alive(worker)]


def test_cancelling_keeps_the_best_so_far_and_the_worker_serves_on(served):
    comparison_id = submit(served, "patient", "patient")
    assert under_way(served, comparison_id).objective == POOR_COST
    served.queue.cancel(comparison_id)
    first, second = ended(served, comparison_id)
    assert (first.state, first.status, second.state) == ("cancelled", "feasible", "cancelled")
    assert served.comparisons.result(first.id, TRIANGLE).objective == POOR_COST

    lying, unknown, sound = ended(served, submit(served, "lying", "no-such", "brief"))
    assert (lying.state, lying.objective) == ("failed", None) and "checker" in lying.error
    assert 'no algorithm "no-such"' in unknown.error
    assert (sound.state, sound.objective) == ("done", BEST_COST)


def test_an_algorithm_that_ignores_the_clock_is_killed_and_its_design_kept(served):
    (run,) = ended(served, submit(served, "stubborn", seconds=0.1))
    assert (run.state, run.objective) == ("done", POOR_COST)
    assert "overran its time limit" in run.error


def test_an_algorithm_that_ignores_a_cancel_is_killed_and_its_design_kept(served, monkeypatch):
    monkeypatch.setattr(local, "GRACE_SECONDS", 2.0)
    comparison_id = submit(served, "stubborn")
    under_way(served, comparison_id)
    served.queue.cancel(comparison_id)
    assert [(r.state, r.objective) for r in ended(served, comparison_id)] == [
        ("cancelled", POOR_COST)
    ]


def test_a_run_that_exceeds_its_memory_fails_alone(served):
    *failed, after = ended(served, submit(served, "hungry", "greedy", "brief"))
    assert [run.state for run in failed] == ["failed", "failed"]
    assert all("more than the 600 MB" in run.error for run in failed)
    assert after.state == "done"


def test_a_long_experiment_makes_way_for_a_quick_run(served):
    experiment_id = served.experiments.add("Long", [plan(served, "patient", seconds=3600)])
    (long,) = served.experiments.comparisons(experiment_id)
    under_way(served, long.id)
    assert ended(served, submit(served, "brief", owner="bo"))[0].state == "done"
    until(lambda: states(served, long.id) == ["running"])


def test_the_queue_and_the_time_limit_are_bounded(sqlite_store, monkeypatch):
    monkeypatch.setenv("NETWRIGHT_MAX_QUEUED_RUNS", "3")
    monkeypatch.setenv("NETWRIGHT_MAX_TIME_LIMIT", "10")
    settings = Settings.from_environment()
    submit(sqlite_store, "exact", "exact")
    require_room(sqlite_store, settings, [Order("exact", 0, 10)])
    with pytest.raises(InputError, match="at most 3 runs; 2 are in it"):
        require_room(sqlite_store, settings, [Order("exact", 0, 1)] * 2)
    with pytest.raises(InputError, match="at most 10 seconds"):
        require_room(sqlite_store, settings, [Order("exact", 0, 11)])
