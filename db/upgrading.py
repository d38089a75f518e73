"""Bringing a database to the current schema."""

from pathlib import Path

from sqlalchemy import Connection, inspect, text

from db.database import Database, StoreError

MIGRATIONS = Path(__file__).parent / "migrations"
# Files are named 0001_what_it_does.py, so that a current database opens without Alembic.
REVISIONS = sorted(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def revision_of(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    return revision


def upgrade(database: Database) -> None:
    with database.reading() as connection:
        revision = revision_of(connection)
        if revision is not None and revision not in REVISIONS:
            raise StoreError(
                f"The database has schema {revision}, from a newer Netwright; this one knows "
                f"schemas up to {REVISIONS[-1]}. It was left untouched. Upgrade Netwright."
            )
        if database.sqlite:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    if revision != REVISIONS[-1]:
        with database.writing() as connection:
            _migrate(connection)


def _migrate(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
