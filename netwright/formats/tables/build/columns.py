"""A sheet's columns as arrays, under the names that problems ask for."""

from collections.abc import Collection

from netwright.formats import units
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.infer.vocabulary import ROLES, TABLE, snake
from netwright.formats.tables.layout import Layout
from netwright.formats.tables.parse import values
from solvers.model.instance import Column
from solvers.runtime.arrays import Floats

_ENDS = {"from": "source", "source": "source", "to": "target", "target": "target"}
# Without their role, columns of these names hold text or are read by no problem.
_HARMLESS = {"priority", "type", "rate"}


def converted(
    layout: Layout, table: str, log: Log, skip: Collection[str] = ()
) -> dict[str, Column]:
    """Every column but those that name sites, hold times or directions, or have a role in `skip`.

    `table` is the instance's name for where they go.
    """
    sheet, roles = layout.sheet, ROLES.get(layout.kind, {})
    found: dict[str, Column] = {}
    for name in roles:
        if name not in layout.roles or name in skip:
            continue
        column, key = layout.roles[name], f"{table}.{name}"
        match roles[name].content:
            case "text":
                found[name] = values.texts_of(sheet, column)
            case "flag":
                found[name] = values.flags(sheet, column)
            case "amount":
                found[name] = measured(layout, column, key, log)
            case "coordinate":
                found[name] = values.coordinates(sheet, column, name)
                log.measure(key, sheet.unit(column) if name in "xy" else None)
            case _:
                continue
        layout.feed(column, key)
    for column in sorted([*layout.free, *layout.ignored]):
        name = snake(sheet.headers[column]) or f"column_{column + 1}"
        if layout.kind == TABLE and name in _ENDS and _ENDS[name] not in found:
            name = _ENDS[name]
            found[name] = values.texts_of(sheet, column)
        else:
            name = f"ignored_{name}" if column in layout.ignored else name
            # A role that another column plays, or that none should, is not this column's name.
            while name in found or (
                name in roles and (name in layout.roles or name not in _HARMLESS)
            ):
                name += "_2"
            found[name] = values.inferred(sheet, column)
        layout.feed(column, f"{table}.{name}")
    return found


def measured(layout: Layout, column: int, key: str, log: Log) -> Floats:
    """Amounts for the instance's column `key`, in the unit that an earlier table gave it."""
    sheet = layout.sheet
    amounts = values.amounts(sheet, column, key.partition(".")[2].replace("_", " "))
    unit, earlier = sheet.unit(column), log.units.get(key)
    if not (unit and earlier) or unit == earlier:
        log.measure(key, earlier or unit)
        return amounts
    scale = units.factor(unit, earlier)
    if scale is None:
        log.warn(f"{sheet.place} counts in {unit} where another table counts in {earlier}.", [key])
    return amounts * (scale or 1)
