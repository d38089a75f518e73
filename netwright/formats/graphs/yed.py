"""What the yEd editor shows as labels and arrows, in place of attributes."""

from netwright.formats.graphs.records import Graph
from netwright.formats.tables.infer.vocabulary import LINKS, ROLES, fit
from netwright.formats.text.markup import Element

_LABELS = ("NodeLabel", "EdgeLabel", "Label")


def _within(element: Element) -> list[Element]:
    found = list(element.children)
    for member in found:
        found += member.children
    return found


def label(element: Element) -> str:
    texts = (
        member.attributes.get("Text") or member.text or member.text_of("Label.Text")
        for member in _within(element)
        if member.tag in _LABELS
    )
    return " ".join(next(filter(None, texts), "").split())


def arrowheads(edge: Element) -> tuple[bool, bool] | None:
    """Whether one is drawn at the source, and at the target."""
    for member in _within(edge):
        if member.tag == "Arrows":
            source, target = (member.attributes.get(end, "none") for end in ("source", "target"))
            return source != "none", target != "none"
    return None


def use_labels(graph: Graph) -> None:
    """Figures written on the edges are their costs, unless an attribute says otherwise."""
    labels = list(filter(None, graph.edges.columns.get("label", ())))
    priced = any(fit(name, "cost", ROLES[LINKS]["cost"]) for name in graph.edges.columns)
    figures = sum(text.lstrip("€$£ ")[:1].isdigit() for text in labels)
    if not priced and 2 * figures > len(labels):
        graph.edges.roles["cost"] = "label"
