"""The files of an SQLite database."""

import os
import shutil
import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import event

from db.store import Store
from tests.support.rigging.data import TRIANGLE, solved


def modes(folder):
    return {path.name: path.stat().st_mode & 0o777 for path in folder.glob("a.db*")}


@pytest.mark.skipif(os.name != "posix", reason="Windows has no modes.")
def test_the_database_is_private_in_a_folder_that_is_not(tmp_path):
    tmp_path.chmod(0o755)
    private = dict.fromkeys(("a.db", "a.db-wal", "a.db-shm"), 0o600)
    with closing(Store(f"sqlite:///{tmp_path}/a.db")) as store:
        solved(store)
        assert modes(tmp_path) == private
        for name in private:  # As an earlier version left them.
            (tmp_path / name).chmod(0o644)
        Store(f"sqlite:///{tmp_path}/a.db").close()
        assert modes(tmp_path) == private
    (tmp_path / "a.db").chmod(0o660)
    Store(f"sqlite:///{tmp_path}/a.db").close()
    assert modes(tmp_path) == {"a.db": 0o660}, "A group that was let in on purpose stays."


def test_closing_completes_the_file_even_while_another_has_it_open(sqlite_store, tmp_path):
    assert sqlite_store.instances.count() == 0
    with closing(Store(str(sqlite_store.database.url))) as store:
        solved(store)
    shutil.copy(sqlite_store.database.file, tmp_path / "copy.db")
    with closing(Store(f"sqlite:///{tmp_path}/copy.db")) as copy:
        assert copy.instances.count() == 1


def test_the_log_stays_short_and_nobody_can_write_during_a_checkpoint(sqlite_store):
    database, refusals = sqlite_store.database, []

    @event.listens_for(database.engine, "before_cursor_execute")
    def try_to_write(_connection, _cursor, statement, *_):
        if "wal_checkpoint" in statement:
            with closing(sqlite3.connect(database.file, timeout=0)) as other:
                with pytest.raises(sqlite3.OperationalError, match="locked") as refusal:
                    other.execute("BEGIN IMMEDIATE")
                refusals.append(refusal)

    for _ in range(20):
        sqlite_store.instances.add(TRIANGLE, [("large.csv", bytes(2**20))])
    assert 3 <= len(refusals) <= 5
    assert os.path.getsize(f"{database.file}-wal") < 6 * 2**20
    with database.reading() as connection:
        assert connection.exec_driver_sql("PRAGMA wal_autocheckpoint").scalar() == 0
