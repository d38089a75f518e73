"""A result as plain tables in the user's labels. Every export is written from these."""

import json
import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from netwright.formats.exports import drivers
from solvers.model.instance import Column, Table
from solvers.model.result import Result
from solvers.model.solution import Solution
from solvers.runtime.arrays import Ints, ints, mask

# Cells by header. None is an empty cell, and any other is text, a flag or a finite number.
Listing = dict[str, list[Any]]
ACCOUNT = "Account of the data"


def cells(column: Column) -> list[Any]:
    values = column.tolist()
    if column.dtype.kind == "f":
        return [_figure(value) for value in values]
    return values


def _figure(value: float) -> float | str | None:
    if not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def listing(table: Mapping[str, Column]) -> Listing:
    return {name: cells(column) for name, column in table.items()}


def records(table: Listing) -> list[dict[str, Any]]:
    """One mapping per row, without its empty cells."""
    return [
        {name: cell for name, cell in zip(table, row) if cell is not None and cell != ""}
        for row in zip(*table.values())
    ]


def summary(result: Result) -> dict[str, Any]:
    names = ("problem", "algorithm", "status", "objective", "unit", "bound", "verified_bound")
    fields: dict[str, Any] = {"instance": result.instance.name}
    fields |= {name: getattr(result, name) for name in (*names, "ratio", "guarantee", "message")}
    fields |= {f"warning {number}": text for number, text in enumerate(result.warnings, 1)}
    fields |= {"seconds": round(result.seconds, 3), "seed": result.seed}
    fields |= {f"objective: {part}": float(value) for part, value in result.breakdown.items()}
    fields |= _today(result.baseline or {})
    for name, value in result.parameters.items():
        fields[f"parameter: {name}"] = (
            json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value
        )
    fields |= {f"unit: {column}": unit for column, unit in result.instance.units.items()}
    fields |= {f"note {number}": note for number, note in enumerate(result.notes, 1)}
    return {
        name: _figure(value) if isinstance(value, float) else value
        for name, value in fields.items()
        if value is not None
    }


def _today(baseline: Mapping[str, Any]) -> dict[str, Any]:
    fields = {"today": baseline.get("objective")}
    fields |= {f"today: {part}": value for part, value in baseline.get("breakdown", {}).items()}
    fields |= {f"today breaks {n}": text for n, text in enumerate(baseline.get("breaches", ()), 1)}
    return fields | {"saving": baseline.get("saving")}


class Lines(NamedTuple):
    """Pairs of nodes of one kind, such as links, with a row of `details` for each."""

    kind: str
    ends: Ints
    details: Listing


def _shown(result: Result) -> Solution:
    return result.design or result.witness or Solution()


def lines(result: Result) -> list[Lines]:
    """Every shape that joins sites, the one that best states the answer first."""
    design, found = _shown(result), []
    if design.ends is not None:
        found.append(Lines("link", design.ends, _link_details(result, design)))
    if design.walk is not None:
        steps = _steps(design.walk)
        found.append(Lines("step", steps, {"step": list(range(1, len(steps) + 1))}))
    for noun, walks in (("path", design.paths), ("vehicle", design.routes)):
        if walks is None:
            continue
        each = [_steps(walk) for walk in walks]
        details = {
            noun: [number for number, steps in enumerate(each, 1) for _ in steps],
            "step": [step + 1 for steps in each for step in range(len(steps))],
        }
        found.append(Lines(noun, np.vstack([_steps(ints([])), *each]), details))
    if design.shipments is not None and design.amounts is not None:
        sent = {"amount": design.amounts.tolist()}
        found.append(Lines("assignment", design.shipments[:, ::-1], sent))
    elif design.assignment is not None:
        found.append(Lines("assignment", design.assignment.reshape(-1, 2), {}))
    return found


def _steps(nodes: Ints) -> Ints:
    return ints(list(pairwise(nodes.tolist()))).reshape(-1, 2)


def _link_details(result: Result, design: Solution) -> Listing:
    details = listing(design.edge_values)
    edges, rows, ends = result.instance.edges, design.edges, design.ends
    if rows is None or ends is None or rows.size == 0 or rows.max() >= edges.rows:
        return details
    own = edges.take(rows)
    # A stored result may be opened with the links as uploaded, not as the problem adapted them.
    if np.array_equal(np.column_stack([own["source"], own["target"]]), ends):
        details |= {n: cells(c) for n, c in own.items() if n not in (*details, "source", "target")}
    return details


def sites(result: Result) -> Listing:
    """Every site, with its part in the answer and then the user's own columns."""
    instance, design = result.instance, _shown(result)
    labels = instance.labels.tolist()
    used = [pairs.ends.ravel() for pairs in lines(result)]
    used += [n for n in (design.nodes, design.facilities, design.walk) if n is not None]
    used += [*(design.paths or ()), *(design.groups or ())]
    table: Listing = {
        "id": labels,
        "in_solution": mask(instance.size, np.concatenate([ints([]), *used])).tolist(),
    }

    def per_site(pairs: Any) -> list[Any]:
        found: dict[int, list[Any]] = {}
        for node, value in pairs:
            found.setdefault(node, []).append(value)
        return [
            None if own is None else own[0] if len(own) == 1 else ", ".join(map(str, own))
            for own in map(found.get, range(instance.size))
        ]

    if design.facilities is not None:
        table["opened"] = mask(instance.size, design.facilities).tolist()
    served = design.assignment if design.shipments is None else design.shipments[:, ::-1]
    if served is not None:
        table["served_by"] = per_site((c, labels[f]) for c, f in served.tolist())
    if design.walk is not None:
        table["stop"] = per_site((node, at) for at, node in enumerate(design.walk.tolist(), 1))
    if design.routes is not None:
        stops = result.tables["Timetable"]
        calls = zip(map(instance.node, stops["Site"].tolist()), stops["Vehicle"].tolist())
        table["vehicle"] = per_site(dict.fromkeys(calls))
    if design.groups is not None:
        groups = enumerate(design.groups, 1)
        table["group"] = per_site((node, at) for at, group in groups for node in group.tolist())
    if result.roles:
        roles = result.roles.items()
        table["role"] = per_site(
            (node, role) for role, nodes in roles for node in ints(nodes).tolist()
        )
    return table | {name: cells(c) for name, c in instance.nodes.items() if name not in table}


def tables(result: Result) -> dict[str, Listing]:
    """Every table by title, the one that best states the answer first."""
    design, labels = _shown(result), result.instance.labels
    found: dict[str, Listing] = {}
    for kind, ends, details in lines(result):
        names = ("client", "facility") if kind == "assignment" else ("source", "target")
        if kind in ("link", "assignment"):
            pair = dict(zip(names, labels[ends].reshape(-1, 2).T.tolist()))
            found["Links" if kind == "link" else "Assignment"] = pair | details
    if design.walk is not None:
        stops = {"stop": list(range(1, design.walk.size + 1)), "site": labels[design.walk].tolist()}
        found = {"Route": stops} | found
    for noun, lists in (("path", design.paths), ("group", design.groups)):
        if lists is not None:
            table = {noun: [number for number, nodes in enumerate(lists, 1) for _ in nodes]}
            if noun == "path":
                table["stop"] = [stop + 1 for nodes in lists for stop in range(len(nodes))]
            table["site"] = [label for nodes in lists for label in labels[nodes].tolist()]
            found[f"{noun.title()}s"] = table
    if design.facilities is not None:
        found["Facilities"] = {"facility": labels[design.facilities].tolist()}
    further = _further(result)
    if design.routes is not None:
        del further["Timetable"]
        timetable = drivers.timetable(result)
        found["Timetable"] = listing(timetable)
        further |= drivers.sheets(timetable)
    found["Sites"] = sites(result)
    for title, own in further.items():
        found[f"{title} in detail" if title in (*found, "Summary") else title] = listing(own)
    return found


def _further(result: Result) -> dict[str, Table]:
    return dict(result.tables) | ({ACCOUNT: result.account} if result.account.rows else {})


def remarks(result: Result) -> dict[str, str]:
    """What a file that holds only one table has to say beside it."""
    account = records(listing(result.account))
    unused = [
        f"{row.get('table', '')}: {row.get('part', '')}" for row in account if not row["used"]
    ]
    said = {
        "objective_unit": result.unit or "",
        "warnings": " ".join(result.warnings),
        "not_used": "; ".join(unused),
    }
    return {name: text for name, text in said.items() if text}


def summary_table(result: Result) -> Listing:
    fields = summary(result)
    return {"item": list(fields), "value": list(fields.values())}


def further_tables(result: Result) -> dict[str, list[dict[str, Any]]]:
    return {title: records(listing(table)) for title, table in _further(result).items()}
