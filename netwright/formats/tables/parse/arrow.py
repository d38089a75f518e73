"""Large delimited files, parsed by Arrow.

Arrow imports pandas, which takes a second, as soon as it converts a Python value or calls
`to_numpy`. So arrays cross as buffers here.
"""

from bisect import bisect_right
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from netwright.formats.tables.parse.cells import Cells
from netwright.formats.text import threads
from netwright.formats.text.hashing import BATCH
from solvers.runtime.arrays import Flags, Floats, Ints

_PIECE = 1 << 20
# From this many cells on, a compiled hash table makes up for the time that it takes to load.
KERNEL_FROM = 500_000
_SWAPPED_MARKS = bytes.maketrans(b",.", b".,")
_OF_NUMBERS = set("0123456789+-.,eE")
Span = tuple[int, int]


def _pieces(body: bytes, start: int, width: int, quoted: bool) -> list[Span]:
    """Stretches of whole rows. Where there are quotations, not every line end ends a row."""
    size, cuts = max(_PIECE, width << 14), [start]
    while cuts[-1] < len(body):
        cuts.append((0 if quoted else body.find(b"\n", cuts[-1] + size) + 1) or len(body))
    return list(pairwise(cuts))


def _table(body: bytes, span: Span, width: int, syntax: dict[str, Any], **options: Any) -> pa.Table:
    """Columns named "0", "1" and so on."""
    names, size = list(map(str, range(width))), max(_PIECE, width << 14)
    return pyarrow.csv.read_csv(
        pa.BufferReader(pa.py_buffer(body)[span[0] : span[1]]),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2 * size),
        pyarrow.csv.ParseOptions(**syntax),
        pyarrow.csv.ConvertOptions(**options),
    )


def parse(
    body: bytes, start: int, delimiter: str, width: int, only_ascii: bool
) -> list[Cells] | None:
    """The columns, with a row for every record, even an empty one. None if a row is too long."""
    quoted = body.find(b'"', start) >= 0
    syntax = {"delimiter": delimiter, "ignore_empty_lines": False, "newlines_in_values": quoted}
    types = dict.fromkeys(map(str, range(width)), pa.string())
    spaces = b" \t".replace(delimiter.encode(), b"")
    spaced = not only_ascii or any(body.find(space, start) >= 0 for space in spaces)
    spans = _pieces(body, start, width, quoted)

    def texts(span: Span) -> list[pa.ChunkedArray]:
        options = {"column_types": types, "check_utf8": False}
        try:
            columns = _table(body, span, width, syntax, **options).columns
        except pa.ArrowInvalid:
            if quoted:
                raise
            even = _evened(body[span[0] : span[1]], delimiter.encode(), width)
            columns = _table(even, (0, len(even)), width, syntax, **options).columns
        return [_trimmed(column, only_ascii) for column in columns] if spaced else columns

    def part(span: Span) -> list[Any]:
        """Numbers where the first piece has them, so that their text need not be kept."""
        return [_as_numbers(column, mark) for column, mark in zip(texts(span), marks)]

    try:
        opening = texts(spans[0]) if spans else None
        if opening is None or len(spans) == 1:
            return opening and list(map(ArrowTexts, opening))
        marks = list(map(_decimal_mark, opening))
        parts = [list(map(_as_numbers, opening, marks)), *threads.each(part, spans[1:])]
    except pa.ArrowInvalid:
        return None

    def column(at: int) -> Cells:
        own = [piece[at] for piece in parts]

        def again(piece: int) -> pa.ChunkedArray:
            return texts(spans[piece])[at] if isinstance(own[piece], np.ndarray) else own[piece]

        if all(isinstance(piece, np.ndarray) for piece in own):
            return _Numbers(own, marks[at], opening[at], again)
        return ArrowTexts(_joined(threads.each(again, range(len(own)))))

    columns = list(map(column, range(width)))
    parts.clear()
    return columns


def _evened(piece: bytes, delimiter: bytes, width: int) -> bytes:
    """Comments and short rows get all their cells. A last row that was cut off stays short."""
    lines = piece.splitlines()
    for at, line in enumerate(lines):
        if line.count(delimiter) == width - 1:
            continue
        bare = line.rstrip(delimiter + b" ")
        if bare.startswith(b"# ") or (bare.startswith((b"#", b"//")) and delimiter not in bare):
            bare = b"#"
        elif at == len(lines) - 1 and not piece.endswith((b"\n", b"\r")):
            break
        lines[at] = bare + delimiter * (width - 1 - bare.count(delimiter))
    return b"\n".join(lines) + b"\n"


def _joined(pieces: list[pa.ChunkedArray]) -> pa.ChunkedArray:
    return pa.chunked_array([chunk for piece in pieces for chunk in piece.chunks], pa.string())


def _trimmed(texts: pa.ChunkedArray, only_ascii: bool) -> pa.ChunkedArray:
    for chunk in texts.chunks:
        bounds = _bounds(chunk)
        if bounds[-1] > bounds[0]:
            content = np.frombuffer(chunk.buffers()[2], np.int8, bounds[-1])
            # As signed bytes, everything outside ASCII is below a space too.
            outer = (content.take(at, mode="clip").min() for at in (bounds[:-1], bounds[1:] - 1))
            if min(outer) <= ord(" "):
                return (pc.ascii_trim_whitespace if only_ascii else pc.utf8_trim_whitespace)(texts)
    return texts


def _decimal_mark(texts: pa.ChunkedArray) -> str | None:
    """Empty for whole numbers, and None unless the column opens with plain numbers."""
    sample = texts[:100]
    return next((m for m in ("", ".", ",") if _as_numbers(sample, m) is not sample), None)


def _as_numbers(texts: pa.ChunkedArray, mark: str | None) -> Any:
    if mark is not None and texts.num_chunks == 1 and len(texts):
        with suppress(_NotPlainError):
            if mark:
                return _floats(texts.chunk(0), mark)
            values = _integers(texts.chunk(0))
            return values.astype(np.int32) if values.max() < 2**31 else values
    return texts


def parse_numbers(body: bytes, types: list[str]) -> list[np.ndarray] | None:
    """Finite numbers between single spaces or tabs, or None. A "string" column comes back empty."""
    numeric = {str(column): kind for column, kind in enumerate(types) if kind != "string"}
    syntax = {"delimiter": "\t" if b"\t" in body[:9] else " ", "quote_char": False}
    options = {"column_types": numeric, "include_columns": list(numeric), "null_values": []}
    try:
        spans = _pieces(body, 0, len(types), False)
        parts = threads.each(lambda span: _table(body, span, len(types), syntax, **options), spans)
        table = pa.concat_tables(parts)
    except pa.ArrowInvalid:
        return None
    columns = [
        _mapped(table[str(column)], kind, np.from_dlpack) if kind != "string" else np.empty(0)
        for column, kind in enumerate(types)
    ]
    return columns if all(np.isfinite(column).all() for column in columns) else None


class _NotPlainError(Exception):
    """Some cell needs more than a cast."""


def _mapped(cells: pa.ChunkedArray, kind: str, convert: Callable[[pa.Array], Any]) -> np.ndarray:
    values = np.empty(len(cells), kind)

    def fill(placed: tuple[pa.Array, int]) -> None:
        chunk, start = placed
        values[start : start + len(chunk)] = convert(chunk)

    chunks = list(filter(len, cells.chunks))
    placed = list(zip(chunks, accumulate(map(len, chunks), initial=0)))
    threads.each(fill, placed, worthwhile=len(cells) > BATCH)
    return values


class ArrowTexts:
    def __init__(self, texts: pa.ChunkedArray) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return len(self._texts)

    def at(self, row: int) -> str:
        return self._texts[row].as_py()

    def head(self, count: int) -> list[str]:
        return self._texts[:count].to_pylist()

    def take(self, rows: Ints) -> "ArrowTexts":
        return ArrowTexts(self._texts.take(_indices(rows)))

    def blank(self) -> Flags:
        return np.concatenate(
            [np.empty(0, bool), *(_lengths(c) == 0 for c in self._texts.chunks if len(c))]
        )

    def starting(self, prefix: str) -> Flags:
        def starts(chunk: pa.Array) -> Any:
            if prefix.encode()[:1] not in memoryview(chunk.buffers()[2] or b"").tobytes():
                return False
            return np.from_dlpack(pc.starts_with(chunk, prefix).cast(pa.uint8()))

        return _mapped(self._texts, "bool", starts)

    def equal(self, text: str) -> Flags:
        found, size = self.starting(text), len(text.encode())
        if found.any():
            found &= _mapped(self._texts, "bool", lambda chunk: _lengths(chunk) == size)
        return found

    def distinct(self) -> tuple[list[str], Ints]:
        if len(self) < KERNEL_FROM:
            encoded = self._texts.dictionary_encode().combine_chunks()
            return encoded.dictionary.to_pylist(), np.from_dlpack(encoded.indices).astype(np.int64)
        from netwright.formats.text.numbering import Numbering

        numbering, names, codes, start = Numbering(), [], np.empty(len(self), np.int64), 0
        for chunk in filter(len, self._texts.chunks):
            content, own = memoryview(chunk.buffers()[2] or b""), codes[start : start + len(chunk)]
            if (new := numbering.add(content, _bounds(chunk), own)).size:
                names += chunk.take(_indices(new)).to_pylist()
            start += len(chunk)
        return names, codes

    def followed_by(self, other: Cells) -> "ArrowTexts":
        assert isinstance(other, ArrowTexts)
        return ArrowTexts(pa.chunked_array(self._texts.chunks + other._texts.chunks, pa.string()))

    def plain_floats(self, decimal: str) -> Floats | None:
        with suppress(_NotPlainError):
            return _mapped(self._texts, "float64", lambda chunk: _floats(chunk, decimal))
        return None

    def plain_integers(self) -> Ints | None:
        with suppress(_NotPlainError):
            return _mapped(self._texts, "int64", _integers) if len(self) else None
        return None


class _Numbers(ArrowTexts):
    """A column that was plain numbers throughout. Its text is parsed `again` if it is needed."""

    def __init__(
        self,
        pieces: list[np.ndarray],
        mark: str | None,
        opening: pa.ChunkedArray,
        again: Callable[[int], pa.ChunkedArray],
    ) -> None:
        self._pieces, self._mark, self._opening, self._again = pieces, mark, opening, again
        self._starts = list(accumulate(map(len, pieces), initial=0))

    @cached_property
    def _texts(self) -> pa.ChunkedArray:
        return _joined(threads.each(self._again, range(len(self._pieces))))

    def __len__(self) -> int:
        return self._starts[-1]

    def at(self, row: int) -> str:
        row %= len(self)
        piece = bisect_right(self._starts, row) - 1
        if not self._mark:
            return str(self._pieces[piece][row - self._starts[piece]])
        texts = self._piece(piece) if piece else self._opening
        return texts[row - self._starts[piece]].as_py()

    @cached_property
    def _piece(self) -> Callable[[int], pa.ChunkedArray]:
        return lru_cache(2)(self._again)

    def head(self, count: int) -> list[str]:
        return (self._opening if count <= len(self._opening) else self._texts)[:count].to_pylist()

    def take(self, rows: Ints) -> ArrowTexts:
        if self._mark:
            return super().take(rows)
        # Plain whole numbers print as they were typed.
        values = _indices(np.concatenate(self._pieces)[rows])
        return ArrowTexts(pa.chunked_array([values.cast(pa.string())]))

    def blank(self) -> Flags:
        return np.zeros(len(self), np.bool_)

    def starting(self, prefix: str) -> Flags:
        return super().starting(prefix) if set(prefix) <= _OF_NUMBERS else self.blank()

    def plain_floats(self, decimal: str) -> Floats | None:
        if self._mark in ("", decimal):
            return np.concatenate(self._pieces, dtype=np.float64)
        return super().plain_floats(decimal)

    def plain_integers(self) -> Ints | None:
        return None if self._mark else np.concatenate(self._pieces, dtype=np.int64)


def _indices(rows: Ints) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(rows, np.int64))
    return pa.Array.from_buffers(pa.int64(), rows.size, [None, buffer])


def _bounds(texts: pa.Array) -> np.ndarray:
    return np.frombuffer(texts.buffers()[1], np.int32, len(texts) + 1, 4 * texts.offset)


def _lengths(texts: pa.Array) -> np.ndarray:
    return np.diff(_bounds(texts))


def _integers(texts: pa.Array) -> Ints:
    bounds, lengths = _bounds(texts), _lengths(texts)
    if lengths.min() == 0 or lengths.max() > 18:
        raise _NotPlainError
    content = np.frombuffer(texts.buffers()[2], np.uint8, bounds[-1])
    digits = content[bounds[0] :]
    if digits.min() < ord("0") or digits.max() > ord("9"):
        raise _NotPlainError
    if ((content.take(bounds[:-1]) == ord("0")) & (lengths > 1)).any():  # "007" is a name.
        raise _NotPlainError
    return _cast(texts, pa.int64())


def _floats(texts: pa.Array, decimal: str) -> Floats:
    values = _cast(texts if decimal == "." else _with_marks_swapped(texts), pa.float64())
    if not np.isfinite(values).all():
        raise _NotPlainError
    return values


def _with_marks_swapped(texts: pa.Array) -> pa.Array:
    """Decimal commas become points. Points become commas, which no cast accepts."""
    _, offsets, content = texts.buffers()
    swapped = pa.py_buffer(memoryview(content or b"").tobytes().translate(_SWAPPED_MARKS))
    return pa.Array.from_buffers(pa.string(), len(texts), [None, offsets, swapped], 0, texts.offset)


def _cast(texts: pa.Array, kind: pa.DataType) -> np.ndarray:
    try:
        texts[:100].cast(kind)  # Arrow is slow to fail, because it words an error for each cell.
        return np.from_dlpack(texts.cast(kind))
    except pa.ArrowInvalid:
        raise _NotPlainError from None
