"""Putting a backup's contents into a database, which may be in use."""

import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, Table, delete, select, update
from sqlalchemy.dialects import postgresql, sqlite

from db import schema
from db.backups import LEFT_OUT, Counts, back_up, batches
from db.database import Database, StoreError
from db.models import experiments, instances, metadata, results, revocations, runs, shares
from db.queue import UNCLAIMED


def restore(database: Database, path: Path, scratch: Path, replace: bool = False) -> Counts:
    """Add what the database lacks, in one transaction. Returns the rows added to each table.

    With `replace`, its own instances and experiments go first. Either way its passphrase stays,
    and a link that either has revoked stays revoked. `scratch` needs room for a copy of the backup.
    """
    try:
        scratch.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(prefix=".restoring-", dir=scratch)
    except OSError as error:
        raise StoreError(f"{scratch} could not be written: {error.strerror}.") from error
    with (
        folder,
        closing(_current_copy(path, Path(folder.name, "copy.db"))) as backup,
        backup.reading() as source,
        database.writing() as target,
    ):
        if replace:
            target.execute(delete(experiments))
            target.execute(delete(instances))
        else:
            _drop_superseded_runs(source, target)
        tables = [table for table in metadata.sorted_tables if table.name not in LEFT_OUT]
        added = {table.name: _add_missing(table, source, target) for table in tables}
        when = select(revocations.c.revoked).where(revocations.c.share_id == shares.c.id)
        target.execute(
            update(shares).filter_by(revoked=None).values(revoked=when.scalar_subquery())
        )
    return added


def _current_copy(path: Path, copy: Path) -> Database:
    """The backup in today's schema, with no run under way. The file itself is only read."""
    require_sound(path)
    with closing(Database.in_file(path)) as original:
        back_up(original, copy)
    backup = Database.in_file(copy)
    schema.migrate(backup)
    with backup.writing() as connection:
        unfinished = select(runs.c.id).filter_by(ended=None)
        connection.execute(delete(results).where(results.c.run_id.in_(unfinished)))
        running = update(runs).filter_by(state="running")
        connection.execute(running.values(UNCLAIMED | {"state": "queued"}))
    return backup


def require_sound(path: Path) -> None:
    if not path.is_file():
        raise StoreError(f"There is no file {path}.")
    try:
        with closing(Database.in_file(path)) as backup, backup.reading() as connection:
            verdict = connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()
    except StoreError as error:
        verdict = str(error)
    if verdict != "ok":
        raise StoreError(f"{path} is damaged, or is not a backup. {verdict}")


def _drop_superseded_runs(source: Connection, target: Connection) -> None:
    """Make way for runs that have ended in the backup, but not in the database."""
    unfinished = set(target.scalars(select(runs.c.id).filter_by(ended=None)))
    for run_id in source.scalars(select(runs.c.id).where(runs.c.ended.is_not(None))):
        if run_id in unfinished:
            target.execute(delete(runs).filter_by(id=run_id, ended=None))


def _add_missing(table: Table, source: Connection, target: Connection) -> int:
    dialect = sqlite if target.dialect.name == "sqlite" else postgresql
    adding = dialect.insert(table).on_conflict_do_nothing().returning(*table.primary_key)
    return sum(len(target.execute(adding, rows).all()) for rows in batches(source, table))
