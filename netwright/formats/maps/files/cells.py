"""Columns of a map's attributes, which repeat a few texts or hold coordinates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netwright.formats.graphs.records import text_of
from netwright.formats.tables.parse.cells import Cells, Texts
from solvers.runtime.arrays import Flags, Floats, Ints, ints


class Coded:
    """Row i holds `texts[codes[i]]`, so cutting a line into links copies no text."""

    def __init__(self, texts: Sequence[str], codes: Ints) -> None:
        self._texts, self._codes = texts, codes

    @classmethod
    def of(cls, values: Sequence[Any]) -> "Coded":
        """From attributes as JSON or GDAL gives them."""
        if not set(map(type, values)) <= {str, type(None)}:
            values = [str(v) if type(v) is int else text_of(v) for v in values]
        seen: dict[Any, int] = {}
        codes = ints([seen.setdefault(value, len(seen)) for value in values])
        return cls(*_merged(list(map(text_of, seen)), codes))

    def __len__(self) -> int:
        return self._codes.size

    def at(self, row: int) -> str:
        return self._texts[self._codes[row]]

    def head(self, count: int) -> list[str]:
        return [self._texts[code] for code in self._codes[:count].tolist()]

    def take(self, rows: Ints) -> "Coded":
        return Coded(self._texts, self._codes[rows])

    def followed_by(self, other: Cells) -> "Coded":
        texts, codes = other.distinct()
        both = np.concatenate([self._codes, codes + len(self._texts)])
        return Coded(*_merged([*self._texts, *texts], both))

    def blank(self) -> Flags:
        return self.equal("")

    def starting(self, prefix: str) -> Flags:
        return Texts(self._texts).starting(prefix)[self._codes]

    def equal(self, text: str) -> Flags:
        return Texts(self._texts).equal(text)[self._codes]

    def distinct(self) -> tuple[list[str], Ints]:
        first = np.full(len(self._texts), self._codes.size)
        first[self._codes[::-1]] = np.arange(self._codes.size)[::-1]
        order = np.argsort(first)[: np.count_nonzero(first < self._codes.size)]
        first[order] = np.arange(order.size)
        return [self._texts[code] for code in order.tolist()], first[self._codes]

    def plain_floats(self, decimal: str) -> Floats | None:
        texts, codes = self.distinct()
        values = Texts(texts).plain_floats(decimal)
        return None if values is None else values[codes]

    def plain_integers(self) -> Ints | None:
        return None


def _merged(texts: list[str], codes: Ints) -> tuple[list[str], Ints]:
    distinct, code_of = Texts(texts).distinct()
    return distinct, code_of[codes]


def repeated(text: str, count: int) -> Coded:
    return Coded([text], np.zeros(count, np.int64))


class Figures:
    """Numbers that become text only where someone looks at them. NaN is an empty cell."""

    def __init__(self, values: Floats) -> None:
        self._values = values

    def __len__(self) -> int:
        return self._values.size

    def at(self, row: int) -> str:
        return text_of(self._values[row])

    def head(self, count: int) -> list[str]:
        return list(map(text_of, self._values[:count].tolist()))

    def take(self, rows: Ints) -> "Figures":
        return Figures(self._values[rows])

    def followed_by(self, other: Cells) -> Cells:
        return Texts(self.head(len(self))).followed_by(other)

    def blank(self) -> Flags:
        return np.isnan(self._values)

    def starting(self, prefix: str) -> Flags:
        if prefix[:1] not in "-0123456789":
            return np.zeros(len(self), np.bool_)
        return Texts(self.head(len(self))).starting(prefix)

    def equal(self, text: str) -> Flags:
        return Texts(self.head(len(self))).equal(text)

    def distinct(self) -> tuple[list[str], Ints]:
        return Texts(self.head(len(self))).distinct()

    def plain_floats(self, decimal: str) -> Floats | None:
        return self._values.copy() if np.isfinite(self._values).all() else None

    def plain_integers(self) -> Ints | None:
        return None
