"""Results as GraphML: every site, and the links or steps of the answer."""

import io
import json
from collections.abc import Mapping
from itertools import count
from typing import Any

import networkx as nx

from netwright.formats.exports import contents
from netwright.formats.text.markup import legal
from solvers.model.result import Result


def write(result: Result) -> bytes:
    lines = contents.lines(result)
    ordered = bool(lines) and all(kind != "link" for kind, _, _ in lines)
    graph = nx.MultiDiGraph() if ordered else nx.MultiGraph()
    graph.graph |= _attributes(contents.summary(result) | {"name": result.instance.name})
    for title, rows in contents.further_tables(result).items():
        graph.graph[f"table: {legal(title)}"] = json.dumps(rows)
    sites = contents.sites(result)
    names = [legal(str(label)) for label in sites.pop("id")]
    graph.add_nodes_from(zip(names, map(_attributes, contents.records(_uniform(sites)))))
    numbers = count()
    for kind, ends, details in lines:
        table = _uniform({"kind": [kind] * len(ends)} | details)
        for (u, v), row in zip(ends.tolist(), contents.records(table)):
            if u != v:
                graph.add_edges_from([(names[u], names[v], f"e{next(numbers)}", _attributes(row))])
    buffer = io.BytesIO()
    nx.write_graphml_xml(graph, buffer, infer_numeric_types=True)
    return buffer.getvalue()


def _uniform(table: contents.Listing) -> contents.Listing:
    """GraphML gives each attribute one type, so a column with any text becomes all text."""
    return {
        name: [cell if cell is None else str(cell) for cell in cells]
        if any(isinstance(cell, str) for cell in cells)
        else cells
        for name, cells in table.items()
    }


def _attributes(row: Mapping[str, Any]) -> dict[str, Any]:
    return {legal(name): legal(v) if isinstance(v, str) else v for name, v in row.items()}
