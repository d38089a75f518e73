"""Large delimited files, parsed by Arrow.

Arrow imports pandas, which takes a second, as soon as it converts a Python value or calls
`to_numpy`. So arrays cross as buffers here.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from netwright.formats.hashing import BATCH, MIXER, earliest
from netwright.formats.tables.cells import Cells
from solvers.arrays import Flags, Floats, Ints

# A smaller number with so many digits has leading zeros, as "007" does.
_LEAST_OF_LENGTH = np.array([0, 0, *(10**power for power in range(1, 18))])
_LONGEST_HASHED = 48
_SWAPPED_MARKS = bytes.maketrans(b",.", b".,")
_BYTE_MASKS = np.array([256**count - 1 for count in range(9)], np.uint64)


def parse(body: bytes, start: int, delimiter: str, width: int) -> list[Cells] | None:
    """The columns, with a row for every record, even an empty one. None if widths differ."""
    names = [str(column) for column in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body).slice(start)),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=b'"' in body
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = table.columns
    if not body.isascii():
        columns = list(map(pc.utf8_trim_whitespace, columns))
    elif any(body.find(space, start) >= 0 for space in b" \t".replace(delimiter.encode(), b"")):
        columns = list(map(pc.ascii_trim_whitespace, columns))
    return [ArrowTexts(column) for column in columns]


def parse_numbers(body: bytes, types: list[str]) -> list[np.ndarray] | None:
    """Finite numbers between single spaces or tabs, or None. A "string" column comes back empty."""
    names = [str(column) for column in range(len(types))]
    numeric = {name: kind for name, kind in zip(names, types) if kind != "string"}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter="\t" if b"\t" in body[:9] else " ", quote_char=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=numeric, include_columns=list(numeric), null_values=[]
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = [_numbers(table[name]) if name in numeric else np.empty(0) for name in names]
    return columns if all(np.isfinite(column).all() for column in columns) else None


def _numbers(values: pa.ChunkedArray) -> np.ndarray:
    return np.concatenate([np.from_dlpack(chunk) for chunk in values.chunks] or [np.empty(0)])


def _flags(values: pa.ChunkedArray) -> Flags:
    return _numbers(values.cast(pa.uint8())).astype(np.bool_)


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
        return _numbers(pc.binary_length(self._texts)) == 0

    def starting(self, prefix: str) -> Flags:
        return _flags(pc.starts_with(self._texts, prefix))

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
        words = np.empty((len(self), -(-longest // 8)), np.uint64)
        keys, done = np.zeros(len(self), np.uint64), 0
        for chunk in filter(len, self._texts.chunks):
            rows = slice(done, done := done + len(chunk))
            for place, word in enumerate(_words(chunk, words.shape[1])):
                words[rows, place] = word
                keys[rows] = (keys[rows] ^ keys[rows] >> np.uint64(29) ^ word) * MIXER
        firsts = earliest(keys.view(np.int64))
        for start in range(0, len(self), BATCH):
            rows = slice(start, start + BATCH)
            if not np.array_equal(words.take(firsts[rows], axis=0), words[rows]):
                return None  # Two texts share a hash.
        return firsts

    def followed_by(self, other: Cells) -> "ArrowTexts":
        assert isinstance(other, ArrowTexts)
        return ArrowTexts(pa.chunked_array(self._texts.chunks + other._texts.chunks, pa.string()))

    def plain_floats(self, decimal: str) -> Floats | None:
        texts = self._texts
        if decimal != ".":
            texts = pa.chunked_array(map(_with_marks_swapped, texts.chunks), pa.string())
        values = _cast(texts, pa.float64())
        return values if values is not None and np.isfinite(values).all() else None

    def plain_integers(self) -> Ints | None:
        if not pc.all(pc.ascii_is_decimal(self._texts)).as_py():
            return None
        values, lengths = _cast(self._texts, pa.int64()), _numbers(pc.binary_length(self._texts))
        if values is None or lengths.max() >= _LEAST_OF_LENGTH.size:
            return None
        return values if (values >= _LEAST_OF_LENGTH[lengths]).all() else None


def _words(texts: pa.Array, count: int) -> Iterator[np.ndarray]:
    """The first 8 bytes of each text as a number, then the next 8, with zeros past its end."""
    _, offsets, content = texts.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(texts) + 1, 4 * texts.offset).astype(np.int64)
    padded = memoryview(content or b"").tobytes() + bytes(8 * count)
    at_each_byte: np.ndarray = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))
    starts, lengths = bounds[:-1], np.diff(bounds)
    for skipped in range(0, 8 * count, 8):
        yield at_each_byte[skipped:][starts] & _BYTE_MASKS.take(lengths - skipped, mode="clip")


def _with_marks_swapped(texts: pa.Array) -> pa.Array:
    """Decimal commas become points. Points become commas, which no cast accepts."""
    _, offsets, content = texts.buffers()
    swapped = pa.py_buffer(memoryview(content or b"").tobytes().translate(_SWAPPED_MARKS))
    return pa.Array.from_buffers(pa.string(), len(texts), [None, offsets, swapped], 0, texts.offset)


def _cast(texts: pa.ChunkedArray, kind: pa.DataType) -> np.ndarray | None:
    try:
        texts[:100].cast(kind)  # Arrow is slow to fail, because it words an error for each cell.
        return _numbers(texts.cast(kind))
    except pa.ArrowInvalid:
        return None
