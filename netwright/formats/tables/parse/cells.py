"""A column of text as it was typed. `arrow.py` has a faster kind for large files."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Protocol

import numpy as np

from solvers.runtime.arrays import Flags, Floats, Ints


def without_mark(value: float) -> str:
    """4.125 as "4125e-3", which reads alike under either decimal mark and is evidence of none."""
    sign, digits, power = Decimal(repr(value)).as_tuple()
    return f"{'-' * sign}{int(''.join(map(str, digits)))}e{power}"


class Cells(Protocol):
    """No cell begins or ends with white space."""

    def __len__(self) -> int: ...
    def at(self, row: int) -> str: ...
    def head(self, count: int) -> list[str]: ...
    def take(self, rows: Ints) -> "Cells": ...
    def followed_by(self, other: "Cells") -> "Cells": ...
    def blank(self) -> Flags: ...
    def starting(self, prefix: str) -> Flags: ...
    def equal(self, text: str) -> Flags: ...

    def distinct(self) -> tuple[list[str], Ints]:
        """The texts in order of appearance, and which of them each row holds."""

    def plain_floats(self, decimal: str) -> Floats | None:
        """A short cut for finite numbers without ornament. None proves nothing."""

    def plain_integers(self) -> Ints | None:
        """A short cut for whole numbers as Python prints them. None proves nothing."""


class Texts:
    def __init__(self, texts: Sequence[str]) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return len(self._texts)

    def at(self, row: int) -> str:
        return self._texts[row]

    def head(self, count: int) -> list[str]:
        return list(self._texts[:count])

    def take(self, rows: Ints) -> "Texts":
        return Texts([self._texts[row] for row in rows.tolist()])

    def followed_by(self, other: Cells) -> "Texts":
        return Texts([*self._texts, *other.head(len(other))])

    def blank(self) -> Flags:
        return np.array([not text for text in self._texts], np.bool_)

    def starting(self, prefix: str) -> Flags:
        return np.array([text.startswith(prefix) for text in self._texts], np.bool_)

    def equal(self, text: str) -> Flags:
        return np.array([other == text for other in self._texts], np.bool_)

    def distinct(self) -> tuple[list[str], Ints]:
        seen: dict[str, int] = {}
        codes = [seen.setdefault(text, len(seen)) for text in self._texts]
        return list(seen), np.array(codes, np.int64)

    def plain_floats(self, decimal: str) -> Floats | None:
        # Python's float() would also take "1_000".
        if decimal != "." or "_" in "".join(self._texts):
            return None
        try:
            values = np.array([float(text) for text in self._texts])
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    def plain_integers(self) -> Ints | None:
        return None
