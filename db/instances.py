"""Stored instances, their original files and their layouts."""

import hashlib
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import Select, delete, func, insert, select, update

from db import acceptances, packing
from db.database import Database, StoreError, new_id, selecting, storable
from db.models import instance_data, instances, layouts, uploads
from db.records import Facts, Origin, StoredInstance
from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.runtime.arrays import Floats

LONGEST_NAME = 200
_GONE = "This instance has been deleted."


class Instances:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(
        self,
        instance: Instance,
        files: Iterable[tuple[str, bytes]] = (),
        origin: Origin = "upload",
        parent_id: str | None = None,
    ) -> str:
        """Store it and return its id. A sample, or one from a program, is stored only once."""
        packed = packing.pack_instance(instance)
        return self.add_packed(packed, Facts.of(instance), files, origin, parent_id)

    def add_packed(
        self,
        packed: bytes,
        facts: Facts,
        files: Iterable[tuple[str, bytes]] = (),
        origin: Origin = "upload",
        parent_id: str | None = None,
    ) -> str:
        """`add`, for an instance that another process has packed."""
        digest = hashlib.sha256(packed).hexdigest()
        same = select(instances.c.id).filter_by(digest=digest, origin=origin)
        instance_id = new_id()
        with self._database.writing() as connection:
            if origin in ("sample", "generated", "python") and (known := connection.scalar(same)):
                return str(known)
            row = {
                "id": instance_id,
                **_named(facts.name),
                "description": storable(facts.description),
                "origin": origin,
                "digest": digest,
                "sites": facts.sites,
                "links": facts.links,
                "demands": facts.demands,
                "problem": facts.problem and storable(facts.problem),
                "parent_id": parent_id,
                "created": time.time(),
            }
            connection.execute(insert(instances), row)
            connection.execute(
                insert(instance_data), {"instance_id": instance_id, "packed": packed}
            )
            for position, (name, data) in enumerate(files):
                file = {"position": position, "name": storable(name), "data": data}
                connection.execute(insert(uploads), {"instance_id": instance_id, **file})
            if parent_id is not None:
                acceptances.inherit(connection, parent_id, instance_id)
        return instance_id

    def get(self, instance_id: str) -> StoredInstance | None:
        query = selecting(StoredInstance, instances).filter_by(id=storable(instance_id))
        return self._database.first(StoredInstance, query)

    def several(self, ids: Sequence[str] | Select[Any]) -> dict[str, StoredInstance]:
        query = selecting(StoredInstance, instances).where(instances.c.id.in_(ids))
        return {found.id: found for found in self._database.all(StoredInstance, query)}

    def search(self, text: str = "", limit: int = 50, offset: int = 0) -> list[StoredInstance]:
        """Those whose name contains every word of the text, newest first."""
        query = _matching(selecting(StoredInstance, instances), text)
        query = query.order_by(instances.c.created.desc()).limit(limit).offset(offset)
        return self._database.all(StoredInstance, query)

    def count(self, text: str = "") -> int:
        return int(self._database.value(_matching(select(func.count(instances.c.id)), text)))

    def packed(self, instance_id: str) -> bytes:
        query = select(instance_data.c.packed).filter_by(instance_id=instance_id)
        if (data := self._database.value(query)) is None:
            raise StoreError(_GONE)
        return bytes(data)

    def load(self, instance_id: str) -> Instance:
        if (stored := self.get(instance_id)) is None:
            raise StoreError(_GONE)
        return replace(packing.unpack_instance(self.packed(instance_id)), name=stored.name)

    def file_names(self, instance_id: str) -> list[str]:
        query = select(uploads.c.name).filter_by(instance_id=instance_id)
        return self._database.all(str, query.order_by(uploads.c.position))

    def file(self, instance_id: str, position: int) -> bytes:
        """An original upload, byte for byte."""
        query = select(uploads.c.data).filter_by(instance_id=instance_id, position=position)
        if (data := self._database.value(query)) is None:
            raise StoreError(_GONE)
        return bytes(data)

    def layout(self, instance_id: str) -> Floats | None:
        data = self._database.value(select(layouts.c.packed).filter_by(instance_id=instance_id))
        return None if data is None else packing.unpack(data)

    def keep_layout(self, instance_id: str, positions: Floats) -> None:
        row = {"instance_id": instance_id, "packed": packing.pack(positions)}
        with self._database.writing() as connection:
            connection.execute(delete(layouts).filter_by(instance_id=instance_id))
            connection.execute(insert(layouts), row)

    def rename(self, instance_id: str, name: str) -> None:
        if not name.strip():
            raise InputError("The name is empty.")
        self._database.change(update(instances).filter_by(id=instance_id).values(_named(name)))

    def delete(self, instance_id: str) -> None:
        """With its comparisons, their runs and their share links."""
        self._database.change(delete(instances).filter_by(id=instance_id))


def _named(name: str) -> dict[str, str]:
    name = " ".join(storable(name).split())[:LONGEST_NAME] or "Untitled"
    return {"name": name, "searchable": name.casefold()}


def _matching(query: Select[Any], text: str) -> Select[Any]:
    words = storable(text).casefold().split()[:20]
    return query.where(*(instances.c.searchable.contains(w, autoescape=True) for w in words))
