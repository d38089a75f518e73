"""Lists with a row for each depot and customer, and what such rows repeat about their sites."""

import numpy as np

from netwright.formats.phrases import counted
from netwright.formats.tables.build import costs
from netwright.formats.tables.build.columns import measured
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.infer.meanings import site_measure
from netwright.formats.tables.infer.sides import constant_per
from netwright.formats.tables.infer.vocabulary import PAIRS
from netwright.formats.tables.layout import MOST_EXAMINED, Layout
from netwright.formats.tables.parse.values import mostly_numeric
from netwright.formats.text.blocks import first
from solvers.model.instance import Column, Matrix
from solvers.runtime.arrays import Ints

_OF_DEPOTS = ("opening_cost", "capacity", "handling_cost")


def read_pairs(layout: Layout, ends: list[Ints], nodes: dict[str, Column], log: Log) -> Matrix:
    sheet = layout.sheet
    cost = costs.link_costs(layout, {}, nodes, log)
    assert cost is not None
    (depots, row), (customers, column) = (np.unique(end, return_inverse=True) for end in ends)
    table = np.full((depots.size, customers.size), np.inf)
    np.minimum.at(table, (row, column), cost)
    again = cost != table[row, column]
    if (at := first(again)) is not None:
        text = f"{sheet.row_place(at)} repeats a pair at another cost. The lowest one counts."
        log.warn(text, ["matrix"])
    # A customer that is also a depot, and has no row to itself, is at no distance from itself.
    own = (depots[:, None] == customers) & np.isinf(table)
    table[own] = 0
    if missing := int(np.isinf(table).sum()):
        log.note(f"{sheet.place} omits {counted(missing, 'pair')}, which cannot be used.")
    for role in ("source", "target", "cost"):
        layout.feeds[layout.roles[role]] = ["matrix"]
    return Matrix(table, depots, customers)


def site_columns(
    layout: Layout, ends: list[Ints], size: int, known: set[str], log: Log
) -> dict[str, Column]:
    """Demands, and what depots cost and hold, where each of a site's rows says the same."""
    sheet, paired = layout.sheet, layout.kind == PAIRS
    if paired and "capacity" in layout.roles and "capacity" not in layout.chosen:
        del layout.roles["capacity"]
    found: dict[str, Column] = {}
    for column in layout.free[:MOST_EXAMINED] if not sheet.of_graph else ():
        said = layout.phrase(column)
        role = site_measure(said, False)
        if role is None or role in found or role in known or not mostly_numeric(sheet, column):
            continue
        if not paired and (role in _OF_DEPOTS or said.has({"weight", "weights"})):
            continue
        options = [ends[role not in _OF_DEPOTS]] if paired else ends[::-1]
        for nodes in options:
            repeated = paired or 1.5 * np.unique(nodes).size < sheet.size
            if repeated and constant_per(sheet, column, nodes):
                found[role] = np.full(size, np.nan)
                found[role][nodes] = measured(layout, column, f"nodes.{role}", log)
                layout.lend(column, role)
                break
    return found
