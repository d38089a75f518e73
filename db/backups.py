"""Backups. Whichever database it came from, a backup is one SQLite file."""

import os
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, LargeBinary, MetaData, Table, insert, select

from db import schema
from db.database import Database, StoreError

# What belongs to a server and not to its work.
LEFT_OUT = ("alembic_version", "sign_ins", "tokens")
Counts = dict[str, int]


def dated_name(stem: str) -> str:
    return f"{stem}-{time.strftime('%Y%m%d-%H%M%S')}.db"


def back_up(database: Database, path: Path, overwrite: bool = False) -> Counts:
    """Copy one moment of it, in the schema that it has. Returns the rows of each table."""
    if database.file is not None and not database.file.is_file():
        raise StoreError(f"There is no database at {database}.")
    if path.exists() and database.file is not None and path.samefile(database.file):
        raise StoreError(f"{path} is the database itself.")
    if path.exists() and not (overwrite and path.is_file()):
        raise StoreError(f"{path} exists already. Choose another name.")
    with database.snapshot() as source:
        revision = schema.revision_of(source, str(database))
        if revision is None:
            raise StoreError(f"{database} holds no data of Netwright's.")
        with _appearing_whole(path) as partial, closing(Database.in_file(partial)) as backup:
            schema.migrate(backup, revision)
            with backup.writing() as target:
                return {table.name: _copy(table, source, target) for table in _tables(target)}


def batches(connection: Connection, table: Table) -> Iterator[Sequence[dict[str, Any]]]:
    """A table's rows, few enough at a time to fit in memory."""
    bulky = any(isinstance(column.type, LargeBinary) for column in table.columns)
    query = select(table).execution_options(yield_per=1 if bulky else 1000)
    with connection.execute(query) as result:
        for rows in result.mappings().partitions():
            yield [dict(row) for row in rows]


def _tables(connection: Connection) -> list[Table]:
    """As they are in this database, which may be older than the models. Parents come first."""
    found = MetaData()
    found.reflect(connection)
    return [table for table in found.sorted_tables if table.name not in LEFT_OUT]


def _copy(table: Table, source: Connection, target: Connection) -> int:
    count = 0
    for rows in batches(source, table):
        target.execute(insert(table), rows)
        count += len(rows)
    return count


@contextmanager
def _appearing_whole(path: Path) -> Iterator[Path]:
    """A file to write, for its owner's eyes only, which takes the name once it is complete."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=path.parent) as folder:
            partial = Path(folder, "backup.db")
            partial.touch(0o600)
            yield partial
            partial.replace(path)
        if os.name == "posix":
            descriptor = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
    except OSError as error:
        raise StoreError(f"{path} could not be written: {error.strerror}.") from error
