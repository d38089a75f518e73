"""Real servers and workers, killed or short of disk."""

import random
import socket
import sys
import time
from collections import Counter
from contextlib import closing

import httpx
import psutil
import pytest

from db.backups import back_up
from db.restoring import restore
from db.store import Store
from tests.browser.harness import Server
from tests.support.rigging import alive, postgresql, rigged, until, workers_of
from tests.support.rigging.data import TRIANGLE, ended, states, submit, under_way
from tests.support.rigging.session import Session
from tests.support.rigging.tricks import BEST_COST, POOR_COST


def server_in(folder, **environment):
    logged = {"TEST_EXECUTIONS": str(folder / "executions"), "NETWRIGHT_WORKERS": "1"}
    return Server(folder, **rigged(), **logged, **environment)


def executions(folder):
    """The seed of each, and its server's process id."""
    file = folder / "executions"
    return [line.split() for line in file.read_text().splitlines()] if file.exists() else []


def begin_upload(server, session):
    """A connection on which half of a file has been sent."""
    token = httpx.get(f"{server.url}/_stcore/health", trust_env=False).cookies["_streamlit_xsrf"]
    head = (
        f"PUT /_stcore/upload_file/{session.id}/file HTTP/1.1\r\nHost: localhost\r\n"
        f"Cookie: _streamlit_xsrf={token}\r\nX-Xsrftoken: {token}\r\nContent-Length: 2000000\r\n"
        "Content-Type: multipart/form-data; boundary=b\r\n\r\n"
        '--b\r\nContent-Disposition: form-data; name="f"; filename="half.csv"\r\n\r\n'
    )
    connection = socket.create_connection(("127.0.0.1", server.port))
    connection.sendall(head.encode() + b"a,b,1\n" * 100_000)
    return connection


def test_killing_workers_and_the_server_at_random_moments_loses_nothing(tmp_path):
    rng, server = random.Random(11), server_in(tmp_path)
    with closing(Store(f"sqlite:///{tmp_path}/netwright.db")) as store:

        def a_random_moment_in_a_run():
            started = len(executions(tmp_path))
            until(lambda: len(executions(tmp_path)) >= started + 2)
            time.sleep(rng.uniform(0, 0.15))

        with server, Session(server.url) as session:
            session.run("compare")
            with begin_upload(server, session):
                comparison_id = submit(store, *["brief"] * 30)
                a_random_moment_in_a_run()
                workers_of(server.process.pid)[0].kill()
                a_random_moment_in_a_run()
                (worker,) = workers_of(server.process.pid)
                finished = [run for run in store.comparisons.runs(comparison_id) if not run.active]
                server.kill()
            until(lambda: not alive(worker))
        assert finished and "queued" in states(store, comparison_id)

        with server:
            back_up(store.database, tmp_path / "backup.db")
            restore(store.database, tmp_path / "backup.db", tmp_path)
            runs = ended(store, comparison_id)
            stuck = submit(store, "stubborn")
            under_way(store, stuck)
            (worker,) = workers_of(server.process.pid)
            worker.suspend()  # So that it cannot notice its pipe closing.
            server.kill()
        try:
            until(lambda: not alive(worker) or sys.platform != "linux", 20)
        finally:
            if alive(worker):
                worker.kill()
        assert runs[: len(finished)] == finished
        assert {store.comparisons.result(run.id, TRIANGLE).objective for run in runs} == {BEST_COST}
        assert 30 <= len(executions(tmp_path)) <= 32
        assert [each.name for each in store.instances.search()] == ["Triangle"] * 2


@pytest.mark.skipif(sys.platform != "linux", reason="It changes another process's limits.")
def test_a_full_disk_refuses_new_work_and_holds_results_until_there_is_room(tmp_path):
    def room_for(size):
        psutil.Process(server.process.pid).rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    with closing(Store(f"sqlite:///{tmp_path}/netwright.db")) as store:
        kept = submit(store, "exact")
        store.queue.cancel(kept)
        with server_in(tmp_path) as server, Session(server.url) as session:
            session.run("compare", f"id={kept}")
            share = session.pressing("Share")
            waiting = submit(store, "patient", seconds=3)
            under_way(store, waiting)
            # No write fits in the database's log now, but the server's own log is shorter.
            room_for(4000)
            page = session.run("compare", f"id={kept}", share)
            assert "could not be written" in page and not session.elements("exception")
            time.sleep(3.5)
            assert states(store, waiting) == ["running"]
            room_for(psutil.RLIM_INFINITY)
            assert [(r.state, r.objective) for r in ended(store, waiting)] == [("done", POOR_COST)]
        assert store.shares.of(store.comparisons.get(kept)) == []
        with store.database.reading() as connection:
            assert connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM.")
def test_a_server_that_is_told_to_stop_leaves_one_whole_file(tmp_path):
    with Server(tmp_path, NETWRIGHT_WORKERS="0", NETWRIGHT_PASSPHRASE="the latest work"):
        assert (tmp_path / "netwright.db-wal").stat().st_size
    assert [path.name for path in tmp_path.glob("netwright.db*")] == ["netwright.db"]
    with closing(Store(f"sqlite:///{tmp_path}/netwright.db")) as store:
        assert store.sign_ins.passphrase_hash()


def test_two_servers_share_the_runs_of_one_postgresql_database(tmp_path):
    url = postgresql.new_database()
    first, second = (server_in(tmp_path, NETWRIGHT_DATABASE_URL=url) for _ in range(2))
    with first, second, closing(Store(url)) as store:
        warming = submit(store, "patient", "patient")
        until(lambda: all(run.objective for run in store.comparisons.runs(warming)))
        store.queue.cancel(warming)
        ended(store, warming)
        assert {run.state for run in ended(store, submit(store, *["brief"] * 20))} == {"done"}
    seeds, servers = zip(*executions(tmp_path))
    assert Counter(map(int, seeds)) == Counter(range(20))
    assert set(map(int, servers)) == {first.process.pid, second.process.pid}
