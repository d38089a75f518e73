"""NetworkX's node-link JSON, with its edges under "edges" or "links"."""

from collections.abc import Iterator
from typing import Any

from netwright.formats.graphs.records import Graph
from netwright.formats.source import Source
from netwright.formats.tables.book import Book


def recognises(source: Source) -> bool:
    return any(isinstance(source.members.get(key), list) for key in ("nodes", "edges", "links"))


def read(source: Source) -> Book:
    document = source.document
    if not isinstance(document, dict):
        raise source.error('node-link JSON is an object with "nodes" and "edges".')
    if "adjacency" in document:
        raise source.error("this is adjacency JSON. Write it with networkx.node_link_data.")
    graph = Graph(source.name, source.stem, ("node", "edge"))
    graph.directed = document.get("directed") is True
    if isinstance(document.get("graph"), dict):
        graph.attributes = document["graph"]
    names = []
    for number, node in _objects(source, "nodes"):
        names.append(node.get("id", node.get("name", number - 1)))
        graph.add_node(number, names[-1], node)
    # D3's files have no ids, and their links give positions in the list of nodes.
    by_position = not any("id" in node for _, node in _objects(source, "nodes"))
    for number, edge in _objects(source, "edges" if "edges" in document else "links"):
        ends = [
            edge.pop("source", edge.pop("from", None)),
            edge.pop("target", edge.pop("to", None)),
        ]
        if by_position:
            ends = [names[e] if type(e) is int and 0 <= e < len(names) else e for e in ends]
        graph.add_edge(number, ends[0], ends[1], edge)
    return graph.book()


def _objects(source: Source, key: str) -> Iterator[tuple[int, dict[str, Any]]]:
    entries = source.document.get(key, [])
    if not isinstance(entries, list):
        raise source.error(f'"{key}" must be a list.')
    for number, entry in enumerate(entries, 1):
        if key == "nodes" and isinstance(entry, int | str):
            entry = {"id": entry}
        if not isinstance(entry, dict):
            raise source.error(f'entry {number} of "{key}" must be an object.')
        yield number, entry
