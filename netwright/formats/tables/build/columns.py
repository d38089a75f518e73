"""A sheet's columns as arrays, under the names that problems ask for."""

from collections.abc import Collection

from netwright.formats.tables.parse import values
from netwright.formats.tables.layout import Layout
from netwright.formats.tables.infer.vocabulary import ROLES, TABLE, snake
from solvers.model.instance import Column

_ENDS = {"from": "source", "source": "source", "to": "target", "target": "target"}


def converted(layout: Layout, skip: Collection[str] = ()) -> dict[str, Column]:
    """Every column but those that name sites, and those with a role in `skip`."""
    sheet, roles = layout.sheet, ROLES.get(layout.kind, {})
    found: dict[str, Column] = {}
    for name in roles:
        if name not in layout.roles or name in skip:
            continue
        column, noun = layout.roles[name], name.replace("_", " ")
        match roles[name].content:
            case "text":
                found[name] = values.texts_of(sheet, column)
            case "flag":
                found[name] = values.flags(sheet, column)
            case "amount":
                found[name] = values.amounts(sheet, column, noun)
            case "time":
                found[name] = values.times(sheet, column, "time")
            case "coordinate":
                found[name] = values.coordinates(sheet, column, name)
    for column in layout.free:
        name = snake(sheet.headers[column]) or f"column_{column + 1}"
        if layout.kind == TABLE and name in _ENDS and _ENDS[name] not in found:
            found[_ENDS[name]] = values.texts_of(sheet, column)
            continue
        # A role that another column plays, or that none should, is not this column's name.
        while name in found or (name in roles and name != "priority"):
            name += "_2"
        found[name] = values.inferred(sheet, column)
    return found
