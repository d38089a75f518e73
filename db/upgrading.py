"""Bringing a database to the current schema, after a backup."""

import logging
import os
import stat
import time
from contextlib import suppress
from pathlib import Path

from db import schema
from db.backups import back_up, dated_name
from db.database import Database, StoreError

_log = logging.getLogger(__name__)
_TRIES_TO_START_THE_LOG = 50


def upgrade(database: Database, backups: Path | None) -> None:
    if database.file is not None:
        with suppress(OSError):  # It exists, or SQLite will say what is wrong.
            database.file.touch(0o600, exist_ok=False)
    with database.snapshot() as connection:
        revision = schema.revision_of(connection, f"The database {database}")
    if database.file is not None:
        _keep_private(database.file.resolve())
        _write_ahead(database)
    if revision == schema.revisions()[-1]:
        return
    if revision is not None:
        if backups is None:
            raise StoreError("The database needs upgrading, but there is no folder for a backup.")
        backup = backups / dated_name(f"before-upgrading-{revision}")
        back_up(database, backup, overwrite=True)
        _log.warning("Upgrading the database. Its backup is %s.", backup)
    schema.migrate(database)


def _keep_private(file: Path) -> None:
    """SQLite gives new logs the mode of the file. A mode that admits only a group was chosen."""
    if os.name != "posix":
        return
    for path in (file, Path(f"{file}-wal"), Path(f"{file}-shm")):
        try:
            if (mode := path.stat().st_mode) & stat.S_IRWXO:
                path.chmod(mode & stat.S_IRWXU)
        except FileNotFoundError:
            continue
        except OSError as error:
            _log.warning("Anybody on this machine can read %s (%s).", path, error.strerror)


def _write_ahead(database: Database) -> None:
    """Changing the journal mode fails at once, instead of waiting, if another server is at it."""
    for remaining in reversed(range(_TRIES_TO_START_THE_LOG)):
        try:
            with database.reading() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            return
        except StoreError as error:
            if not remaining or "locked" not in str(error):
                raise
            time.sleep(0.1)
