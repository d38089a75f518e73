"""How users last said that files of one shape are to be read."""

import time
from typing import Any

from sqlalchemy import delete, insert, select

from db.database import Database
from db.models import mappings


class Mappings:
    """`shape` is a digest of the sheets and headers. A mapping outlives its instance."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, shape: str) -> dict[str, Any] | None:
        found = self._database.value(select(mappings.c.mapping).filter_by(shape=shape))
        return None if found is None else dict(found)

    def keep(self, shape: str, mapping: dict[str, Any]) -> None:
        row = {"shape": shape, "mapping": mapping, "created": time.time()}
        with self._database.writing() as connection:
            connection.execute(delete(mappings).filter_by(shape=shape))
            connection.execute(insert(mappings), row)

    def forget(self, shape: str) -> None:
        self._database.change(delete(mappings).filter_by(shape=shape))
