"""XML as a stream of small elements that know their line. Entities are refused."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from netwright.formats import limits
from netwright.formats.source import Source
from solvers.errors import InputError

_CHUNK = 1 << 18
_CUT_OFF = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def legal(text: str) -> str:
    """Text with the characters that XML cannot hold written as escapes."""
    return _ILLEGAL.sub(lambda found: ascii(found[0])[1:-1], text)


@dataclass(slots=True)
class Element:
    """`tag` has no namespace prefix."""

    tag: str
    attributes: dict[str, str]
    line: int
    pieces: list[str] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def below(self, *path: str) -> list["Element"]:
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def text_of(self, *path: str, default: str = "") -> str:
        found = self.below(*path)
        return found[0].text if found else default


def elements(source: Source, tags: Collection[str]) -> Iterator[Element]:
    """Each element with one of the tags, once it has closed. Its parent does not keep it."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    text = source.text.lstrip()
    skipped = source.text.count("\n", 0, len(source.text) - len(text))
    unclosed = [Element("", {}, 0)]
    closed: list[Element] = []

    def refuse(message: str) -> InputError:
        return InputError(f"{source.name}, line {parser.CurrentLineNumber + skipped}: {message}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(unclosed) > limits.MAX_NESTING:
            raise refuse(f"the XML is nested more than {limits.MAX_NESTING} levels deep.")
        line = parser.CurrentLineNumber + skipped
        unclosed.append(Element(tag.rpartition(":")[2], attributes, line))

    def end(_tag: str) -> None:
        element = unclosed.pop()
        (closed if element.tag in tags else unclosed[-1].children).append(element)

    def declaration(*_details: object) -> None:
        raise refuse("the XML declares entities or attributes, which Netwright does not expand.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: unclosed[-1].pieces.append(piece)
    parser.EntityDeclHandler = parser.AttlistDeclHandler = declaration
    for offset in range(0, len(text), _CHUNK):
        try:
            parser.Parse(text[offset : offset + _CHUNK], offset + _CHUNK >= len(text))
        except expat.ExpatError as error:
            if error.code in _CUT_OFF:
                raise source.cut_off("before its XML is closed") from None
            raise refuse(f"the XML is not valid: {expat.errors.messages[error.code]}.") from None
        yield from closed
        closed.clear()
