"""Traffic between pairs of sites, as a list or a matrix."""

import numpy as np

from netwright.formats.tables.build import matrices, repetition, scenarios
from netwright.formats.tables.build.columns import converted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.roster import Roster
from netwright.formats.tables.infer.kinds import holds_matrix
from netwright.formats.tables.layout import ENDS, Layout, assuming
from netwright.formats.tables.parse import values
from netwright.formats.text.hashing import repeats
from solvers.model.instance import Column, Table
from solvers.model.opposites import opposites


def read_demands(layout: Layout, roster: Roster, log: Log) -> Table:
    sheet = layout.sheet
    if holds_matrix(layout):
        layout.feed(1, "demands.source", "demands.amount")
        return _counted(matrices.read_demand_matrix(sheet, roster, log), sheet.place, log)
    demands: dict[str, Column] = {end: roster.find(sheet, layout.roles[end]) for end in ENDS}
    demands |= converted(layout, "demands", log)
    if "amount" in demands:
        values.require_finite(sheet, layout.roles["amount"], "amount", demands["amount"])
    again = repeats(demands["source"] << 32 | demands["target"])
    scenarios.question(layout, again, "Their amounts add up.", "demands.amount")
    sheet.record(demands["source"] == demands["target"], "from a site to itself")
    return _counted(repetition.tidy_demands(demands, sheet.row_place, log.notes), sheet.place, log)


def _counted(demands: Table, place: str, log: Log) -> Table:
    """Symmetric traffic may be one duplex connection, written twice."""
    stated = log.assume.get("traffic")
    if "amount" not in demands or demands.rows == 0 or stated == "both":
        return demands
    partner = opposites(demands["source"], demands["target"], demands["amount"])
    if stated == "once":
        log.note(f"{place}: equal traffic in both directions counts once.")
        return demands.take(np.flatnonzero((partner < 0) | (partner > np.arange(demands.rows))))
    if (partner >= 0).all():
        log.warn(
            f"{place} is symmetric. Both directions count, and they share each link's capacity.",
            ["demands.amount"],
            assuming("Capacity is duplex, so count each pair once", traffic="once"),
        )
    return demands
