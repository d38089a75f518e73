"""Instances that were read from a map, and what a design along their streets amounts to."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.model.instance import Instance, Table
from solvers.model.result import Result
from solvers.runtime.arrays import Flags, Ints, mask

# Yes/no columns: the links from a street to a point, those across a gap between lines, and the
# sites that are only places on a street. No user's column or sheet keeps a space in its name.
DROP, GAP, JUNCTION = "drop", "gap", "street junction"
# Tables that only draw: each link's inner positions, the joins made, and the pieces left apart.
BENDS, JOINS, PIECES = "street bends", "street joins", "street pieces"
DRAWING = (BENDS, JOINS, PIECES)
# Titles of a result's tables.
PLAN, LEFT_OUT = "Trench plan", "Left out"
# What checkers call the part of an objective that adds up the links.
_OF_LINKS = ("Links", "Other links")


def flags(table: Table, name: str) -> Flags:
    column = table.get(name)
    return column if column is not None and column.dtype == np.bool_ else np.zeros(table.rows, bool)


def is_street_map(instance: Instance) -> bool:
    """Whether its sites are points beside streets, and junctions."""
    return bool(flags(instance.nodes, JUNCTION).any())


def points(instance: Instance) -> Ints:
    """The sites that are more than a junction. That is all of them, except on a street map."""
    if not is_street_map(instance):
        return np.arange(instance.size)
    return np.flatnonzero(~instance.nodes[JUNCTION])


def usual_settings(instance: Instance) -> dict[str, Any]:
    """On a street map the source is the root of every question that takes one."""
    roots = instance.flagged("root") if is_street_map(instance) else ()
    rooted = len(roots) == 1 and not instance.demands.rows
    return {"root": instance.labels[roots].tolist()[0]} if rooted else {}


def with_plan(result: Result) -> Result:
    """Where an objective adds up links, set the drops apart and state a planner's figures."""
    instance, design = result.instance, result.design
    if design is None or design.edges is None or not is_street_map(instance):
        return result
    if design.nodes is None or "cost" not in instance.edges or result.objective is None:
        return result
    others = (design.walk, design.paths, design.routes, design.facilities, design.groups)
    if any(shape is not None for shape in others) or instance.units.get("cost") == "min":
        return result
    links = instance.edges.take(design.edges)
    drop, ducts = flags(links, DROP), flags(links, "existing")
    kinds = {"Streets": ~drop & ~ducts, "Existing ducts": ducts, "Drops": drop}
    kinds = {name: own for name, own in kinds.items() if own.any() or name != "Existing ducts"}
    paid = np.where(np.nan_to_num(links.get("required", 0)) != 0, 0, links["cost"])
    parts = dict(result.breakdown or {_OF_LINKS[0]: result.objective})
    name = next((name for name in _OF_LINKS if name in parts), None)
    if name is None or not math.isclose(parts.pop(name), math.fsum(paid), rel_tol=1e-9):
        return result
    parts = {kind: math.fsum(paid[own]) for kind, own in kinds.items()} | parts
    tables = _plan(result, links, kinds, mask(instance.size, design.nodes))
    return replace(result, breakdown=parts, tables={**tables, **result.tables})


def _plan(
    result: Result, links: Table, kinds: Mapping[str, Flags], reached: Flags
) -> dict[str, Table]:
    instance, unit = result.instance, result.unit or ""
    premises = np.setdiff1d(points(instance), instance.flagged("root"))
    joined, apart = premises[reached[premises]], premises[~reached[premises]]
    cost, earning = math.fsum(links["cost"]), "Prizes forgone" in result.breakdown
    prize = np.nan_to_num(instance.nodes["prize"]) if earning else np.zeros(instance.size)
    revenue = math.fsum(prize[reached])
    rows = [("Profit", revenue - cost, unit)] * earning
    rows += [("Premises connected", joined.size, f"of {premises.size:,}")]
    titles = {"Streets": "Trench", "Existing ducts": "In existing ducts", "Drops": "Drops"}
    metres = instance.units.get("edges.length", "")
    if "length" in links and links["length"].dtype != object:
        rows += [(titles[k], math.fsum(links["length"][own]), metres) for k, own in kinds.items()]
    per = "Length per premise" if unit and unit == metres else "Cost per premise"
    rows += [(per, cost / joined.size, unit)] if joined.size else []
    rows += [("Revenue", revenue, unit)] * earning + [("Cost", cost, unit)] * (unit != metres)
    tables = {PLAN: Table(dict(zip(("figure", "value", "unit"), zip(*rows))))}
    if earning and apart.size:
        apart = apart[np.argsort(-prize[apart], kind="stable")]
        texts = {
            n: c[apart] for n, c in instance.nodes.items() if c.dtype == object and n != "site"
        }
        tables[LEFT_OUT] = Table({"site": instance.labels[apart], "prize": prize[apart], **texts})
    return tables
