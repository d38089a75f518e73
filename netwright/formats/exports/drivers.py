"""A fleet's timetable as a sheet for each driver."""

import numpy as np

from netwright.formats.tables.infer.vocabulary import ROLES, SITES
from solvers.model.instance import Column, Table
from solvers.model.result import Result

# The user's own columns, such as an address or an order number, are copied to each stop.
_NOT_FOR_DRIVERS = ("opens", "closes", "deadline", "service", "geometry", "type")
_PLACES = ("lat", "lon")


def timetable(result: Result) -> Table:
    """Every vehicle's stops, with what the file says about each."""
    instance, table = result.instance, result.tables["Timetable"]
    sites = np.array([instance.node(label) for label in table["Site"].tolist()], np.int64)
    columns: dict[str, Column] = {
        name: np.round(column, 3) if column.dtype.kind == "f" else column
        for name, column in table.items()
    }
    taken = {*map(str.casefold, columns), *_NOT_FOR_DRIVERS}
    for name, column in instance.nodes.items():
        own = column.dtype == object or name not in ROLES[SITES]
        if name in _PLACES or (own and name not in taken):
            columns[name] = column[sites]
    return Table(columns)


def sheets(stops: Table) -> dict[str, Table]:
    own = Table({name: column for name, column in stops.items() if name != "Vehicle"})
    return {
        f"Vehicle {number}": own.take(np.flatnonzero(stops["Vehicle"] == number))
        for number in np.unique(stops["Vehicle"]).tolist()
    }
