"""From files to one instance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from netwright.formats import limits
from netwright.formats.archives import unpack
from netwright.formats.registry import FORMATS, detect
from netwright.formats.source import Upload
from solvers.errors import InputError
from solvers.instance import Instance

FilePath = str | PathLike[str]


def read(
    path: FilePath,
    *,
    nodes: FilePath | None = None,
    demands: FilePath | None = None,
    columns: Mapping[str, str] | None = None,
    format: str | None = None,
) -> Instance:
    """Read an instance. Bad input raises InputError."""
    files = ((path, None), (nodes, "nodes"), (demands, "demands"))
    uploads = [_opened(Path(file), role) for file, role in files if file is not None]
    return read_uploads(uploads, columns=columns, format=format)


def read_uploads(
    uploads: Sequence[Upload],
    *,
    columns: Mapping[str, str] | None = None,
    format: str | None = None,
) -> Instance:
    source = unpack(uploads)[0]
    instance = FORMATS[format or detect(source)].read(source)
    return replace(instance, notes=(*instance.notes, *source.notes))


def _opened(path: Path, role: str | None) -> Upload:
    try:
        limits.require_at_most(path.stat().st_size, limits.MAX_BYTES, "bytes", str(path))
        return Upload(path.name, path.read_bytes(), role)
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None
