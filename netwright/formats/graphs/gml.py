"""GML, as the Topology Zoo and NetworkX write it."""

import html
import re
from collections.abc import Iterator
from typing import Any

from netwright.formats import limits
from netwright.formats.graphs import yed
from netwright.formats.graphs.records import Graph
from netwright.formats.phrases import quoted
from netwright.formats.source import Source
from netwright.formats.tables.book import Book

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_KEY = re.compile(r"[A-Za-z_][\w.]*")


def recognises(source: Source) -> bool:
    return source.opens_with(r"^[ \t]*graph\s*\[")


def read(source: Source) -> Book:
    graph = Graph(source.name, source.stem)
    for tag, line, attributes in _lists(source):
        if isinstance(drawn := attributes.pop("graphics", None), dict):
            attributes = {axis: drawn.get(axis) for axis in "xy"} | attributes
        if isinstance(shown := attributes.pop("LabelGraphics", None), dict):
            attributes.setdefault("label", shown.get("text"))
        if tag == "node":
            graph.add_node(line, attributes.get("id"), attributes)
        elif tag == "edge":
            graph.add_edge(line, attributes.get("source"), attributes.get("target"), attributes)
        else:
            graph.attributes, graph.directed = attributes, attributes.get("directed") == "1"
    if "Network" not in graph.attributes:  # The Zoo's labels repeat, so its sites keep their ids.
        graph.name_by_label()
    if source.opens_with(r'^\s*Creator\s+"yFiles'):
        yed.use_labels(graph)
    return graph.book()


def _lists(source: Source) -> Iterator[tuple[str, int, dict[str, Any]]]:
    """Each node and edge with its line, and last the graph's own attributes."""
    text = source.text
    unclosed: list[tuple[str, int, dict[str, Any]]] = [("", 0, {})]
    key, line, counted_to, graphs = None, 1, 0, 0
    for token in _TOKEN.finditer(text):
        word = token[0]
        if word[0] == "#":
            continue
        if key is None and word == "]" and len(unclosed) > 1:
            tag, start, attributes = unclosed.pop()
            graphs += tag == "graph" and len(unclosed) == 1
            if graphs > 1:
                raise source.error("Netwright does not read several graphs.", token.start())
            if (tag, len(unclosed)) in (("graph", 1), ("node", 2), ("edge", 2)):
                yield tag, start, attributes
            else:
                unclosed[-1][2][tag] = attributes
        elif key is None:
            if not _KEY.fullmatch(word):
                raise source.error(f"{quoted(word)} stands where a key should.", token.start())
            key = word
        elif word == "]":
            raise source.error(f"{quoted(key)} has no value.", token.start())
        elif word == "[":
            if len(unclosed) > limits.MAX_NESTING:
                message = f"the lists are nested more than {limits.MAX_NESTING} levels deep."
                raise source.error(message, token.start())
            line, counted_to = line + text.count("\n", counted_to, token.start()), token.start()
            unclosed.append((key, line, {}))
            key = None
        else:
            attributes, value = unclosed[-1][2], _unescaped(word.strip('"'))
            # A list is written as the same key several times.
            attributes[key] = (
                [attributes[key], value] if key == "pos" and key in attributes else value
            )
            key = None
    if key is not None or len(unclosed) > 1:
        raise source.cut_off("before its brackets are closed")


def _unescaped(text: str) -> str:
    return re.sub(r"&#?\w{1,10};", lambda entity: html.unescape(entity[0]), text)
