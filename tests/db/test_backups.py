import os
import threading
from contextlib import closing
from itertools import pairwise

import pytest
from click.testing import CliRunner
from sqlalchemy import select

from db.backups import LEFT_OUT, back_up
from db.database import Database
from db.models import metadata
from db.restoring import restore
from db.store import Store
from netwright.cli import main
from tests.support.rigging import postgresql, until
from tests.support.rigging.data import answer, plan, solved, states, submit


def run(url, *arguments):
    return CliRunner().invoke(main, [*map(str, arguments)], env={"NETWRIGHT_DATABASE_URL": url})


def contents(database):
    tables = [table for table in metadata.sorted_tables if table.name not in LEFT_OUT]
    with closing(database), database.reading() as connection:
        return {
            table.name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for table in tables
        }


def test_everything_moves_to_postgresql_and_back(sqlite_store, tmp_path):
    store = sqlite_store
    comparison = solved(store, "Tromsø")
    store.instances.keep_layout(comparison.instance_id, [[0.0, 1.0]])
    store.shares.revoke(store.shares.add(comparison, 60).id)
    store.experiments.add("Grid", [plan(store, "a", "b")._replace(parameters={"k": 1e999})])
    store.acceptances.accept(comparison.instance_id, comparison.problem, "Tromsø is far.")
    store.mappings.keep("shape", {"choices": {"columns": {"cost": "Preis"}}})
    store.sign_ins.keep_passphrase_hash("hash")
    cookie = store.sign_ins.begin(None, 60)
    urls = [str(store.database.url), postgresql.new_database(), f"sqlite:///{tmp_path}/back.db"]
    for step, (source, target) in enumerate(pairwise(urls)):
        file = tmp_path / f"odd ?#% name {step}"
        saved = run(source, "backup", file).output
        assert "2 instances, 2 comparisons, 1 experiment, 3 runs and 1 share link" in saved
        assert file.stat().st_mode & 0o077 == 0 or os.name != "posix"
        assert "Restored 2 instances" in run(target, "restore", file).output
        assert "Restored 0 instances" in run(target, "restore", file).output
    original = contents(store.database)
    assert all(original.values()), "Every table takes part."
    assert contents(Database(urls[1])) == contents(Database(urls[2])) == original
    with closing(Store(urls[2])) as moved:
        assert moved.sign_ins.find(cookie) is None


def test_a_backup_taken_during_writes_shows_one_moment(store, tmp_path):
    stop = threading.Event()

    def write():
        while not stop.wait(0.005):
            solved(store)

    writer = threading.Thread(target=write)
    writer.start()
    try:
        until(lambda: store.instances.count() > 3)
        counts = [back_up(store.database, tmp_path / f"{at}.db") for at in range(3)]
    finally:
        stop.set()
        writer.join()
    assert counts[0]["runs"] < counts[-1]["runs"]
    for rows in counts:
        assert rows["instances"] == rows["instance_data"] == rows["uploads"]
        assert rows["instances"] - 1 <= rows["results"] <= rows["runs"] == rows["comparisons"]


def test_restoring_brings_back_what_was_lost_and_harms_nothing(store, tmp_path):
    lost, shared = solved(store), solved(store)
    link = store.shares.add(shared)
    busy = submit(store, "exact")
    claim = store.queue.claim("test")
    back_up(store.database, tmp_path / "backup.db")
    store.instances.delete(lost.instance_id)
    store.shares.revoke(link.id)
    newer = solved(store)
    restore(store.database, tmp_path / "backup.db", tmp_path)
    assert states(store, lost.id) == states(store, newer.id) == ["done"]
    assert store.shares.open(link.id) is None
    assert store.queue.report(claim, {}) == "continue"

    output = run(
        store.database.url.render_as_string(), "restore", tmp_path / "backup.db", "--replace"
    )
    assert store.comparisons.get(newer.id) is store.shares.open(link.id) is None
    assert states(store, busy) == ["queued"]
    assert not store.queue.finish(claim, "done", answer())
    (safety,) = (tmp_path / "home" / "backups").iterdir()
    assert str(safety) in output.output
    restore(store.database, safety, tmp_path)
    assert states(store, newer.id) == ["done"]


@pytest.mark.parametrize("replace", [False, True])
def test_a_revocation_outlives_what_the_link_opened(store, tmp_path, replace):
    comparison = solved(store)
    revoked, kept = store.shares.add(comparison), store.shares.add(comparison)
    back_up(store.database, tmp_path / "backup.db")
    store.shares.revoke(revoked.id)
    store.comparisons.delete(comparison.id)
    restore(store.database, tmp_path / "backup.db", tmp_path, replace)
    assert store.shares.open(revoked.id) is None
    assert store.shares.of(comparison) == [kept]


def test_a_later_backup_brings_its_revocations(sqlite_store, store, tmp_path):
    link = sqlite_store.shares.add(solved(sqlite_store))
    back_up(sqlite_store.database, tmp_path / "early.db")
    sqlite_store.shares.revoke(link.id)
    back_up(sqlite_store.database, tmp_path / "late.db")
    for name in ("early.db", "late.db"):
        restore(store.database, tmp_path / name, tmp_path)
    assert store.shares.open(link.id) is None


def test_a_later_backup_completes_the_runs_of_an_earlier_one(sqlite_store, store, tmp_path):
    comparison_id = submit(sqlite_store, "exact")
    back_up(sqlite_store.database, tmp_path / "early.db")
    sqlite_store.queue.finish(sqlite_store.queue.claim("test"), "done", answer())
    back_up(sqlite_store.database, tmp_path / "late.db")
    for name in ("early.db", "late.db", "early.db"):
        restore(store.database, tmp_path / name, tmp_path)
    assert [(r.state, r.objective) for r in store.comparisons.runs(comparison_id)] == [("done", 3)]


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b"a,b\n"])
def test_a_damaged_backup_is_refused_and_nothing_is_lost(sqlite_store, tmp_path, damage):
    comparison, file = solved(sqlite_store), tmp_path / "backup.db"
    back_up(sqlite_store.database, file)
    file.write_bytes(damage(file.read_bytes()))
    refusal = run(str(sqlite_store.database.url), "restore", file, "--replace")
    assert refusal.exit_code == 2 and str(file) in refusal.stderr
    assert states(sqlite_store, comparison.id) == ["done"]


def test_a_backup_overwrites_nothing_unasked(sqlite_store, tmp_path):
    url, file = str(sqlite_store.database.url), tmp_path / "notes.txt"
    file.write_text("Mine.")
    assert "exists already" in run(url, "backup", file).stderr
    assert file.read_text() == "Mine."
    assert run(url, "backup", file, "--force").exit_code == 0
    assert "itself" in run(url, "backup", sqlite_store.database.file, "--force").stderr
    assert "no database" in run(f"sqlite:///{tmp_path}/typo.db", "backup", tmp_path).stderr
    assert run(url, "backup", tmp_path).exit_code == 0 and list(tmp_path.glob("netwright-*.db"))
