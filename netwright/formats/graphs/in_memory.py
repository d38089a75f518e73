"""NetworkX graphs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from netwright.formats.choices import Choices
from netwright.formats.graphs.records import Graph, text_of
from netwright.formats.phrases import quoted
from netwright.formats.reading import Draft
from solvers.errors import InputError
from solvers.model.instance import Instance


def from_networkx(graph: Any, *, columns: Mapping[str, str] | None = None) -> Instance:
    """An instance from any NetworkX graph, directed or not, with or without parallel edges.

    Args:
        graph: Its attributes get their roles as a spreadsheet's columns do, so "weight" is the
            cost. Nodes other than integers and text are labelled by `str(node)`.
        columns: Attributes by role, such as `{"cost": "travel_time"}`, to overrule that.

    Example:
        >>> import netwright, networkx
        >>> graph = networkx.Graph([(1, 2, {"weight": 4}), (2, 3, {"weight": 5})])
        >>> netwright.solve(netwright.from_networkx(graph), "spanning-tree").objective
        9.0
    """
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed", "graph")):
        raise InputError(f"from_networkx takes a NetworkX graph, not a {type(graph).__name__}.")
    records = Graph("The graph", "Untitled", ("node", "edge"))
    records.attributes, records.directed = dict(graph.graph), graph.is_directed()
    node_of: dict[str, Any] = {}
    for number, (node, attributes) in enumerate(graph.nodes(data=True), 1):
        label = text_of(node)
        if node_of.setdefault(label, node) is not node:
            raise InputError(f"The nodes {node_of[label]!r} and {node!r} are both {quoted(label)}.")
        records.add_node(number, node, attributes)
    for number, (source, target, attributes) in enumerate(graph.edges(data=True), 1):
        records.add_edge(number, source, target, attributes)
    draft = Draft({}, [records.book()], None, [])
    choices = Choices(columns or {})
    instance = draft.instance(draft.layouts(choices), choices)
    # Answers should name the caller's own nodes: "1" stays text and 1 stays a number.
    labels = [node.item() if isinstance(node, np.generic) else node for node in node_of.values()]
    labels = [own if type(own) in (int, str) else text for own, text in zip(labels, node_of)]
    return replace(instance, labels=labels) if len(labels) == instance.size else instance  # type: ignore[arg-type]
