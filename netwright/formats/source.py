"""One input file, and places within it."""

import json
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from netwright.formats.provenance import Doubt
from netwright.formats.text.decoding import decode, is_plain_ascii
from solvers.errors import InputError

_HEAD = 200_000
# A format's signature stands within this many characters.
_OPENING = 20_000
_JSON = re.compile(r"\s*(//.*\s*)?(\{\s*(\"|\}|\Z)|\[\s*[\[{])")


class Upload(NamedTuple):
    """A file's name and content. `role` is "links", "nodes" or "demands"; None detects it."""

    name: str
    data: bytes
    role: str | None = None


@dataclass
class Source:
    """An unpacked file. `notes` explain how it was read, and `doubts` may change an answer."""

    name: str
    data: bytes
    role: str | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    # The other files of a shapefile, by suffix.
    companions: dict[str, bytes] = field(default_factory=dict)

    @cached_property
    def text(self) -> str:
        text, notes = decode(self.data, self.name)
        self.notes += notes
        if not text or text.isspace():
            raise self.error("the file is empty.")
        return text

    @cached_property
    def is_plain(self) -> bool:
        return is_plain_ascii(self.data)

    @cached_property
    def head(self) -> str:
        """The start of the text, without decoding all of a large file."""
        if len(self.data) > _HEAD and self.is_plain:
            start = decode(self.data[:_HEAD], self.name)[0]
            if not start.isspace():
                return start
        return self.text[:_HEAD]

    def opens_with(self, signature: str) -> bool:
        """Whether a pattern occurs near the start of the text, in any case."""
        return bool(re.search(signature, self.head[:_OPENING], re.IGNORECASE | re.MULTILINE))

    @property
    def is_json(self) -> bool:
        return _JSON.match(self.head, 0, _OPENING) is not None

    @property
    def members(self) -> dict[str, Any]:
        """Those of the JSON object that the file holds. Empty for any other file."""
        return self.document if self.is_json and isinstance(self.document, dict) else {}

    @cached_property
    def document(self) -> Any:
        """The text as JSON."""
        try:
            return json.loads(self.text)
        except json.JSONDecodeError as error:
            if error.pos >= len(self.text.rstrip()) or not self.text.rstrip().endswith(("}", "]")):
                raise self.cut_off("before its JSON is closed") from None
            raise InputError(
                f"{self.name}, line {error.lineno}, column {error.colno}: the JSON is not valid "
                f"({error.msg.lower()})."
            ) from None
        except RecursionError:
            raise self.error("the JSON is nested too deeply.") from None
        except InputError:
            raise
        except ValueError:
            raise self.error("the JSON holds a number with thousands of digits.") from None

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem or "Untitled"

    def place(self, offset: int | None = None) -> str:
        """The file's name, with the line that holds a position of its text."""
        if offset is None:
            return self.name
        line = self.text.count("\n", 0, offset) + 1
        return f"{self.name}, line {line}"

    def error(self, message: str, offset: int | None = None) -> InputError:
        return InputError(f"{self.place(offset)}: {message}")

    def cut_off(self, what: str) -> InputError:
        return self.error(f"the file ends {what}. It seems truncated.", len(self.text.rstrip()))
