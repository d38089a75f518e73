"""Connections and transactions."""

import hashlib
import os
import secrets
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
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
# The write-ahead log is copied into the file when it is longer, and then cut back to this.
_LOG_BYTES = 4 * 2**20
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


class UnavailableError(StoreError):
    """The database is away, busy or full, so the same request may succeed later."""


def new_id() -> str:
    """128 random bits, so that no id can be guessed."""
    return secrets.token_hex(16)


def storable(text: str) -> str:
    """Without NUL and lone surrogates, which databases refuse."""
    return text.replace("\0", "").encode(errors="replace").decode()


def digest_of(secret: str) -> str:
    """Secrets are long and random, so a slow or salted hash would add nothing."""
    return hashlib.sha256(storable(secret).encode()).hexdigest()


def selecting(record: Any, table: Table) -> Select[Any]:
    """A query for the columns that make up a record."""
    return select(*(table.c[field.name] for field in fields(record)))


class Database:
    def __init__(self, url: str | URL) -> None:
        self.url = _supported(url)
        self.sqlite = self.url.get_backend_name() == "sqlite"
        self._checkpointing = threading.Lock()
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
        if self._log_bytes() > _LOG_BYTES:
            self.checkpoint()

    def checkpoint(self) -> None:
        """Copy SQLite's write-ahead log into its file, while no connection can write.

        Before 3.51.3, a commit that restarts the log just as a checkpoint begins can corrupt the
        database ("The WAL-Reset Bug" in SQLite's manual). Its automatic checkpoints allow that.
        """
        if not (self._log_bytes() and self._checkpointing.acquire(blocking=False)):
            return
        try:
            # If it fails, as on a full disk, the log still holds everything.
            with suppress(StoreError), self.reading() as guard, self.reading() as copier:
                guard.exec_driver_sql("BEGIN IMMEDIATE")
                copier.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").all()
        finally:
            self._checkpointing.release()

    def _log_bytes(self) -> int:
        with suppress(OSError):
            return os.path.getsize(f"{self.file.resolve()}-wal") if self.file else 0
        return 0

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
            raise UnavailableError(f"The database could not be {action}: {cause}.") from error
        except PoolTimeoutError as error:
            raise UnavailableError("The database is too busy. Try again.") from error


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
    connection.execute("PRAGMA wal_autocheckpoint = 0")  # `checkpoint` says why.
    connection.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
