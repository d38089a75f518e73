"""Runs on a real Dask scheduler and workers."""

import importlib.util
from dataclasses import replace

import pytest

from netwright.runs import cluster, remote
from netwright.runs.executor import Ending, Job
from netwright.runs.service import draining
from netwright.settings import Settings
from solvers.errors import InputError
from tests.browser.harness import free_port
from tests.support.requirements import require
from tests.support.rigging import alive, confinement, rigged, until, workers_of
from tests.support.rigging.cluster import DaskCluster
from tests.support.rigging.data import ended, plan, submit, under_way
from tests.support.rigging.tricks import BEST_COST, POOR_COST


@pytest.fixture
def settings():
    require(importlib.util.find_spec("distributed"), "Dask is not installed")
    confinement.confine()
    return replace(Settings.from_environment(), memory_megabytes=600)


def test_progress_cancelling_and_limits_hold_and_a_killed_worker_loses_nothing(
    sqlite_store, settings, tmp_path
):
    store, log = sqlite_store, tmp_path / "executions"
    with DaskCluster(tmp_path, TEST_EXECUTIONS=str(log)) as dask:
        with draining(store, replace(settings, scheduler=dask.address)):
            both = submit(store, "patient", "patient")
            for _ in range(2):  # They join a cluster that had none.
                dask.add_worker()
            until(lambda: all(run.objective for run in store.comparisons.runs(both)))
            store.queue.cancel(both)
            assert {(r.state, r.objective) for r in ended(store, both)} == {
                ("cancelled", POOR_COST)
            }

            hungry, late = ended(store, submit(store, "hungry", "stubborn", seconds=2))
            assert "600 MB" in hungry.error and "overran" in late.error
            assert late.objective == POOR_COST

            experiment_id = store.experiments.add("Grid", [plan(store, *["brief"] * 30)])
            victim = dask.workers[0]
            until(lambda: log.exists() and f" {victim.pid}\n" in log.read_text())
            (orphan,) = workers_of(victim.pid)
            victim.kill()
            runs = ended(store, store.experiments.comparisons(experiment_id)[0].id)
            assert {(run.state, run.objective) for run in runs} == {("done", BEST_COST)}
            assert len(log.read_text().splitlines()) <= 31
            assert not alive(orphan)

            interrupted = submit(store, "patient")
            under_way(store, interrupted)
        assert store.comparisons.runs(interrupted)[0].state == "queued"
        until(lambda: not workers_of(dask.workers[1].pid))


def test_a_job_is_given_up_when_its_server_falls_silent(sqlite_store, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", rigged()["PYTHONPATH"])
    monkeypatch.setattr(remote, "LEASE_SECONDS", 0.5)
    packed = sqlite_store.instances.packed(plan(sqlite_store).instance_id)
    remote.hold("seat", 600)
    assert remote.execute("seat", Job("spanning-tree", {}, "patient", 0, 600, packed)) == Ending(
        "queued"
    )
    with pytest.raises(KeyError):
        remote.exchange("seat", "continue")


def test_a_scheduler_that_is_not_there_is_named(sqlite_store, settings, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    address = f"tcp://127.0.0.1:{free_port()}"
    missing = replace(settings, scheduler=address)
    with pytest.raises(InputError, match=address), draining(sqlite_store, missing):
        pass
