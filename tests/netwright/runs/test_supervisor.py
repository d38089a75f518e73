"""The supervisor on both databases, with executors that only pretend to solve."""

import threading
import time
from collections import Counter
from contextlib import closing

import pytest
from sqlalchemy import event

from db.database import StoreError
from db.records import Answer
from db.store import Store
from netwright.runs import recovery, supervisor
from netwright.runs.executor import Ending
from netwright.runs.supervisor import Supervisor
from tests.support.rigging import postgresql, until
from tests.support.rigging.data import TRIANGLE, answer, ended, plan, states, submit


class Pretender:
    """Ends "slow" jobs when it is released or told to, and others at once."""

    def __init__(self, ending=None):
        self.seeds = []
        self.released = threading.Event()
        self._ending = ending or Ending("done", answer())

    def prepare(self):
        return True

    def execute(self, job, report):
        self.seeds.append(job.seed)
        while report({}, None) == "continue":
            if job.algorithm != "slow" or self.released.wait(0.02):
                return self._ending
        return Ending("queued")

    def close(self):
        pass


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    monkeypatch.setattr(supervisor, "ROUND_SECONDS", 0.02)
    monkeypatch.setattr(supervisor, "PATIENCE_SECONDS", 0)


def test_two_servers_on_one_database_never_execute_a_run_twice(store, url):
    pretenders = [Pretender() for _ in range(4)]
    with (
        closing(Store(url)) as other,
        Supervisor(store, pretenders[:2]),
        Supervisor(other, pretenders[2:]),
    ):
        runs = ended(store, submit(store, *["quick"] * 80))
    assert {run.state for run in runs} == {"done"}
    assert Counter(seed for each in pretenders for seed in each.seeds) == Counter(range(80))


def test_stopping_puts_runs_back_however_often(store):
    comparison_id = submit(store, "slow")
    for _ in range(4):
        with Supervisor(store, [Pretender()]):
            until(lambda: states(store, comparison_id) == ["running"])
        assert states(store, comparison_id) == ["queued"]


def test_a_run_that_keeps_killing_its_worker_fails(store):
    with Supervisor(store, [Pretender(Ending("queued"))]):
        assert "interrupted 3 times" in ended(store, submit(store, "quick"))[0].error


def test_only_a_silent_server_loses_its_runs(store, monkeypatch):
    monkeypatch.setattr(recovery, "SILENCE_SECONDS", 0.05)
    comparison_id = submit(store, "a", "b", "c")
    _silent, beating, own = (store.queue.claim("elsewhere 1 0") for _ in range(3))
    sweeper = recovery.Recovery(store.queue)
    sweeper.sweep()
    assert states(store, comparison_id) == ["running"] * 3
    time.sleep(0.06)
    store.queue.report(beating, {})
    sweeper.sweep(held={own.token})
    assert states(store, comparison_id) == ["queued", "running", "running"]


def test_a_quick_run_displaces_only_the_experiment_run_that_started_last(store):
    store.experiments.add("Long", [plan(store, "slow", "slow")])
    pretenders = [Pretender(), Pretender()]
    with Supervisor(store, pretenders):
        until(lambda: all(each.seeds for each in pretenders))
        ended(store, submit(store, "quick"))
        until(lambda: sum(len(each.seeds) for each in pretenders) == 4)
        assert sorted(each.seeds for each in pretenders) == [[0], [1, 0, 1]]


def test_an_answer_that_never_fits_fails_its_run_instead_of_blocking_it(sqlite_store, monkeypatch):
    def limit(connection, *_):
        connection.execute("PRAGMA max_page_count = 200")

    monkeypatch.setattr(supervisor, "MOST_TRIES_TO_STORE", 3)
    event.listen(sqlite_store.database.engine, "checkout", limit)
    with pytest.raises(StoreError, match="disk is full"):
        sqlite_store.instances.add(TRIANGLE, [("large", bytes(2**21))])
    with Supervisor(sqlite_store, [Pretender(Ending("done", Answer({}, bytes(2**21))))]):
        (run,) = ended(sqlite_store, submit(sqlite_store, "quick"))
    assert run.state == "failed" and "disk is full" in run.error


def test_an_answer_is_held_while_postgresql_is_away(caplog):
    url, pretender = postgresql.new_database(), Pretender()
    name = url.rpartition("/")[2]
    with closing(Store(url)) as store, Supervisor(store, [pretender]):
        comparison_id = submit(store, "slow")
        until(lambda: pretender.seeds)
        postgresql.administer(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        postgresql.administer(
            f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'"
        )
        pretender.released.set()
        until(lambda: "could not be written" in caplog.text)
        postgresql.administer(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        assert ended(store, comparison_id)[0].state == "done"
    assert pretender.seeds == [0]
