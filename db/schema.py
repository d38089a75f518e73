"""Which schema a database has, and running migrations."""

import threading
from pathlib import Path

from sqlalchemy import Connection, inspect, text

from db.database import Database, StoreError

MIGRATIONS = Path(__file__).parent / "migrations"
# Alembic keeps the migration under way in global variables.
_alembic = threading.Lock()
_POSTGRESQL_LOCK = int.from_bytes(b"Netwrig")


def revisions() -> list[str]:
    """Files are named 0001_what_it_does.py, so that a current database opens without Alembic."""
    return sorted(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def revision_of(connection: Connection, name: str) -> str | None:
    """None for an empty database. Refuses one that this version does not know."""
    tables = inspect(connection).get_table_names()
    if not tables:
        return None
    revision = ""
    if "alembic_version" in tables:
        revision = connection.scalar(text("SELECT version_num FROM alembic_version")) or ""
    known = revisions()
    if revision in known:
        return revision
    if len(revision) == len(known[-1]) and revision.isdigit():
        raise StoreError(
            f"{name} has schema {revision}, from a newer Netwright; this one knows schemas up to "
            f"{known[-1]}. It was left untouched. Upgrade Netwright."
        )
    raise StoreError(f"{name} holds data that is not Netwright's. It was left untouched.")


def migrate(database: Database, revision: str = "head") -> None:
    """In one transaction. Of two servers that start together, the second finds nothing to do."""
    from alembic import command
    from alembic.config import Config

    with _alembic, database.explaining("upgraded"), database.engine.connect() as connection:
        connection.detach()  # Its settings must not outlive the migration.
        if database.sqlite:
            # SQLite alters a table by dropping it, which would delete all that belongs to it.
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_POSTGRESQL_LOCK})")
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        config.set_main_option("path_separator", "os")
        command.upgrade(config, revision)
        if database.sqlite and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
            raise StoreError("The upgrade would have left broken references, so it was undone.")
        connection.commit()
