"""Storing what was read: as a new instance, or as a new version from an instance's own files."""

import re

from db.records import Origin, StoredInstance
from db.store import Store
from netwright.formats.provenance import Provenance
from netwright.uploads import mappings
from netwright.uploads.outline import Request
from netwright.uploads.readers import Files, Readers
from solvers.model.instance import Instance

_NUMBERED = re.compile(r" \(reading \d+\)$")


def originals(store: Store, stored: StoredInstance) -> Files:
    def load() -> list[tuple[str, bytes]]:
        names = store.instances.file_names(stored.id)
        return [(name, store.instances.file(stored.id, at)) for at, name in enumerate(names)]

    return Files(stored.id, load)


def uploaded_ancestor(store: Store, stored: StoredInstance) -> StoredInstance | None:
    """The instance itself if it has files, or else the nearest that it was made from."""
    found: StoredInstance | None = stored
    while found is not None and not store.instances.file_names(found.id):
        found = store.instances.get(found.parent_id) if found.parent_id else None
    return found


def request_of(instance: Instance) -> Request:
    """What repeats its reading. It is empty for one that was stored without a record."""
    known = Provenance.of(instance)
    return Request(known.format, known.member, known.choices)


def save(
    store: Store,
    readers: Readers,
    files: Files,
    request: Request,
    parent: StoredInstance | None = None,
) -> str:
    """Store the instance with its files, remember the choices, and return its id."""
    packed, facts = readers.packed(files, request)
    contents = readers.contents(files, request)
    readers.release(files)
    origin: Origin = "upload"
    parent_id = None
    if parent is not None:
        stem, origin, parent_id = _NUMBERED.sub("", parent.name), "correction", parent.id
        earlier = store.instances.count(f"{stem} (reading")
        facts = facts._replace(name=f"{stem} (reading {earlier + 2})")
    saved = store.instances.add_packed(packed, facts, files.load(), origin, parent_id)
    mappings.remember(store, contents, facts.name, request.choices)
    return saved
