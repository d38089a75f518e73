"""Warnings that somebody has accepted as they are, for one question about one instance."""

import hashlib
import json
import time

from sqlalchemy import Connection, delete, func, insert, select

from db.database import Database, StoreError
from db.models import acceptances, instances


class Acceptances:
    """A warning is known by its text, so one whose figures change is open again."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, instance_id: str, problem: str) -> frozenset[str]:
        query = select(acceptances.c.warning).filter_by(instance_id=instance_id, problem=problem)
        return frozenset(self._database.all(str, query))

    def state(self) -> tuple[int, float]:
        """It changes whenever any warning is accepted or reopened."""
        latest = func.coalesce(func.max(acceptances.c.created), 0.0)
        with self._database.reading() as connection:
            number, moment = connection.execute(select(func.count(), latest)).one()
        return number, moment

    def accept(self, instance_id: str, problem: str, warning: str) -> None:
        key = {"instance_id": instance_id, "digest": _digest(problem, warning)}
        row = {**key, "problem": problem, "warning": warning, "created": time.time()}
        with self._database.writing() as connection:
            if connection.scalar(select(instances.c.id).filter_by(id=instance_id)) is None:
                raise StoreError("This instance has been deleted.")
            connection.execute(delete(acceptances).filter_by(**key))
            connection.execute(insert(acceptances), row)

    def reopen(self, instance_id: str, problem: str, warning: str) -> None:
        key = {"instance_id": instance_id, "digest": _digest(problem, warning)}
        self._database.change(delete(acceptances).filter_by(**key))


def inherit(connection: Connection, parent_id: str, instance_id: str) -> None:
    """A new version starts with what was accepted for the one that it came from."""
    rows = connection.execute(select(acceptances).filter_by(instance_id=parent_id)).mappings()
    if copies := [{**row, "instance_id": instance_id} for row in rows]:
        connection.execute(insert(acceptances), copies)


def _digest(problem: str, warning: str) -> str:
    return hashlib.sha256(json.dumps([problem, warning]).encode()).hexdigest()
