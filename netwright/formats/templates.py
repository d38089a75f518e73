"""A workbook to fill in for each problem, made from its declaration and its sample."""

import json
from typing import Any

from netwright.formats.exports.contents import Listing, cells, listing
from netwright.formats.reading import read
from netwright.formats.tables.build.costs import metric_of
from netwright.formats.tables.infer.vocabulary import DEMANDS, LINKS, ROLES, SITES
from netwright.paths import sample_path
from solvers import catalogue
from solvers.model.declared.parameters import Parameter
from solvers.model.instance import NODE_REFERENCES, Instance, Table
from solvers.model.problem import Problem


def template(problem: str | Problem[Any]) -> bytes:
    """An xlsx workbook that holds the problem's sample, and solves as it is."""
    from netwright.formats.exports.workbook import workbook

    problem = catalogue.problem(problem) if isinstance(problem, str) else problem
    sample = read(sample_path(problem.id))
    sheets = {"Read me": _instructions(problem), "Settings": _settings(problem, sample)}
    return workbook(sheets | data_sheets(sample), prose=list(sheets))


def data_sheets(instance: Instance) -> dict[str, Listing]:
    """The instance's tables under headers that read back as they are."""
    labels = instance.labels

    def pairs(table: Table) -> Listing:
        ends = dict(zip(("from", "to"), (labels[table[end]].tolist() for end in NODE_REFERENCES)))
        return ends | listing({n: c for n, c in table.items() if n not in NODE_REFERENCES})

    sheets: dict[str, Listing] = {}
    if instance.nodes:
        sheets["Sites"] = {"id": labels.tolist()} | listing(instance.nodes)
    if instance.edges.rows:
        sheets["Links"] = pairs(instance.edges)
    if (matrix := instance.matrix) is not None:
        across = zip(map(str, labels[matrix.columns]), map(cells, matrix.values.T))
        sheets["Matrix"] = {"from / to": labels[matrix.rows].tolist(), **dict(across)}
    if instance.demands.rows:
        sheets["Demands"] = pairs(instance.demands)
    for title, table in instance.tables.items():
        sheets[title.replace("_", " ").capitalize()] = listing(table)
    return sheets


def _instructions(problem: Problem[Any]) -> Listing:
    def usable(kind: str) -> str:
        return ", ".join(role for role in ROLES[kind] if role not in (*NODE_REFERENCES, "id"))

    rows = {
        "Question": problem.question,
        "In full": problem.description,
        "It needs": f"{'; '.join(need.what for need in problem.needs).capitalize()}.",
        "What to do": "Replace the example on the other sheets with your own rows, and keep the "
        "headers. Then upload this file, or run: netwright solve FILE",
        "Names": "Spell each site the same way on every sheet, and in the settings.",
        "Yes or no": "Write yes, x, TRUE or 1 for yes. An empty cell is no.",
        "Site columns": f"Besides id: {usable(SITES)}.",
        "Link columns": f"Besides from and to: {usable(LINKS)}.",
        "Demand columns": f"Besides from and to: {usable(DEMANDS)}.",
        "Other columns": "They are kept, and come back in the exported answer.",
    }
    return {"Netwright": list(rows), problem.title: list(rows.values())}


def _settings(problem: Problem[Any], sample: Instance) -> Listing:
    rows: list[tuple[str, Any, str]] = [
        ("problem", problem.id, "The question that this workbook puts."),
        ("name", sample.name, "What to call this instance."),
    ]
    usual_metric = (metric_of(dict(sample.nodes)) or (None,))[0]
    if sample.metric not in (None, usual_metric):
        rows.append(("metric", sample.metric, "How coordinates give costs."))
    if sample.directed and sample.edges.rows:
        rows.append(("directed", True, "Whether each link runs one way only."))
    for parameter in problem.parameters:
        value = sample.parameters.get(parameter.name)
        value = None if value is None else _typed(parameter.normalise(value, sample))
        rows.append((parameter.name, value, _meaning(parameter)))
    return dict(zip(("Setting", "Value", "Meaning"), map(list, zip(*rows))))


def _typed(value: Any) -> Any:
    """A parameter's value as one would type it."""
    if not isinstance(value, list):
        return value
    rows = [row if isinstance(row, list) else [row] for row in value]
    words = [[f"{x:.15g}" if isinstance(x, float) else str(x) for x in row] for row in rows]
    if not value or any(mark in word for row in words for word in row for mark in ",:["):
        return json.dumps(value, ensure_ascii=False)
    return ", ".join(":".join(row) for row in words)


def _meaning(parameter: Parameter) -> str:
    usage = f"Type {parameter.typed_as}. If empty: {parameter.default_text}."
    return f"{parameter.label}. {parameter.help} {usage}"
