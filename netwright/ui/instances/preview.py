"""An instance at a glance."""

import streamlit as st

from db.records import Facts
from netwright.ui.figures.designs import instance_canvas
from netwright.ui.figures.positions import Positions, positions_of
from netwright.ui.figures.streets import draw_repairs
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import plain
from netwright.wording import count, size_text
from solvers.model import streets
from solvers.model.instance import Instance
from solvers.runtime.arrays import Ints

_MARKS = {"terminal": "Terminal", "candidate": "May open", "existing": "Open today", "root": "Base"}


def preview(
    instance: Instance,
    key: str,
    positions: Positions | None = None,
    facts: Facts | None = None,
    height: int = 460,
) -> None:
    """Counts and the map. `facts` are those of the whole, if this is an excerpt."""
    facts = facts or Facts.of(instance)
    parts = [size_text(facts.sites, facts.links, facts.demands)]
    if streets.is_street_map(instance) and instance.size == facts.sites:
        parts = [
            f"{count(streets.points(instance).size, 'point')} along {count(facts.links, 'link')}"
        ]
    unit = f" in {plain(instance.units['cost'])}" if "cost" in instance.units else ""
    if facts.links == 0 and instance.matrix is not None:
        parts.append(f"costs{unit} from a matrix")
    elif facts.links == 0 and instance.metric:
        parts.append(f"{'distances' if unit else 'costs'}{unit} from coordinates")
    elif unit:
        parts.append(f"costs{unit}")
    st.markdown(f"**{', '.join(parts)}**")
    if positions is None:
        # Laying out a large graph takes seconds, and the page runs again at every click.
        kept = st.session_state.get(f"{key} positions")
        if kept is None or kept[0] is not instance:
            kept = st.session_state[f"{key} positions"] = (instance, positions_of(instance))
        positions = kept[1]
    canvas = instance_canvas(instance, positions, _marked(instance), height)
    draw_repairs(canvas)
    plots.show(canvas, key)
    if (instance.size, instance.edges.rows) != (facts.sites, facts.links):
        st.caption(f"This preview has only {size_text(instance.size, instance.edges.rows, 0)}.")


def _marked(instance: Instance) -> dict[str, Ints]:
    """The sites that the reading singled out, so that a wrong side shows before any run."""
    flags = [name for name in _MARKS if name in instance.nodes]
    found = {_MARKS[n]: instance.flagged(n) for n in flags if instance.nodes[n].dtype != object}
    matrix = instance.matrix
    if matrix is not None and "candidate" not in flags and matrix.rows.size < instance.size:
        found[_MARKS["candidate"]] = matrix.rows
    # On a street map every point is a terminal and may open, unless the files say otherwise.
    every = streets.points(instance).size if streets.is_street_map(instance) else 0
    return {title: sites for title, sites in found.items() if sites.size not in (0, every)}
