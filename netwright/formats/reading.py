"""From files to one instance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from netwright.formats import limits
from netwright.formats.choices import Choices
from netwright.formats.maps.files import shapefiles, wkt
from netwright.formats.maps.options import as_text
from netwright.formats.phrases import listed, quoted
from netwright.formats.provenance import Doubt, Provenance
from netwright.formats.registry import FORMATS, detect, named
from netwright.formats.source import Source, Upload
from netwright.formats.tables.book import Book, Sheet
from netwright.formats.tables.build.assembly import assemble
from netwright.formats.tables.infer import kinds, roles
from netwright.formats.tables.infer.reshaping import reshaped
from netwright.formats.tables.infer.vocabulary import LINKS
from netwright.formats.tables.layout import NONE, Layout
from netwright.formats.tables.parse import formulas
from netwright.formats.text import collector
from netwright.formats.text.archives import unpack
from solvers.errors import InputError
from solvers.model.instance import Instance, near_match

FilePath = str | PathLike[str]
_TABULAR = [format_id for format_id, known in FORMATS.items() if known.tabular]


def read(
    path: FilePath,
    *,
    nodes: FilePath | Sequence[FilePath] | None = None,
    demands: FilePath | None = None,
    columns: Mapping[str, str] | None = None,
    format: str | None = None,
    sheets: Mapping[str, str] | None = None,
    assume: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
    lines: str | Sequence[str] | None = None,
    points: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    join: str | None = None,
    snap: float | str | None = None,
    crs: str | None = None,
    rate: float | str | Sequence[str] | Mapping[str, float | str] | None = None,
    cost_by: str | None = None,
    long_drop: float | str | None = None,
) -> Instance:
    """An instance from files. Messages name these arguments as flags, such as --column.

    Args:
        path: The main file. "set.zip/b01.stp" is one member of an archive.
        nodes: One or more further files of sites.
        demands: A further file of demands.
        columns: Headers by role, such as `{"cost": "Price"}`, where they are not recognised.
        format: Such as "csv-comma", where the content does not tell.
        sheets: What a sheet or a file holds, such as `{"Flows": "demands"}`.
        assume: Answers to an AmbiguousError, such as `{"zeros": "missing"}`.
        ignore: Headers and sheets that are unused on purpose, and need no warning.
        lines: In a map, the layers or OpenStreetMap tags of the streets.
        points: Those of the places to connect.
        exclude: Kinds of road to leave out.
        join: Where lines meet: "auto", "shared" or "crossings".
        snap: The widest gap between lines to close, in metres.
        crs: The coordinate system of files that state none.
        rate: The price of a metre, or prices such as
            `{"": 45, "asphalt": 80, "drop": 20, "existing": 5}`.
        cost_by: "length" or "time".
        long_drop: Drops of more than this many metres get a warning.

    Raises:
        InputError: A file is unusable. The message names the cause and the place.
        AmbiguousError: The files can be read in several ways.

    Example:
        >>> import netwright
        >>> netwright.read("links.csv", columns={"cost": "Length (km)"}, ignore=["Owner"])
        Instance('links', 3 sites, 3 links)
    """
    path, member = Path(path), None
    archive = next((folder for folder in path.parents if folder.is_file()), None)
    if archive is not None:
        path, member = archive, path.name
    tables = [nodes] if isinstance(nodes, str | PathLike) else nodes or []
    files = ((path, None), *((table, "nodes") for table in tables), (demands, "demands"))
    uploads = [own for file, role in files if file is not None for own in opened(Path(file), role)]
    ignored = (ignore,) if isinstance(ignore, str) else tuple(ignore)
    streets = as_text(lines=lines, points=points, exclude=exclude, join=join, snap=snap, crs=crs)
    streets |= as_text(rate=rate, cost_by=cost_by, long_drop=long_drop)
    choices = Choices(columns or {}, sheets or {}, assume or {}, ignored, streets)
    return read_uploads(uploads, choices=choices, format=format, member=member)


def read_uploads(
    uploads: Sequence[Upload],
    *,
    columns: Mapping[str, str] | None = None,
    format: str | None = None,
    member: str | None = None,
    choices: Choices | None = None,
) -> Instance:
    choices = (choices or Choices()) | Choices(columns or {})
    draft = parse(uploads, format, member)
    return draft.instance(draft.layouts(choices), choices)


class SeveralInstancesError(InputError):
    """The files hold more than one instance. `parse` takes one of the `names` as `member`."""

    def __init__(self, names: Sequence[str], archive: str | None) -> None:
        example = f", as in {archive}/{names[0]}" if archive else ""
        super().__init__(f"{listed(names)} are separate instances. Choose one{example}.")
        self.names = list(names)


@dataclass(frozen=True)
class Draft:
    """Parsed files, before roles are given to their columns. It is never changed."""

    # The format of each file, by name.
    formats: dict[str, str]
    books: list[Book]
    # An instance from a format that has no columns to choose.
    whole: Instance | None
    notes: list[str]
    doubts: Sequence[Doubt] = ()
    # As the user stated them.
    format: str | None = None
    member: str | None = None

    @property
    def is_map(self) -> bool:
        return any(book.layers or book.extract for book in self.books)

    def layouts(self, choices: Choices) -> list[Layout]:
        parts: dict[Sheet, Mapping[str, Any]] = {
            part: book.facts
            for book in self.books
            for sheet in book.sheets
            for part in reshaped(sheet, choices)
        }
        if self.is_map:
            from netwright.formats.maps.sheets import sheets_of

            parts = sheets_of(self.books, choices, list(parts)) | parts
        elif choices.streets:
            flags = Choices(streets=choices.streets).flags()
            raise InputError(f"{flags} is for maps, but no file holds lines, points or polygons.")
        if (choices.columns or choices.sheets) and not parts:
            name, format_id = next(iter(self.formats.items()))
            raise InputError(
                f"{name} is {FORMATS[format_id].title}, which has no columns to choose."
            )
        layouts = kinds.classify(list(parts), choices, self.whole is not None) if parts else []
        for layout in layouts:
            layout.facts = parts[layout.sheet]
            layout.waived |= dict.fromkeys(layout.sheet.waived, NONE)
        roles.assign(layouts, choices)
        return layouts

    def instance(self, layouts: Sequence[Layout], choices: Choices) -> Instance:
        formulas.require_values(layouts)
        instance = self.whole
        lines = next((x for x in layouts if x.sheet.layer and x.kind == LINKS), None)
        if lines is not None:
            from netwright.formats.maps.streets import Streets

            others = [layout for layout in layouts if layout is not lines]
            instance = assemble(others, choices.assume, instance, Streets(lines, choices))
        elif layouts or instance is None:
            instance = assemble(layouts, choices.assume, instance)
        skipped = [sheet for book in self.books for sheet in book.skipped]
        skipped += [sheet for layout in layouts for sheet in layout.facts.get("skipped", ())]
        instance = replace(instance, notes=(*self.notes, *instance.notes))
        known = Provenance.of(instance)
        return replace(
            known,
            formats=self.formats,
            tables=(*known.tables, *skipped),
            doubts=(*self.doubts, *known.doubts),
            choices=choices,
            format=self.format,
            member=self.member,
        ).attached_to(instance)


@collector.paused()
def parse(uploads: Sequence[Upload], format: str | None = None, member: str | None = None) -> Draft:
    if not uploads:
        raise InputError("There is no file to read.")
    stated = named(format) if format else None
    sources = shapefiles.gathered(unpack(uploads))
    if member is not None:
        sources = _with_member(sources, member, uploads[0].name)
    formats = _formats(sources, stated)
    wholes = [s.name for s, f in zip(sources, formats) if f not in _TABULAR]
    if len(wholes) > 1:
        raise SeveralInstancesError(wholes, uploads[0].name if len(uploads) == 1 else None)
    books, whole = [], None
    for source, format_id in zip(sources, formats):
        content = FORMATS[format_id].read(source)
        if isinstance(content, Book):
            books.append(content)
        else:
            whole = content
    if any(sheet.as_map for book in books for sheet in book.sheets):
        books = wkt.beside_points(books)
    if len(uploads) == 1 and len(books) > 1:  # An archive names what its members make up.
        name = Path(uploads[0].name).stem
        books = [replace(book, facts={**book.facts, "name": name}) for book in books]
    notes = [note for source in sources for note in source.notes]
    doubts = [doubt for source in sources for doubt in source.doubts]
    found = {source.name: format_id for source, format_id in zip(sources, formats)}
    return Draft(found, books, whole, notes, doubts, stated, member)


def _with_member(sources: list[Source], member: str, archive: str) -> list[Source]:
    names = [source.name for source in sources]
    if not {member, member.removesuffix(".gz")} & set(names):
        raise InputError(f"{archive} holds no file {quoted(member)}.{near_match(member, names)}")
    return [s for s in sources if s.role or s.name in (member, member.removesuffix(".gz"))]


def _formats(sources: list[Source], stated: str | None) -> list[str]:
    """A stated format is that of the main files. A kind of CSV holds for every CSV."""
    alone = sum(source.role is None for source in sources) == 1
    formats = []
    for source in sources:
        if stated and alone and source.role is None:
            formats.append(stated)
            continue
        found = detect(source)
        both_text = found == "csv" and stated is not None and stated.startswith("csv")
        overruled = source.role is None and found not in _TABULAR
        formats.append(stated if stated and (both_text or overruled) else found)
    return formats


def opened(path: Path, role: str | None = None) -> list[Upload]:
    """The file, and the other parts if it is a shapefile."""
    try:
        files = [path, *shapefiles.beside(path)]
        for file in files:
            limits.require_at_most(file.stat().st_size, limits.MAX_BYTES, "bytes", str(file))
        return [Upload(file.name, file.read_bytes(), role) for file in files]
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None
