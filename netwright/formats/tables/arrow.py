"""Large delimited files, parsed by Arrow.

Arrow imports pandas, which takes a second, as soon as it converts a Python value or calls
`to_numpy`. So arrays cross as buffers here.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from netwright.formats.tables.cells import Cells
from solvers.arrays import Flags, Floats, Ints

# A smaller number with so many digits has leading zeros, as "007" does.
_LEAST_OF_LENGTH = np.array([0, 0, *(10**power for power in range(1, 18))])


def parse(body: bytes, delimiter: str, width: int) -> list[Cells] | None:
    """The columns, with a row for every record, even an empty one. None if widths differ."""
    names = [str(column) for column in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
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
    padded = not body.isascii() or b" " in body or (delimiter != "\t" and b"\t" in body)
    return [
        ArrowTexts(pc.utf8_trim_whitespace(column) if padded else column)
        for column in table.columns
    ]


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
        encoded = self._texts.dictionary_encode().combine_chunks()
        return encoded.dictionary.to_pylist(), np.from_dlpack(encoded.indices).astype(np.int64)

    def plain_floats(self, decimal: str) -> Floats | None:
        texts = self._texts
        if decimal != ".":
            if pc.any(pc.match_substring(texts, ".")).as_py():
                return None
            texts = pc.replace_substring(texts, decimal, ".")
        values = _cast(texts, pa.float64())
        return values if values is not None and np.isfinite(values).all() else None

    def plain_integers(self) -> Ints | None:
        if not pc.all(pc.ascii_is_decimal(self._texts)).as_py():
            return None
        values, lengths = _cast(self._texts, pa.int64()), _numbers(pc.binary_length(self._texts))
        if values is None or lengths.max() >= _LEAST_OF_LENGTH.size:
            return None
        return values if (values >= _LEAST_OF_LENGTH[lengths]).all() else None


def _cast(texts: pa.ChunkedArray, kind: pa.DataType) -> np.ndarray | None:
    try:
        texts[:100].cast(kind)  # Arrow is slow to fail, because it words an error for each cell.
        return _numbers(texts.cast(kind))
    except pa.ArrowInvalid:
        return None
