"""Connections and transactions."""

import secrets
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, TypeVar

from sqlalchemy import Connection, Select, Table, create_engine, event, make_url, select
from sqlalchemy.exc import ArgumentError, DatabaseError, IntegrityError, InterfaceError

from solvers.errors import InputError

Record = TypeVar("Record")
_SECONDS_TO_WAIT_FOR_A_LOCK = 60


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
    def __init__(self, url: str) -> None:
        try:
            self.url = make_url(url)
            self.sqlite = self.url.get_backend_name() == "sqlite"
            self.engine = create_engine(
                self.url,
                connect_args={"timeout": _SECONDS_TO_WAIT_FOR_A_LOCK} if self.sqlite else {},
                pool_pre_ping=not self.sqlite,
                max_overflow=40,
                hide_parameters=True,
            )
        except (ArgumentError, ImportError, ValueError) as error:
            raise StoreError(f"The database address is unusable: {error}") from None
        if self.sqlite:
            event.listen(self.engine, "connect", _configure_sqlite)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._explained("read"), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction: all of it is stored, or none."""
        with self._explained("written"), self.engine.begin() as connection:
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
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except IntegrityError as error:
            raise StoreError("Somebody has just deleted or changed that. Try again.") from error
        except (DatabaseError, InterfaceError) as error:
            cause = str(error.orig).strip().partition("\n")[0]
            raise StoreError(f"The database could not be {action}: {cause}.") from error


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # `writing` begins its own transactions.
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")
