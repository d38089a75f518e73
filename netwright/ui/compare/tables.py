"""A design as tables, for pages and reports."""

import numpy as np

from netwright.wording import with_unit
from solvers import catalogue
from solvers.model.declared.traits import Trait
from solvers.model.instance import Column
from solvers.model.result import Result

_PARTS_OF_THE_OBJECTIVE = ("connection cost", "link cost", "handling cost", "route cost")
_OF_CLIENTS = {
    "distance": "cost",
    "farther than": "cost",
    "up to": "cost",
    "demand": "nodes.demand",
    "capacity": "nodes.demand",
}
_FROM_THE_DATA = {
    "cost": "cost",
    "leg": "cost",
    "so far": "cost",
    "distance": "cost",
    "on board": "nodes.demand",
    "farthest distance": "cost",
    "opening cost": "nodes.opening_cost",
    "prize": "nodes.prize",
}


def result_tables(result: Result) -> dict[str, dict[str, Column]]:
    """The checker's tables, and the links, with the units of their columns."""
    tables = {title: dict(table) for title, table in result.tables.items() if table.rows}
    design, labels = result.design, result.instance.labels
    if design is not None and design.ends is not None and len(design.ends):
        source, target = labels[design.ends.T]
        tables.setdefault("Links", {"from": source, "to": target, **design.edge_values})
    elif design is not None and design.walk is not None and not tables:
        tables["Route"] = {"stop": np.arange(design.walk.size), "site": labels[design.walk]}
    return {
        title: {with_unit(name, _unit(result, name)): column for name, column in table.items()}
        for title, table in tables.items()
    }


def _unit(result: Result, name: str) -> str | None:
    units, traits = result.instance.units, catalogue.traits(result.problem)
    name, carried = name.casefold(), Trait.CARRIES_LOADS in traits
    if name in _OF_CLIENTS and Trait.SERVES_CLIENTS in traits:
        return units.get(_OF_CLIENTS[name])
    if name in _PARTS_OF_THE_OBJECTIVE or (name == "cost" and carried):
        return result.unit
    if name == "load":
        return units.get("demands.amount" if carried else "nodes.demand")
    return units.get(_FROM_THE_DATA.get(name, ""))
