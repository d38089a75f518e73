"""Bringing figures that are added or compared into one unit."""

from collections.abc import MutableMapping

from netwright.formats import units
from netwright.formats.tables.build.log import Log
from solvers.model.instance import Column

Tables = MutableMapping[str, dict[str, Column]]

# Each column, and the one whose unit it must share.
_ALIKE = (
    ("nodes.capacity", "nodes.demand"),
    ("edges.capacity", "demands.amount"),
    ("edges.installed_capacity", "demands.amount"),
    ("edges.installed_capacity", "nodes.demand"),
    ("edges.setup_cost", "cables.price"),
    ("demands.max_length", "edges.length"),
    ("cables.capacity", "demands.amount"),
    ("cables.capacity", "nodes.demand"),
    ("cables.piece_price", "cables.price"),
    ("edges.setup_cost", "cables.piece_price"),
    ("nodes.opening_cost", "cost"),
    ("nodes.prize", "cost"),
)


def harmonise(tables: Tables, log: Log) -> None:
    for key, other in _ALIKE:
        own, wanted = log.units.get(key), log.units.get(other)
        if not own or not wanted or units.numerator(own) == units.numerator(wanted):
            continue
        # Money beside distance is for the question's rate to settle.
        if other == "cost" and not units.dimension_of(own) == units.dimension_of(wanted) == "money":
            continue
        if (scale := units.factor(own, wanted)) is None:
            text = f"The {_name(key)} is in {own} and the {_name(other)} in {wanted}."
            log.warn(f"{text} They are taken as the same unit.", [key])
        else:
            _scale(
                tables,
                key,
                scale,
                own.replace(units.numerator(own), units.numerator(wanted), 1),
                log,
            )
    price, length = (
        log.units.get("cables.price", ""),
        log.units.get("edges.length", log.units.get("cost")),
    )
    per = price.partition("/")[2]
    if per and (scale := units.factor(length, per)) not in (None, 1):
        _scale(tables, "cables.price", scale or 1, f"{units.numerator(price)}/{length}", log)


def _name(key: str) -> str:
    table, _, column = key.rpartition(".")
    owner = {"nodes": "sites' ", "edges": "links' ", "": "links' "}.get(table, f"{table}' ")
    return owner + column.replace("_", " ")


def _scale(tables: Tables, key: str, scale: float, unit: str, log: Log) -> None:
    table, _, column = key.partition(".")
    tables[table][column] = tables[table][column] * scale
    log.note(f"The {_name(key)} was converted from {log.units[key]} to {unit}.")
    log.units[key] = unit
