"""Uploading files, which the reader processes parse as they do a page's."""

import json
from dataclasses import fields
from pathlib import PureWindowsPath
from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, File, Form, Query, UploadFile
from fastapi import Request as HttpRequest

from db.database import new_id
from db.records import StoredInstance
from netwright.formats.choices import AmbiguousError, Choices
from netwright.rest.context import Server, found
from netwright.rest.schemas import Instance
from netwright.rest.services import Services
from netwright.uploads.outline import Request
from netwright.uploads.readers import MOST_READERS, Files
from solvers.errors import InputError

router = APIRouter(prefix="/instances", tags=["instances"])
# Further uploads wait on disk, and hold neither memory nor one of the pages' threads.
_turns = CapacityLimiter(MOST_READERS)
_FIELDS = ("files", "name", "choices", "format", "member")
_CHOICES = 'JSON, such as {"columns": {"cost": "Price"}, "assume": {"zeros": "free"}}'


@router.post("", status_code=201)
async def upload_instance(
    server: Server,
    sent: HttpRequest,
    files: Annotated[list[UploadFile], File(description="Together they make one instance.")],
    name: Annotated[str | None, Form()] = None,
    choices: Annotated[str, Form(description=f"{_CHOICES}.")] = "{}",
    format: Annotated[str | None, Form(description="By default, told by the content.")] = None,
    member: Annotated[str | None, Form(description="One instance of an archive's.")] = None,
) -> Instance:
    """Read files and store them as an instance. The dashboard's remembered choices do not apply."""
    for field in sorted((await sent.form()).keys() - _FIELDS):
        raise InputError(f'An upload has no field "{field}", only {", ".join(_FIELDS)}.')
    request = Request(format, member, _choices(choices))
    return _shown(await to_thread.run_sync(_save, server, files, request, name, limiter=_turns))


@router.get("")
def list_instances(
    server: Server,
    search: str = "",
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
    offset: Annotated[int, Query(ge=0, lt=2**31)] = 0,
) -> list[Instance]:
    """Newest first. `search` has words of the name."""
    return list(map(_shown, server.store.instances.search(search, limit, offset)))


@router.get("/{instance_id}")
def get_instance(server: Server, instance_id: str) -> Instance:
    return _shown(server.store.instances.get(instance_id))


@router.delete("/{instance_id}", status_code=204)
def delete_instance(server: Server, instance_id: str) -> None:
    """Its comparisons, runs and share links go with it."""
    server.store.instances.delete(found(server.store.instances.get(instance_id), "instance").id)


def _shown(stored: StoredInstance | None) -> Instance:
    return Instance(**vars(found(stored, "instance")))


def _choices(text: str) -> Choices:
    known = [field.name for field in fields(Choices)]
    try:
        data = json.loads(text)
        if set(data) <= set(known) and isinstance(data.get("ignore", []), list):
            return Choices.from_data(data)
    except InputError:
        raise
    except (AttributeError, RecursionError, TypeError, ValueError):
        pass
    raise InputError(f"choices must be {_CHOICES}. It may have {', '.join(known)}.")


def _save(
    server: Services, sent: list[UploadFile], request: Request, name: str | None
) -> StoredInstance | None:
    # Some clients send the whole path, with either kind of slash.
    contents = [(PureWindowsPath(f.filename or "").name or "upload", f.file.read()) for f in sent]
    files = Files(new_id(), lambda: contents)
    try:
        outline = server.readers.outline(files, request)
        if isinstance(outline.outcome, str):
            options = [alternative.option for alternative in outline.alternatives]
            raise (
                AmbiguousError(outline.outcome, options) if options else InputError(outline.outcome)
            )
        packed, facts = server.readers.packed(files, request)
    finally:
        server.readers.release(files)
    instances = server.store.instances
    return instances.get(
        instances.add_packed(packed, facts._replace(name=name or facts.name), contents)
    )
