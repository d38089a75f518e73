"""Gzip, bzip2 and zip files, unpacked within the limits."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePosixPath

from netwright.formats import limits
from netwright.formats.source import Source, Upload
from solvers.errors import InputError

GZIP = b"\x1f\x8b"
ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_BZIP2 = re.compile(rb"BZh[1-9]1AY&SY")
_DEEPEST = 3
_NO_DATA = (".md", ".pdf", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".xsl", ".html", ".qgz")
_BESIDE_THE_DATA = ("readme", "license", "licence", "thumbs.db", "desktop.ini")


def unpack(uploads: Sequence[Upload]) -> list[Source]:
    """The plain files and workbooks among the uploads and inside them."""
    packed = sum(len(upload.data) for upload in uploads)
    limits.require_at_most(packed, limits.MAX_BYTES, "bytes", uploads[0].name)
    # One allowance for all layers, so that archives within archives gain nothing.
    room = min(limits.MAX_BYTES, max(limits.FREE_EXPANSION, limits.MAX_EXPANSION * packed))
    waiting = [(Upload(*upload), 0) for upload in reversed(uploads)]
    sources: list[Source] = []
    while waiting:
        upload, depth = waiting.pop()
        if not (upload.data.startswith((GZIP, *ZIP)) or _BZIP2.match(upload.data)):
            sources.append(Source(*upload))
            continue
        if depth == _DEEPEST:
            raise InputError(f"{upload.name}: the archives are nested too deeply.")
        with _damage_reported(upload.name):
            size, inner = (_unzip if upload.data.startswith(ZIP) else _gunzip)(upload, room)
        room -= size
        if inner is None:
            sources.append(Source(*upload))
        waiting += [(member, depth + 1) for member in reversed(inner or [])]
        limits.require_at_most(len(sources) + len(waiting), limits.MAX_FILES, "files", upload.name)
    return sources


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        EOFError,
        OSError,
        OverflowError,
        RuntimeError,
        ValueError,
        lzma.LZMAError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(f"{name}: the file is truncated or damaged ({error}).") from None


def _require_room(size: int, room: int, name: str) -> None:
    if size > room:
        raise InputError(
            f"{name}: the archive expands past its limit of {room / 1e6:,.0f} MB. "
            "If it is sound, unpack it yourself."
        )


def _gunzip(upload: Upload, room: int) -> tuple[int, list[Upload] | None]:
    # The size that a gzip file states can be false, so measure it before keeping anything.
    size = 0
    packed = io.BytesIO(upload.data)
    with (
        gzip.GzipFile(fileobj=packed)
        if upload.data.startswith(GZIP)
        else bz2.BZ2File(packed) as stream
    ):
        while chunk := stream.read(1 << 20):
            size += len(chunk)
            _require_room(size, room, upload.name)
        stream.seek(0)
        data = stream.read()
    name = re.sub(r"(?i)\.(gz|bz2)$", "", upload.name)
    return size, [Upload(name, data, upload.role)]


def _unzip(upload: Upload, room: int) -> tuple[int, list[Upload] | None]:
    """The size of the content, and the members; None for a workbook, which stays packed."""
    with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
        entries, names = archive.infolist(), set(archive.namelist())
        size = sum(entry.file_size for entry in entries)
        _require_room(size, room, upload.name)
        for entry in entries:
            if entry.flag_bits & 1:
                raise InputError(f"{upload.name}: the archive is protected by a password.")
            # With other methods, zipfile cannot stop at the size that an entry states.
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{upload.name}: only zip's usual method, Deflate, is read.")
        if "[Content_Types].xml" in names or {"mimetype", "META-INF/manifest.xml"} <= names:
            return size, None
        wanted = [entry for entry in entries if _holds_data(entry.filename)]
        limits.require_at_most(len(wanted), limits.MAX_FILES, "files", upload.name)
        if not wanted:
            raise InputError(f"{upload.name}: the archive holds no data files.")
        members = []
        for entry in wanted:
            with archive.open(entry) as stream:
                data = stream.read(entry.file_size + 1)
            name = PurePosixPath(entry.filename).name
            members.append(Upload(upload.name if name == "doc.kml" else name, data, upload.role))
        return size, members


def _holds_data(member: str) -> bool:
    path = PurePosixPath(member.lower())
    hidden = "__macosx" in path.parts or path.name.startswith((".", "~$", *_BESIDE_THE_DATA))
    return not (hidden or member.endswith("/") or path.suffix in _NO_DATA)
