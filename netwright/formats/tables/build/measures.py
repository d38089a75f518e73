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
    ("edges.installed_capacity", "cables.capacity"),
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


def price_per_length(cables: dict[str, Column], per: str | None, log: Log) -> None:
    """The cables' prices, for one unit of the links' length. The header may give what is `per`."""
    price = log.units.get("cables.price", "")
    length = log.units.get("edges.length", log.units.get("cost"))
    per = per or price.partition("/")[2]
    if units.dimension_of(per.rpartition(" ")[2]) != "length":
        return
    if (share := units.share_of(per, length)) != 1:
        cables["price"] = cables["price"] * share
        each = length if length and units.dimension_of(length) == "length" else per.split()[-1]
        log.note(f"The cables' price was converted from per {per} to per {each}.")
        if price:
            log.units["cables.price"] = f"{units.numerator(price)}/{each}"


def _name(key: str) -> str:
    table, _, column = key.rpartition(".")
    owner = {"nodes": "sites' ", "edges": "links' ", "": "links' "}.get(table, f"{table}' ")
    return owner + column.replace("_", " ")


def _scale(tables: Tables, key: str, scale: float, unit: str, log: Log) -> None:
    table, _, column = key.partition(".")
    tables[table][column] = tables[table][column] * scale
    log.note(f"The {_name(key)} was converted from {log.units[key]} to {unit}.")
    log.units[key] = unit
