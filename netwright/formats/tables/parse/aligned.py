"""Text whose columns are lined up with spaces, and whose headers or names have spaces too."""

import re
from itertools import pairwise
from typing import NamedTuple

from netwright.formats.tables.infer.vocabulary import usual
from netwright.formats.tables.parse.numerals import is_numeric

_WORD, _PHRASE = re.compile(r"\S+"), re.compile(r"\S+(?: \S+)*")
_RULE = re.compile(r"[-=_+ ]{3,}")
_SEQUEL = re.compile(r"no\.?|nr\.?|id|name|number|20[0-9]{2}|[(\[].*[)\]]", re.IGNORECASE)
# Words that end a header of several, the surer ones first.
_NOUNS = ["id|no|nr|number|name|node|city|coord|time|date"]
_NOUNS.append(_NOUNS[0] + "|cost|demand|length|distance|capacity")
_NAME = re.compile(r"[^\W\d] [^\W\d]")
_LONGEST_LINE, _MOST_COLUMNS, _SEARCHED = 2_000, 60, 40


class Aligned(NamedTuple):
    """`rows` has one for each line, and those above the header, which is `top`, are empty."""

    rows: list[list[str]]
    top: int


def table(lines: list[str]) -> Aligned | None:
    """None unless the lines are such a table, and every word of its header finds its column."""
    lines = [line.rstrip().expandtabs() for line in lines]
    filled = [at for at, line in enumerate(lines) if line and not _is_ornament(line)]
    top = _header_line(lines, filled)
    if top is None or max(map(len, lines)) > _LONGEST_LINE:
        return None
    body = {at: lines[at] for at in filled if at > top}
    header, counts = lines[top], {len(line.split()) for line in body.values()}
    cells = _cells(header, body, counts)
    if cells is None:
        return None
    return Aligned([cells.get(-1 if at == top else at, []) for at in range(len(lines))], top)


def _is_ornament(line: str) -> bool:
    return _RULE.fullmatch(line) is not None or line.startswith(("# ", "//"))


def _header_line(lines: list[str], filled: list[int]) -> int | None:
    """The last line of words above lines that all have figures."""
    figures = [sum(map(is_numeric, lines[at].split()[:50])) for at in filled[: 2 * _SEARCHED]]
    wordy = [at for at, count in enumerate(figures[:-1][:_SEARCHED]) if not count]
    for at in reversed(wordy):
        below = figures[at + 1 :]
        words = lines[filled[at]].split()
        repeated = any(lines[filled[other]].split() == words for other in wordy if other < at)
        if len(words) > 1 and below[0] and not repeated and (at == 0 or all(below[:-1])):
            return filled[at]
    for at, count in enumerate(figures[:-1][:_SEARCHED]):  # "Demand 2027" has a figure too.
        known = sum(map(usual, lines[filled[at]].split()[:50]))
        if known > 1 and 0 < count < min(figures[at + 1 :]):
            return filled[at]
    return None


def _cells(header: str, body: dict[int, str], counts: set[int]) -> dict[int, list[str]] | None:
    """By line, with the header's as line -1."""
    words, phrases = header.split(), _PHRASE.findall(header)
    split = {at: line.split() for at, line in body.items()}
    if counts == {len(words)}:
        # "Site name" above "New York" has as many words, but not as many columns.
        named = all(_NAME.search(line) for line in body.values())
        placed = _by_position(header, body, strict=True) if named else None
        return placed or {-1: words} | split
    if len(counts) == 1 and len(joined := _joined(phrases, min(counts))) in counts:
        return {-1: joined} | split
    spaced = {at: _PHRASE.findall(line) for at, line in body.items()}
    if len(phrases) > 1 and all(len(row) == len(phrases) for row in spaced.values()):
        return {-1: phrases} | spaced
    if (placed := _by_position(header, body, strict=False)) is not None:
        return placed
    if len(counts) == 1 and len(joined := _joined(words, min(counts))) in counts:
        return {-1: joined} | split
    for sequels in _NOUNS:
        headers = re.sub(rf"(?i) +(?=({sequels})\.?( |$))", "\0", header.strip()).split()
        if counts == {len(headers)}:
            return {-1: [text.replace("\0", " ") for text in headers]} | split
    return None


def _joined(pieces: list[str], count: int) -> list[str]:
    """While there are too many, join neighbours that are one header, such as "Service time"."""
    joined: list[str] = []
    for at, piece in enumerate(pieces):
        spare = len(joined) + len(pieces) - at > count
        if joined and spare and (usual(f"{joined[-1]} {piece}") or _SEQUEL.fullmatch(piece)):
            joined[-1] += f" {piece}"
        else:
            joined.append(piece)
    return joined


class _Column(NamedTuple):
    """A stretch between gutters, with its header and its cells as they are padded."""

    start: int
    end: int
    header: str
    cells: list[str]

    @property
    def named(self) -> bool:
        return bool(self.header.strip())

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.strip()]

    def flush(self, side: int) -> bool:
        """Whether the header and all cells reach the left edge (0), or the right one (-1)."""
        return bool(self.filled) and all(x[side] != " " for x in (self.header, *self.filled))


def _by_position(header: str, body: dict[int, str], strict: bool) -> dict[int, list[str]] | None:
    """Columns lie between gutters, which are blank in every line. If `strict`, they are flush."""
    lines = [header, *body.values()]

    def column(start: int, end: int) -> _Column:
        top, *cells = (line[start:end].ljust(end - start) for line in lines)
        return _Column(start, end, top, cells)

    used = {at for line in lines for at, letter in enumerate(line) if letter != " "}
    mask = "".join("x" if at in used else " " for at in range(max(used) + 1))
    columns = [column(*found.span()) for found in _WORD.finditer(mask)]
    if len(columns) > _MOST_COLUMNS:
        return None
    while ranks := [
        (rank, at) for at, two in enumerate(pairwise(columns)) if (rank := _rank(*two))
    ]:
        at = min(ranks)[1]
        columns[at : at + 2] = [column(columns[at].start, columns[at + 1].end)]
    if len(columns) < 2 or not all(own.named for own in columns[1:]):
        return None
    if strict and not all(own.flush(0) or own.flush(-1) for own in columns if own.named):
        return None
    rows = zip(*([own.header, *own.cells] for own in columns))
    cells = {at: [" ".join(cell.split()) for cell in row] for at, row in zip((-1, *body), rows)}
    run_together = (
        all(map(is_numeric, cell.split())) and not is_numeric(cell)
        for at in body
        for cell in cells[at]
        if " " in cell
    )
    return None if any(run_together) else cells


def _rank(left: _Column, right: _Column) -> tuple[int, bool, bool] | None:
    """How readily two neighbours are one column, the least first. None if they are two."""
    gap = right.start - left.end
    if left.named and right.named and left.filled and right.filled:
        # Some names are short, so that a gutter within a column of names has gaps beside it.
        texts = not any(is_numeric(cell.strip()) for cell in (*left.filled, *right.filled))
        ragged = any(bool(a.strip()) != bool(b.strip()) for a, b in zip(left.cells, right.cells))
        one = ragged or _SEQUEL.fullmatch(right.header.strip())
        return (gap, False, False) if gap == 1 and texts and one else None
    touch = any(a[-1] != " " != b[0] for a, b in zip(left.cells, right.cells))
    if left.filled and right.filled and not touch:
        return None
    if gap == 1 or (left.named != right.named and bool(left.filled) != bool(right.filled)):
        return gap, left.flush(-1) or right.flush(0), left.named != right.named
    return None
