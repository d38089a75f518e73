"""An instance at a glance."""

import streamlit as st

from netwright.ui.figures.designs import instance_canvas
from netwright.ui.figures.positions import Positions, positions_of
from netwright.ui.widgets import plots
from netwright.wording import count
from solvers.model.instance import Instance


def size_text(sites: int, links: int, demands: int) -> str:
    counts = ((sites, "site"), (links, "link"), (demands, "demand"))
    return ", ".join(count(amount, noun) for amount, noun in counts if amount)


def preview(instance: Instance, key: str, positions: Positions | None = None) -> None:
    """Counts and the map. The instance's notes are for the caller to show."""
    facts = [size_text(instance.size, instance.edges.rows, instance.demands.rows)]
    if instance.edges.rows == 0 and instance.matrix is not None:
        facts.append("costs from a matrix")
    elif instance.edges.rows == 0 and instance.metric:
        facts.append("costs from coordinates")
    st.markdown(f"**{', '.join(facts)}**")
    if positions is None:
        # Laying out a large graph takes seconds, and the page runs again at every click.
        kept = st.session_state.get(f"{key} positions")
        if kept is None or kept[0] is not instance:
            kept = st.session_state[f"{key} positions"] = (instance, positions_of(instance))
        positions = kept[1]
    plots.show(instance_canvas(instance, positions, height=460), key)
