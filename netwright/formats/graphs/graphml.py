"""GraphML. Types are ignored, because OSMnx declares every number a string."""

from netwright.formats.graphs import yed
from netwright.formats.graphs.records import Graph
from netwright.formats.source import Source
from netwright.formats.tables.book import Book
from netwright.formats.text import markup
from solvers.errors import InputError


def recognises(source: Source) -> bool:
    return source.opens_with(r"\A\s*<(?s:.*)\bgraphml\b")


def read(source: Source) -> Book:
    graph = Graph(source.name, source.stem)
    names: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}, "graph": {}}
    directions: list[str | None] = []
    graphs, drawn = 0, source.opens_with(r"yworks\.com|yfiles\.type")
    for element in markup.elements(source, ("key", "node", "edge", "hyperedge", "graph")):
        given = element.attributes
        if element.tag == "key":
            name = names[given.get("id", "")] = given.get("attr.name") or given.get("id", "")
            for owner, values in defaults.items():
                if given.get("for", "all") in (owner, "all") and element.below("default"):
                    values[name] = element.text_of("default")
            continue
        graphs += element.tag == "graph"
        if element.tag == "hyperedge" or graphs > 1:
            found = "hyperedges" if element.tag == "hyperedge" else "several or nested graphs"
            raise InputError(
                f"{source.name}, line {element.line}: Netwright does not read {found}."
            )
        attributes = dict(defaults[element.tag])
        for data in element.children:
            if data.tag == "data":
                key = data.attributes.get("key", "")
                attributes[names.get(key, key)] = data.text
        if drawn and element.tag != "graph" and (label := yed.label(element)):
            attributes["label"] = label
        if element.tag == "node":
            graph.add_node(element.line, given.get("id"), attributes)
        elif element.tag == "edge":
            ends, direction = [given.get("source"), given.get("target")], given.get("directed")
            if drawn and (heads := yed.arrowheads(element)):  # yEd calls every graph directed.
                direction = "true" if heads[0] != heads[1] else "false"
                ends = ends[::-1] if heads == (True, False) else ends
            graph.add_edge(element.line, ends[0], ends[1], attributes)
            directions.append(direction)
        else:
            graph.attributes, graph.directed = attributes, given.get("edgedefault") == "directed"
    one_way = [
        graph.directed if stated is None else stated in ("true", "1") for stated in directions
    ]
    graph.directed = all(one_way) and bool(one_way)
    if any(one_way) and not graph.directed:
        graph.edges.columns["oneway"] = list(map(str, one_way))
    if drawn:
        yed.use_labels(graph)
        if not graph.name_by_label() and any(graph.nodes.columns.get("label", ())):
            graph.nodes.roles["id"] = "label"
    return graph.book()
