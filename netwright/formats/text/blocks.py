"""Numbers separated by white space, as benchmark files hold them."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from netwright.formats import limits
from netwright.formats.phrases import quoted
from netwright.formats.source import Source
from netwright.formats.text.hashing import repeats
from solvers.errors import InputError
from solvers.model.instance import Column
from solvers.runtime.arrays import Flags, Floats, Ints

_WORD = re.compile(r"\S+")
_LINE = re.compile(r"\S[^\n]*")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_WHOLE = re.compile(r"[+-]?[0-9]{1,18}")
# Columns with these names are not read as fractions.
KEYWORD, SITE = "keyword", "site"
# From this many characters on, Arrow makes up for the time that it takes to import.
ARROW_FROM = 3_000_000
_LEADING_ROWS = 2_000


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None and math.isfinite(float(word))


def leading_rows(source: Source) -> list[list[str]]:
    """The words of the first lines, if the file opens with numbers and may be a benchmark."""
    lines = _LINE.finditer(source.head)
    opening = next(lines, None)
    if source.role or opening is None or not all(map(is_number, opening[0].split())):
        return []
    rows = [opening[0].split(), *(line[0].split() for line in islice(lines, _LEADING_ROWS))]
    return rows if len(rows) > 1 else []


def count_lines(source: Source) -> int:
    return sum(1 for _ in _LINE.finditer(source.text))


def declared(source: Source, word: str, things: str, limit: int, offset: int) -> int:
    """A size from a header, refused before anything of that size is allocated."""
    if not re.fullmatch(r"[0-9]{1,100}", word):
        raise source.error(f"the number of {things}, {quoted(word)}, is not a count.", offset)
    if int(word) > limit:
        limits.require_at_most(int(word), limit, things, source.place(offset))
    return int(word)


def require_count(source: Source, found: int, stated: int, things: str, offset: int) -> None:
    if found != stated:
        hint = " The file may be truncated." if found < stated else ""
        raise source.error(
            f"the header declares {stated:,} {things}, but the file lists {found:,}.{hint}", offset
        )


@dataclass(frozen=True)
class Block:
    """A stretch of a file's text. Places are worked out only when a message needs one."""

    source: Source
    start: int
    end: int

    @classmethod
    def whole(cls, source: Source) -> "Block":
        return cls(source, 0, len(source.text))

    def lines(self) -> Iterator[re.Match[str]]:
        """The lines that are not blank."""
        return _LINE.finditer(self.source.text, self.start, self.end)

    def header(self, *names: str) -> tuple[list[str], "Block"]:
        """The words of the first line, and the rest of the block."""
        line = next(self.lines(), None)
        if line is None:
            raise self.source.cut_off("within its header")
        words = line[0].split(maxsplit=len(names))
        if len(words) != len(names):
            raise self.source.error(f"this line should give: {', '.join(names)}.", line.start())
        return words, Block(self.source, line.end(), self.end)

    def numbers(self) -> Floats:
        """Every number, however the lines wrap."""
        text = self.source.text[self.start : self.end].strip()
        try:
            values = np.fromstring(text, sep=" ") if text else np.empty(0)
            if np.isfinite(values).all():
                return values
        except ValueError:
            pass
        words = text.split()
        for index, word in enumerate(words):
            if not is_number(word):
                raise self.error_at_word(index, f"{quoted(word)} is not a number.")
        return np.array(words, dtype=np.float64)

    def columns(self, *names: str) -> list[Column]:
        """One array per name, from lines that each hold exactly these columns."""
        kinds = {KEYWORD: "U1", SITE: "i8"}
        dtype = np.dtype([(f"c{i}", kinds.get(name, "f8")) for i, name in enumerate(names)])
        text = self.source.text[self.start : self.end].strip()
        if len(text) >= ARROW_FROM:
            from netwright.formats.tables.parse.arrow import parse_numbers

            types = [{KEYWORD: "string", SITE: "int64"}.get(name, "float64") for name in names]
            if (found := parse_numbers(text.encode(), types)) is not None:
                return found
        try:
            rows = np.empty(0, dtype)
            if text:
                rows = np.loadtxt(io.BytesIO(text.encode()), dtype, comments=None, ndmin=1)
            columns = [rows[f"c{i}"] for i in range(len(names))]
            if all(np.isfinite(column).all() for column in columns if column.dtype.kind == "f"):
                return columns
        except ValueError:
            pass
        rows = np.array([self._row(line, names) for line in self.lines()], dtype)
        return [rows[f"c{i}"] for i in range(len(names))]

    def _row(self, line: re.Match[str], names: Sequence[str]) -> tuple[str, ...]:
        words = line[0].split()
        if len(words) > len(names):
            extra = quoted(words[len(names)])
            raise self._error(line.start(), len(names), f"{extra} is one value too many.")
        for column, name in enumerate(names):
            if column == len(words):
                last = not _WORD.search(self.source.text, line.end())
                hint = " The file seems truncated." if last else ""
                raise self._error(line.start(), column, f"the {name} is missing.{hint}")
            word = words[column]
            if name != KEYWORD and not (
                _WHOLE.fullmatch(word) if name == SITE else is_number(word)
            ):
                kind = "a whole number" if name == SITE else "a number"
                raise self._error(line.start(), column, f"the {name} {quoted(word)} is not {kind}.")
        return tuple(words)

    def _error(self, offset: int, column: int, message: str) -> InputError:
        return InputError(f"{self.source.place(offset)}, column {column + 1}: {message}")

    def error_at(self, row: int, column: int, message: str) -> InputError:
        line = next(islice(self.lines(), row, None))
        return self._error(line.start(), column, message)

    def error_at_word(self, index: int, message: str) -> InputError:
        text = self.source.text
        offset = next(islice(_WORD.finditer(text, self.start, self.end), index, None)).start()
        before = text[text.rfind("\n", 0, offset) + 1 : offset]
        return self._error(offset, len(before.split()), message)

    def sites(self, numbers: Column, column: int, size: int) -> Ints:
        """Nodes for a column of site numbers from 1 to `size`."""
        row = first((numbers < 1) | (numbers > size))
        if row is not None:
            raise self.error_at(
                row, column, f"there is no site {numbers[row]}. The sites are 1 to {size:,}."
            )
        return numbers - 1

    def amounts(self, values: Floats, column: int, name: str) -> Floats:
        row = first(values < 0)
        if row is not None:
            raise self.error_at(row, column, f"the {name} {values[row]:g} is negative.")
        return values

    def require_distinct(self, numbers: Ints, column: int) -> None:
        row = first(repeats(numbers))
        if row is not None:
            raise self.error_at(row, column, f"the site {numbers[row]} is listed twice.")

    def require_no_negative(self, values: Floats, name: str) -> None:
        """For `values` that are the block's `numbers`."""
        index = first(values < 0)
        if index is not None:
            raise self.error_at_word(index, f"the {name} {values[index]:g} is negative.")


def first(flags: Flags) -> int | None:
    return int(flags.argmax()) if flags.any() else None
