"""Matrices that lack their names, or have further rows and columns around them."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from netwright.formats.provenance import Doubt
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer.headers import DEPOTS, POSITIONS, phrase
from netwright.formats.tables.infer.meanings import site_measure
from netwright.formats.tables.infer.vocabulary import MATRIX, SITES, snake, telling
from netwright.formats.tables.parse.cells import Cells, Texts
from netwright.formats.tables.parse.numerals import is_numeric, numeral
from netwright.formats.tables.parse.values import mostly_numeric
from solvers.runtime.arrays import Floats

# The corner of a matrix that is examined.
_CORNER = 30
_REPEAT_MARK = re.compile(r" \(\d+\)$")
_REMARKS = {"note", "notes", "remark", "remarks", "comment", "comments"}
_SUMS = {"total", "sum", "summe", "average", "mean"}


def label(sheet: Sheet) -> None:
    """Give a matrix its sites in the first column and the top row, wherever it has them."""
    width, size = len(sheet.columns), sheet.size
    if width > 2 and size == width + 1 and sheet.headerless and _opens_with_codes(sheet):
        # pandas numbers the columns of a frame, and may be told to leave out its index.
        below = sheet.copy()
        below.keep(np.arange(1, size))
        if _is_square(below, 0):
            sheet.headers, sheet.headerless = [cells.at(0) for cells in sheet.columns], False
            sheet.columns, sheet.rows, size = below.columns, below.rows, width
    if width < 2 or size > width:
        return
    if not sheet.headerless:
        if width > 2 and set(sheet.columns[-1].head(size)) == set(sheet.headers[:-1]):
            sheet.headers.insert(0, sheet.headers.pop())
            sheet.columns.insert(0, sheet.columns.pop())
            return
        if size == width - 1 and _top_row_is_data(sheet):
            top = _top_row(sheet)
            sheet.columns = [Texts([t]).followed_by(c) for t, c in zip(top, sheet.columns)]
            sheet.rows, sheet.headerless = np.append(sheet.rows[0] - 1, sheet.rows), True
        elif size == width - 1 and _complete_triangle(sheet):
            return
        elif size == width - 1 and _tops_are_the_rows(sheet):
            sheet.notes.append(f"{sheet.place}: the columns are taken in the order of the rows.")
            down = sheet.columns[0].head(size)
            if _counts(np.array([numeral(text).point for text in down])):
                sheet.columns[0] = Texts(sheet.headers[1:])
            else:
                sheet.headers[1:] = down
        elif size == width and _may_be_sites(sheet) and _is_square(sheet, 0):
            sheet.notes.append(f"{sheet.place}: the rows are taken in the order of the top row.")
            _name(sheet, sheet.headers, sheet.headers)
    if not sheet.headerless:
        return
    if sheet.size == width > 2 and _has_codes(sheet):
        sheet.headers, sheet.headerless = [cells.at(0) for cells in sheet.columns], False
        sheet.keep(np.arange(1, width))
    elif sheet.size == width and _is_square(sheet, 0):
        sheet.notes.append(f"{sheet.place} is a matrix without names, so its sites are numbered.")
        _name(sheet, _numbers(width), _numbers(width))
    elif 0 < (lead := width - size) < min(size, 4) and _is_named_square(sheet, lead):
        sheet.notes.append(f"{sheet.place}: the columns are taken in the order of the rows.")
        sheet.headers = ["site", *sheet.headers[1:lead], *sheet.columns[0].head(size)]
        sheet.headerless = False
    elif (
        (width > 4 or width == size == 4)
        and not np.isnan(_corner(sheet, 0)).any()
        and not _counts(_corner(sheet, 0)[:, 0])
        and (width > 4 or set(sheet.columns[0].head(4)).isdisjoint(sheet.columns[1].head(4)))
    ):
        across = _numbers(width) if size == width else [f"c{n}" for n in _numbers(width)]
        text = (
            f"{sheet.place} has only numbers. It was read as a matrix of {size} by {width} costs."
        )
        sheet.doubts.append(Doubt(f"{text} If it is something else, give it a row of headers."))
        sheet.kind = sheet.kind or MATRIX
        _name(sheet, _numbers(size), across)


def _opens_with_codes(sheet: Sheet) -> bool:
    """Whether the first row counts the columns, or gives each a code above a zero diagonal."""
    block = _corner(sheet, 0)
    top, below = block[0], block[1:]
    coded = not (top % 1).any() and np.unique(top).size == top.size
    return _counts(top) or bool(coded and not np.diagonal(below).any() and below[0, 1:].all())


def _may_be_sites(sheet: Sheet) -> bool:
    """Sites may be called x and y, or North and East. Then only the diagonal may hold zeros."""
    if sum(map(telling, sheet.headers)) < 2:
        return True
    block = _corner(sheet, 0)
    return len(block) > 3 and np.array_equal(block == 0, np.eye(len(block), dtype=np.bool_))


def _complete_triangle(sheet: Sheet) -> bool:
    """A triangle without its diagonal has no row for one site and no column for another."""
    down, across = sheet.columns[0].head(sheet.size), sheet.headers[1:]
    filled = ~np.isnan(_corner(sheet, 1))
    empty = Texts([""] * (sheet.size + 1))
    body: list[Cells]
    if sheet.size > 2 and down[:-1] == across[1:] and not np.triu(filled, 1).any():
        names, padding = [across[0], *down], Texts([""])
        body = [*(padding.followed_by(cells) for cells in sheet.columns[1:]), empty]
        sheet.rows = np.append(sheet.rows[0] - 1, sheet.rows)
    elif sheet.size > 2 and down[1:] == across[:-1] and not np.tril(filled, -1).any():
        names = [*down, across[-1]]
        body = [empty, *(cells.followed_by(Texts([""])) for cells in sheet.columns[1:])]
        sheet.rows = np.append(sheet.rows, sheet.rows[-1] + 1)
    else:
        return False
    sheet.headers, sheet.columns = [sheet.headers[0], *names], [Texts(names), *body]
    return True


def _tops_are_the_rows(sheet: Sheet) -> bool:
    """Whether the top row spells the sites another way: "to_Leeds", "LEE", or by number."""
    down = [name.casefold() for name in sheet.columns[0].head(_CORNER)]
    across = [name.casefold() for name in sheet.headers[1 : _CORNER + 1]]
    if sheet.size < 3 or not set(down).isdisjoint(across) or not all(down):
        return False
    block = _corner(sheet, 1)
    if np.diagonal(block).any() or not _is_square(sheet, 1):
        return False
    numbered = [_counts(np.array([numeral(t).point for t in names])) for names in (down, across)]
    spelt = all(one in other or one.startswith(other) for one, other in zip(down, across))
    return spelt or numbered[0] != numbered[1]


def _numbers(count: int) -> list[str]:
    return [str(site + 1) for site in range(count)]


def _name(sheet: Sheet, down: list[str], across: list[str]) -> None:
    sheet.headers, sheet.columns = ["site", *across], [Texts(down), *sheet.columns]
    sheet.headerless = False


def _corner(sheet: Sheet, start: int) -> Floats:
    columns = sheet.columns[start : start + _CORNER]
    return np.array([[numeral(t).value(".") for t in cells.head(_CORNER)] for cells in columns]).T


def _counts(values: Floats) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _is_square(sheet: Sheet, start: int) -> bool:
    """Whether the numbers have a matrix's diagonal, or its symmetry."""
    block = _corner(sheet, start)
    count, diagonal = len(block), np.nan_to_num(np.diagonal(block))
    if 2 * np.isfinite(block).sum() < count * (count - 1) or not np.nan_to_num(block).any():
        return False
    if any(
        text and not is_numeric(text) and len(text) > 3 for text in sheet.columns[start].head(9)
    ):
        return False
    mirrored = np.array_equal(block, block.T, equal_nan=True)
    if not diagonal.any():
        return count > 2 or mirrored
    # Three rows of from, to and cost can be symmetric by chance.
    return count > 3 and (mirrored or bool((diagonal == np.nanmax(block)).all()))


def _is_named_square(sheet: Sheet, lead: int) -> bool:
    worded = not any(mostly_numeric(sheet, at) for at in range(1, lead))
    return worded and _is_square(sheet, lead)


def _top_row(sheet: Sheet) -> list[str]:
    return ["" if h.startswith("column ") else _REPEAT_MARK.sub("", h) for h in sheet.headers]


def _top_row_is_data(sheet: Sheet) -> bool:
    """Symmetry makes the first row and column of bare distances look like names."""
    texts = _top_row(sheet)[:_CORNER]
    top, body = np.array([numeral(text).value(".") for text in texts]), _corner(sheet, 1)
    if np.isnan(top[1:]).any() or (top[0] == 0 and not (np.diagonal(body) == 0).all()):
        return False
    if np.isnan(top[0]):  # The diagonal may be "inf", "-" or, as a corner often is, empty.
        marked = all(sheet.columns[at].at(at - 1) == texts[0] for at in range(1, len(texts)))
        unlike_names = (top[1:] % 1).any() or np.unique(top[1:]).size < top.size - 1
        named = _counts(top[1:]) or _are_codes(top[1:], body)
        return marked and not named and bool(texts[0] or unlike_names)
    if _counts(top[1:]):
        if top[0] == 0 and body.max() <= 2 * len(sheet.headers):
            text = "the top row and the first column were taken as the numbers of the sites."
            advice = "If they are distances too, put a row of names above them."
            sheet.doubts.append(Doubt(f"{sheet.place}: {text} {advice}"))
        return False
    # Rising whole numbers are names if, as distances, they would make short cuts.
    rising = (np.diff(top) > 0).all() and not (top % 1).any()
    across = body[: top.size - 1, : top.size - 1]
    names = rising and (1.5 * (top[1:, None] + top[1:]) < np.nan_to_num(across)).any()
    return bool(top[0] or not (names or _are_codes(top[1:], body)))


def _are_codes(top: Floats, body: Floats) -> bool:
    """Postcodes around a matrix are far larger than its distances."""
    return bool(top.min() > 10 * np.nan_to_num(body).max() > 0)


def _has_codes(sheet: Sheet) -> bool:
    block = _corner(sheet, 0)
    whole = (block[0, 1:] % 1 == 0).all() and block[0, 1:].min() > 999
    return bool(
        whole and (block[0] == block[:, 0]).all() and _are_codes(block[0, 1:], block[1:, 1:])
    )


def parts(sheet: Sheet, apart: Collection[str]) -> list[Sheet] | None:
    """A matrix apart from the columns beside it and the rows below it that describe its sites.

    That covers the textbook's tableau, with a fixed cost for each depot and a row of demands.
    `apart` has headers that the user has ignored or given a role, and that are thus no sites.
    """
    headers, width = sheet.headers, len(sheet.headers)
    if sheet.headerless or sheet.kind == SITES or width < 3:
        return None
    named, body = _square_part(sheet, apart)
    square = bool(body)
    if not square:
        if sheet.kind is not None or any(map(_describes_place, headers[1:])):
            return None
        body = [at for at in range(1, width) if not site_measure(phrase(headers[at]), True)]
    name_at, rows = sheet.columns[named].at, sheet.size
    while rows > 1 and name_at(rows - 1) not in headers and _measures_sites(name_at(rows - 1)):
        rows -= 1
    own = [at for at in sorted(set(range(width)) - set(body)) if at != named]
    if not (own or rows < sheet.size) or not (square or _is_tableau(sheet, body, own, rows)):
        return None
    names = sheet.columns[named].head(sheet.size)

    def part(noun: str, kind: str | None, columns: list[int]) -> Sheet:
        return replace(
            sheet.copy(),
            place=f"{sheet.place} ({noun})",
            title=sheet.title if noun == "costs" else noun.capitalize(),
            kind=kind,
            headers=[headers[at] for at in columns],
            columns=[sheet.columns[at].take(np.arange(rows)) for at in columns],
            rows=sheet.rows[:rows],
            roles={"id": headers[named]} if kind == SITES else {},
            left_out=[] if kind == SITES else sheet.left_out,
        )

    found = [part("rows", SITES, [named, *own])] if own else []
    found.append(part("costs", sheet.kind if square else MATRIX, [named, *body]))
    if rows < sheet.size:
        below = [Texts([sheet.columns[at].at(r) for at in body]) for r in range(rows, sheet.size)]
        found.append(
            replace(
                part("columns", SITES, []),
                headers=["id", *names[rows:]],
                columns=[Texts([headers[at] for at in body]), *below],
                rows=np.full(len(body), sheet.rows[rows]),
                roles={"id": "id"},
            )
        )
    return found


def _describes_place(header: str) -> bool:
    return phrase(header).has(POSITIONS) or snake(header) in ("xcoord", "ycoord", "coordinates")


def _measures_sites(name: str) -> bool:
    said = phrase(name)
    return site_measure(said, True) is not None and not any(map(str.isdigit, said.words))


def _square_part(sheet: Sheet, apart: Collection[str]) -> tuple[int, list[int]]:
    """The column of names and the columns that they head, if all others describe the sites."""
    headers = [header.casefold() for header in sheet.headers]
    for named in range(3) if sheet.size <= len(headers) + 2 else ():
        names = [n for n in sheet.columns[named].head(sheet.size) if not _measures_sites(n)]
        down = set(map(str.casefold, names))
        body = [at for at, header in enumerate(headers) if at > named and header in down]
        others = sorted(set(range(named + 1, len(headers))) - set(body))
        others = [at for at in others if sheet.headers[at] not in apart]
        if len(body) == len(names) > 1 and all(
            _is_beside(sheet, at) or _is_no_distance(sheet, body, at) for at in others
        ):
            if not all(mostly_numeric(sheet, at) for at in body[1:-1][:_CORNER]):
                continue  # Links under the headers a, b and c, between the sites A and B.
            if headers[:2] not in (["a", "b"], ["from", "to"]):
                return named, body
    return 0, []


def _is_beside(sheet: Sheet, column: int) -> bool:
    header = sheet.headers[column]
    said = phrase(header)
    described = telling(header) or site_measure(said, True) or said.identifies or said.has(_SUMS)
    described = described or said.has(_REMARKS)
    worded = any(sheet.columns[column].head(_CORNER)) and not mostly_numeric(sheet, column)
    return bool(described or worded or _describes_place(header))


def _is_no_distance(sheet: Sheet, body: list[int], column: int) -> bool:
    """Distances to one more site would keep to the triangle inequality, more or less."""
    if not 2 < len(body) <= sheet.size or body != list(range(body[0], body[-1] + 1)):
        return False
    count = min(len(body), _CORNER)
    between, own = _corner(sheet, body[0])[:count, :count], _corner(sheet, column)[:count, 0]
    if np.diagonal(between).any():
        return False
    broken = (np.abs(own[:, None] - own) > 1.5 * between) | (1.5 * (own[:, None] + own) < between)
    return bool(broken.mean() > 0.25)


def _is_tableau(sheet: Sheet, body: list[int], own: list[int], rows: int) -> bool:
    headers = [sheet.headers[at] for at in body[:_CORNER]]
    if len(body) < 2 or not all(mostly_numeric(sheet, at) for at in body[:_CORNER] + own):
        return False
    if any(telling(header) and not header[-1].isdigit() for header in headers):
        return False
    if rows < sheet.size:
        return True
    roles = {site_measure(phrase(sheet.headers[at]), False) for at in own}
    series = len({header.rstrip("0123456789") for header in headers}) == 1 < len(headers[0])
    series = series and not is_numeric(headers[0])
    if len(body) == 2:  # Node1 and Node2 are the ends of links.
        series = series and set(sheet.columns[body[0]].head(_CORNER)).isdisjoint(
            sheet.columns[body[1]].head(_CORNER)
        )
    alike = series or all(phrase(header).has(DEPOTS) for header in headers)
    return ("opening_cost" in roles and len(body) > 2) or alike
