"""A writer is killed in the middle of its work, again and again."""

import hashlib
import os
import random
import signal
import subprocess
import sys
import threading

import pytest
from sqlalchemy import event

from db.store import Store
from netwright.runs.recovery import Recovery, server_name
from tests.support.rigging import ROOT
from tests.support.rigging.data import TRIANGLE, answer, submit

pytestmark = pytest.mark.skipif(os.name != "posix", reason="It forks its writers.")

ROUNDS = 12


def write_until_killed(url, seed):
    """Prints each thing once the store has acknowledged it."""
    store, rng = Store(url), random.Random(seed)

    def die(*_):
        os.kill(os.getpid(), signal.SIGKILL)

    if seed % 2:  # At any instant, even inside a commit.
        threading.Timer(rng.uniform(0.02, 0.15), die).start()
    else:  # Between two statements.
        fuse = iter(range(rng.randrange(40)))
        event.listen(
            store.database.engine, "after_execute", lambda *_: next(fuse, None) is None and die()
        )
    while True:
        data = rng.randbytes(3_000_000)  # More than SQLite keeps in memory until the commit.
        stored = store.instances.add(TRIANGLE, [("large.csv", data)])
        os.write(1, f"upload {stored} {hashlib.sha256(data).hexdigest()}\n".encode())
        submit(store, "exact")
        claim = store.queue.claim(server_name())
        store.queue.report(claim, {}, answer(6))
        store.queue.finish(claim, "done", answer(3))
        os.write(1, f"run {claim.run_id} -\n".encode())


def test_what_was_acknowledged_is_whole_and_nothing_is_half_written(store, url):
    command = [sys.executable, "-m", __name__, url]
    output = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    acknowledged = [line.split() for line in output.splitlines()]
    assert {kind for kind, *_ in acknowledged} == {"upload", "run"}
    for stored in store.instances.search(limit=10_000):
        assert store.instances.load(stored.id).edges == TRIANGLE.edges
        assert len(store.instances.file_names(stored.id)) == 1
    Recovery(store.queue).sweep()
    assert store.queue.leases() == []
    runs = {}
    for comparison in store.comparisons.recent(10_000):
        (run,) = store.comparisons.runs(comparison.id)
        assert (run.state, run.objective) in [("done", 3), ("queued", None)]
        runs[run.id] = run
    for kind, stored_id, digest in acknowledged:
        if kind == "upload":
            assert hashlib.sha256(store.instances.file(stored_id, 0)).hexdigest() == digest
        else:
            assert runs[stored_id].state == "done"
            assert store.comparisons.result(stored_id, TRIANGLE).objective == 3
    if store.database.sqlite:
        with store.database.reading() as connection:
            assert connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"


if __name__ == "__main__":
    Store(sys.argv[1]).close()  # Its imports are shared by the forks.
    for round_ in range(ROUNDS):
        if (child := os.fork()) == 0:
            write_until_killed(sys.argv[1], round_)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
