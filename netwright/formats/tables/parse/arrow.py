"""Large delimited files, parsed by Arrow.

Arrow imports pandas, which takes a second, as soon as it converts a Python value or calls
`to_numpy`. So arrays cross as buffers here.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from netwright.formats.tables.parse.cells import Cells
from netwright.formats.text import threads
from netwright.formats.text.hashing import BATCH, MIXER, batches, earliest
from solvers.runtime.arrays import Flags, Floats, Ints

_PIECE = 1 << 20
_LONGEST_HASHED = 48
_SWAPPED_MARKS = bytes.maketrans(b",.", b".,")
_BYTE_MASKS = np.array([256**count - 1 for count in range(9)], np.uint64)


def _table(
    body: bytes, start: int, width: int, syntax: dict[str, Any], **conversion: Any
) -> pa.Table | None:
    """Columns named "0", "1" and so on, in chunks that later steps work on in threads."""
    content, size = pa.py_buffer(body), max(_PIECE, width << 14)
    names, cuts = list(map(str, range(width))), [start]
    quoted = syntax.get("newlines_in_values", False)  # Then not every line end ends a row.
    while cuts[-1] < len(body):
        cuts.append((0 if quoted else body.find(b"\n", cuts[-1] + size) + 1) or len(body))

    def piece(bounds: tuple[int, int]) -> pa.Table:
        return pyarrow.csv.read_csv(
            pa.BufferReader(content[bounds[0] : bounds[1]]),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2 * size),
            pyarrow.csv.ParseOptions(**syntax),
            pyarrow.csv.ConvertOptions(**conversion),
        )

    try:
        return pa.concat_tables(threads.each(piece, list(pairwise(cuts))))
    except pa.ArrowInvalid:
        return None


def parse(
    body: bytes, start: int, delimiter: str, width: int, only_ascii: bool
) -> list[Cells] | None:
    """The columns, with a row for every record, even an empty one. None if widths differ."""
    syntax = {"delimiter": delimiter, "ignore_empty_lines": False}
    syntax["newlines_in_values"] = body.find(b'"', start) >= 0
    types = dict.fromkeys(map(str, range(width)), pa.string())
    table = _table(body, start, width, syntax, column_types=types, check_utf8=False)
    if table is None:
        return None
    spaces = b" \t".replace(delimiter.encode(), b"")
    if not only_ascii:
        trim = pc.utf8_trim_whitespace
    elif any(body.find(space, start) >= 0 for space in spaces):
        trim = pc.ascii_trim_whitespace
    else:
        return [ArrowTexts(column) for column in table.columns]
    return [ArrowTexts(column) for column in threads.each(trim, table.columns)]


def parse_numbers(body: bytes, types: list[str]) -> list[np.ndarray] | None:
    """Finite numbers between single spaces or tabs, or None. A "string" column comes back empty."""
    numeric = {str(column): kind for column, kind in enumerate(types) if kind != "string"}
    syntax = {"delimiter": "\t" if b"\t" in body[:9] else " ", "quote_char": False}
    options = {"column_types": numeric, "include_columns": list(numeric), "null_values": []}
    table = _table(body, 0, len(types), syntax, **options)
    if table is None:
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
        buffer = pa.py_buffer(np.ascontiguousarray(rows, np.int64))
        indices = pa.Array.from_buffers(pa.int64(), rows.size, [None, buffer])
        return ArrowTexts(self._texts.take(indices))

    def blank(self) -> Flags:
        return _mapped(self._texts, "bool", lambda chunk: _lengths(chunk) == 0)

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
        firsts = self._earliest()
        if firsts is None:
            encoded = self._texts.dictionary_encode().combine_chunks()
            return encoded.dictionary.to_pylist(), np.from_dlpack(encoded.indices).astype(np.int64)
        rows = np.flatnonzero(firsts == np.arange(firsts.size))
        code_of = np.empty(firsts.size, np.int64)
        code_of[rows] = np.arange(rows.size)
        return self.take(rows)._texts.to_pylist(), code_of.take(firsts)

    def _earliest(self) -> Ints | None:
        """Where each text first occurs. For short texts, this takes half of Arrow's own time."""
        longest = pc.max(pc.binary_length(self._texts)).as_py()
        if not longest or longest > _LONGEST_HASHED:
            return None
        count = -(-longest // 8)
        words = _mapped(self._texts, f"({count},)u8", lambda chunk: _words(chunk, count))
        keys = np.zeros(len(self), np.uint64)
        stretches = batches(len(self))

        def mix(rows: slice) -> None:
            for word in words[rows].T:
                keys[rows] = (keys[rows] ^ keys[rows] >> np.uint64(29) ^ word) * MIXER

        def matches(rows: slice) -> bool:
            return np.array_equal(words.take(firsts[rows], axis=0), words[rows])

        threads.each(mix, stretches)
        firsts = earliest(keys.view(np.int64))
        return firsts if count == 1 or all(threads.each(matches, stretches)) else None

    def followed_by(self, other: Cells) -> "ArrowTexts":
        assert isinstance(other, ArrowTexts)
        return ArrowTexts(pa.chunked_array(self._texts.chunks + other._texts.chunks, pa.string()))

    def plain_floats(self, decimal: str) -> Floats | None:
        def floats(chunk: pa.Array) -> Floats:
            values = _cast(chunk if decimal == "." else _with_marks_swapped(chunk), pa.float64())
            if not np.isfinite(values).all():
                raise _NotPlainError
            return values

        with suppress(_NotPlainError):
            return _mapped(self._texts, "float64", floats)
        return None

    def plain_integers(self) -> Ints | None:
        with suppress(_NotPlainError):
            return _mapped(self._texts, "int64", _integers) if len(self) else None
        return None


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


def _words(texts: pa.Array, count: int) -> np.ndarray:
    """Each text as so many numbers of 8 bytes, with zeros past its end."""
    padded = memoryview(texts.buffers()[2] or b"").tobytes() + bytes(8 * count)
    at_each_byte: np.ndarray = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))
    starts, lengths = _bounds(texts)[:-1].astype(np.int64), _lengths(texts).astype(np.int64)
    return np.column_stack(
        [
            at_each_byte[skipped:][starts] & _BYTE_MASKS.take(lengths - skipped, mode="clip")
            for skipped in range(0, 8 * count, 8)
        ]
    )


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
