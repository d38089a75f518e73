"""Traffic between pairs of sites, as a list or a matrix."""

from netwright.formats.tables.build.columns import converted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.names.roster import Roster
from netwright.formats.tables.build.pairs import matrices, repetition, scenarios
from netwright.formats.tables.infer.kinds import holds_matrix
from netwright.formats.tables.layout import ENDS, Layout
from netwright.formats.tables.parse import values
from netwright.formats.text.hashing import repeats
from solvers.model.instance import Column, Table


def read_demands(layout: Layout, roster: Roster, log: Log) -> Table:
    sheet = layout.sheet
    if holds_matrix(layout):
        layout.feed(1, "demands.source", "demands.amount")
        return matrices.read_demand_matrix(sheet, roster, log)
    demands: dict[str, Column] = {end: roster.find(sheet, layout.roles[end]) for end in ENDS}
    demands |= converted(layout, "demands", log)
    if "amount" in demands:
        values.require_finite(sheet, layout.roles["amount"], "amount", demands["amount"])
    again = repeats(demands["source"] << 32 | demands["target"])
    scenarios.question(layout, again, "Their amounts add up.", "demands.amount")
    sheet.record(demands["source"] == demands["target"], "from a site to itself")
    return repetition.tidy_demands(demands, sheet.row_place, log.notes)
