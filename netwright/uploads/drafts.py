"""A reader's work on one set of files. It keeps them parsed, so that changing a role is quick."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress

from netwright.formats.reading import Draft, SeveralInstancesError, parse
from netwright.formats.source import Upload
from netwright.formats.tables.layout import Layout
from netwright.uploads import maps
from netwright.uploads.outline import Contents, Request, SheetOutline
from solvers.errors import InputError
from solvers.model.instance import Instance

_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_SHEETS, _LONGEST_CELL = 5, 30, 20, 200


class Drafts:
    def __init__(self, uploads: Sequence[Upload]) -> None:
        self._uploads = uploads
        self._parsed: tuple[tuple[str | None, str | None], Draft] | None = None
        self._built: tuple[Request, Instance] | None = None

    def contents(self, request: Request) -> Contents:
        """A file that cannot be parsed has none; `layouts` says why."""
        with suppress(InputError):
            try:
                draft = self._draft(request)
            except SeveralInstancesError as several:
                return Contents([], several.names, None, [])
            return _contents(draft)
        return Contents([], [], None, [])

    def layouts(self, request: Request) -> list[Layout]:
        return self._draft(request).layouts(request.choices)

    def instance(self, request: Request, layouts: list[Layout] | None = None) -> Instance:
        if self._built is None or self._built[0] != request:
            self._built = None  # So that two large ones are never held at once.
            layouts = self.layouts(request) if layouts is None else layouts
            self._built = request, self._draft(request).instance(layouts, request.choices)
        return self._built[1]

    def _draft(self, request: Request) -> Draft:
        stated = (request.format, request.member)
        if self._parsed is None or self._parsed[0] != stated:
            self._parsed = self._built = None
            self._parsed = stated, parse(self._uploads, *stated)
        return self._parsed[1]


def outlined(layouts: Sequence[Layout]) -> list[SheetOutline]:
    return [
        SheetOutline(
            layout.sheet.place,
            layout.sheet.title,
            layout.sheet.of_graph,
            layout.sheet.size,
            layout.sheet.headers,
            [
                [cell[:_LONGEST_CELL] for cell in cells.head(_SHOWN_ROWS)]
                for cells in layout.sheet.columns[:_SHOWN_COLUMNS]
            ],
            layout.kind,
            {role: int(column) for role, column in layout.roles.items()},
            layout.waived,
            list(layout.doubts),
        )
        for layout in layouts[:_SHOWN_SHEETS]
    ]


def _contents(draft: Draft) -> Contents:
    # The title of a file's only table is often its name, which changes from month to month.
    described = [
        (sheet.headers, sheet.title * (len(book.sheets) > 1), sheet.title, sheet)
        for book in draft.books
        for sheet in book.sheets
    ]
    described.sort(key=lambda each: each[:3])
    sheets = [each[-1] for each in described]
    shape = None
    # Files without headers have only their width in common.
    if sheets and not any(sheet.headerless for sheet in sheets):
        layers = [(x.title, [*x.columns], x.system) for book in draft.books for x in book.layers]
        outline = [each[:2] for each in described] + sorted(map(str, layers))
        outline += [book.extract.name for book in draft.books if book.extract]
        shape = hashlib.sha256(json.dumps(outline).encode()).hexdigest()
    names = [[sheet.place, sheet.title] for sheet in sheets]
    offers = maps.offers(draft) if draft.is_map else None
    return Contents(list(dict.fromkeys(draft.formats.values())), [], shape, names, offers)
