"""NetworkX's edge lists, with each edge's attributes as a Python dictionary. None is evaluated."""

import re
from itertools import pairwise

from netwright.formats.graphs.records import Graph
from netwright.formats.phrases import quoted
from netwright.formats.source import Source
from netwright.formats.tables.book import Book
from netwright.formats.tables.infer.vocabulary import usual
from solvers.errors import InputError

_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_TOKEN = re.compile(rf"""{_STRING}|[^'"()\[\]{{}},:]+|.""")
_QUOTED = re.compile(_STRING)
_ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|.)")
_WRAPPED = re.compile(r"(?:np|numpy)\.\w+\((.*)\)|Decimal\('(.*)'\)")
_NODE = re.compile(r"\([^()]*\)|\S+")
_COMMENT = re.compile(r"(?:^|\s)#.*")


def recognises(source: Source) -> bool:
    lines = (line.strip() for line in source.head.split("\n", 100)[:100])
    line = next((line for line in lines if line and not line.startswith("#")), "")
    if source.name.lower().endswith(".edgelist") and len(words := _words(line[:200])) == 2:
        return not any(map(usual, words))
    return bool(re.fullmatch(r"[^{\"]+[\s,;|]\{(['\"].*)?\}(\s*#.*)?", line[:10_000]))


def read(source: Source) -> Book:
    graph = Graph(source.name, source.stem)
    seen: set[str] = set()
    for number, line in enumerate(source.text.split("\n"), 1):
        lead, brace, rest = line.partition("{")
        if _COMMENT.search(lead):
            lead, brace = _COMMENT.sub("", lead), ""
        if not lead.strip() and not brace:
            continue
        words, place = _words(lead.strip()), f"{source.name}, line {number}"
        attributes = _dictionary(rest, place) if brace else {}
        if len(words) == 3 and not brace:
            attributes["weight"] = words.pop()
        if len(words) != 2:
            raise InputError(
                f"{place}: {quoted(lead)} should name two sites. If names have spaces, write the "
                "list with delimiter=';'."
            )
        for name in (word for word in words if word not in seen):
            seen.add(name)
            graph.add_node(number, name, {})
        graph.add_edge(number, words[0], words[1], attributes)
    return graph.book()


def _words(text: str) -> list[str]:
    masked = re.sub(r"\([^()]*\)", lambda found: "_" * len(found[0]), text)
    for mark in "\t;|,":
        if mark in masked:
            cuts = [-1, *(at for at, letter in enumerate(masked) if letter == mark), len(text)]
            return list(filter(None, (text[a + 1 : b].strip() for a, b in pairwise(cuts))))
    return _NODE.findall(text)


def _dictionary(text: str, place: str) -> dict[str, str]:
    """`text` follows the opening brace. Nested values stay as they were written."""
    entries, key, value, depth = {}, None, "", 1
    for token in _TOKEN.findall(text):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if depth == 1 and token == ":" and key is None:
            key, value = _value(value), ""
        elif depth == 0 or (depth == 1 and token == ","):
            if key is None and value.strip():
                raise InputError(f"{place}: the attribute {quoted(value)} has no value.")
            if key is not None:
                entries[key] = _value(value)
            if depth == 0:
                return entries
            key, value = None, ""
        else:
            value += token
    raise InputError(f"{place}: the attributes have no closing brace. The file may be truncated.")


def _value(text: str) -> str:
    text = text.strip().replace("np.True_", "True").replace("np.False_", "False")
    if wrapped := _WRAPPED.fullmatch(text):
        text = wrapped[1] or wrapped[2] or ""
    if _QUOTED.fullmatch(text):
        return _ESCAPE.sub(_unescaped, text[1:-1])
    return "" if text in ("None", "nan") else text


def _unescaped(escape: re.Match[str]) -> str:
    code = escape[1]
    return chr(int(code[1:], 16)) if len(code) > 1 else " " if code in "ntr" else code
