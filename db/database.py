"""Connections and transactions."""

import secrets
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import URL, Connection, Select, Table, create_engine, event, make_url, select
from sqlalchemy.exc import ArgumentError, DatabaseError, IntegrityError, InterfaceError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from solvers.errors import InputError

Record = TypeVar("Record")
# The timeout is how many seconds a writer waits for its turn.
# A cached statement would keep a copy of the last upload that was bound to it.
_SQLITE_OPTIONS: dict[str, Any] = {"timeout": 60, "cached_statements": 0}
# Without keepalives, a query to a database that has vanished would wait for hours.
_POSTGRESQL_OPTIONS: dict[str, Any] = {
    "connect_timeout": 10,
    "client_encoding": "utf8",
    "keepalives_idle": 20,
    "keepalives_interval": 5,
    "keepalives_count": 4,
}


class StoreError(InputError):
    """The database cannot be used, or could not save something. Nothing was half-written."""


def new_id() -> str:
    """128 random bits, so that no id can be guessed."""
    return secrets.token_hex(16)


def storable(text: str) -> str:
    """Without NUL and lone surrogates, which databases refuse."""
    return text.replace("\0", "").encode(errors="replace").decode()


def selecting(record: Any, table: Table) -> Select[Any]:
    """A query for the columns that make up a record."""
    return select(*(table.c[field.name] for field in fields(record)))


class Database:
    def __init__(self, url: str | URL) -> None:
        self.url = _supported(url)
        self.sqlite = self.url.get_backend_name() == "sqlite"
        defaults = _SQLITE_OPTIONS if self.sqlite else _POSTGRESQL_OPTIONS
        try:
            self.engine = create_engine(
                self.url,
                connect_args={k: v for k, v in defaults.items() if k not in self.url.query},
                pool_pre_ping=not self.sqlite,
                pool_size=10,
                max_overflow=20,
                hide_parameters=True,
            )
        except ImportError:
            raise StoreError(
                "PostgreSQL needs its driver: pip install 'netwright[postgresql]'."
            ) from None
        except (ArgumentError, ValueError) as error:
            raise StoreError(f"The database address is unusable: {error}") from None
        if self.sqlite:
            event.listen(self.engine, "connect", _configure_sqlite)

    @classmethod
    def in_file(cls, path: Path) -> "Database":
        return cls(URL.create("sqlite", database=str(path.absolute())))

    @property
    def file(self) -> Path | None:
        return Path(str(self.url.database)) if self.sqlite else None

    def __str__(self) -> str:
        """Its address, without any password."""
        return str(self.file or self.url.set(query={}).render_as_string())

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.explaining("read"), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Reading that sees one moment throughout, and holds up no writer."""
        with self.reading() as connection:
            if self.sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction: all of it is stored, or none."""
        with self.explaining("written"), self.engine.begin() as connection:
            if self.sqlite:
                # A reader that later starts to write fails at once instead of waiting its turn.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def all(self, record: Callable[..., Record], query: Select[Any]) -> list[Record]:
        with self.reading() as connection:
            return [record(*row) for row in connection.execute(query)]

    def first(self, record: Callable[..., Record], query: Select[Any]) -> Record | None:
        return next(iter(self.all(record, query.limit(1))), None)

    def value(self, query: Select[Any]) -> Any:
        with self.reading() as connection:
            return connection.scalar(query)

    def change(self, statement: Any) -> int:
        """Run one statement, and return how many rows it touched."""
        with self.writing() as connection:
            return int(connection.execute(statement).rowcount)

    @contextmanager
    def explaining(self, action: str) -> Iterator[None]:
        try:
            yield
        except IntegrityError as error:
            raise StoreError("Somebody has just deleted or changed that. Try again.") from error
        except (DatabaseError, InterfaceError) as error:
            cause = str(error.orig).strip().partition("\n")[0]
            raise StoreError(f"The database could not be {action}: {cause}.") from error
        except PoolTimeoutError as error:
            raise StoreError("The database is too busy. Try again.") from error


def _supported(address: str | URL) -> URL:
    try:
        url = make_url(address)
        # Hosting services hand out the short spelling.
        url = url.set(drivername="postgresql") if url.drivername == "postgres" else url
        backend = url.get_backend_name()
        if backend == "postgresql" or (
            backend == "sqlite" and url.database not in (None, "", ":memory:")
        ):
            return url
    except (ArgumentError, ValueError):
        pass
    # The address is not repeated, because it may hold a password.
    raise StoreError(
        "The database address must look like postgresql://USER:PASSWORD@HOST/NAME "
        "or sqlite:////PATH/TO/FILE."
    )


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # `writing` begins its own transactions.
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")
    # Or the log would stay as large as the largest upload.
    connection.execute("PRAGMA journal_size_limit = 67108864")
