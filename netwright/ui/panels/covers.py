"""The weights of the groups in a cover, a partition or a matching by pairs and triples."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from netwright.ui.figures import palette
from netwright.ui.figures.style import chart
from netwright.ui.panels import Duals, Panel, View, has_trait
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import hover
from netwright.wording import count, number, with_unit
from solvers.model.declared.traits import Trait
from solvers.model.result import Result

_MOST_BARS = 300


def _has_weights(result: Result) -> bool:
    table = result.tables.get("Groups") if has_trait(result, Trait.WEIGHS_GROUPS) else None
    return table is not None and "weight" in table and table.rows > 0


def weights_figure(result: Result) -> go.Figure:
    """Heaviest first, in the colours of the map. Very many groups make one curve."""
    table = result.tables["Groups"]
    order = np.argsort(-table["weight"], kind="stable")
    weight, axis = table["weight"][order], {"title": "Group, heaviest first"}
    if order.size > _MOST_BARS:
        at = np.linspace(0, order.size - 1, 10 * _MOST_BARS).astype(int)
        trace = go.Scatter(x=at + 1, y=weight[at], fill="tozeroy", line_color=palette.BLUE, name="")
    else:
        texts = [
            f"<b>Group {at + 1}</b>: {number(table['weight'][at])}<br>{hover(table['sites'][at])}"
            for at in order.tolist()
        ]
        colours = [palette.series(at) for at in order.tolist()]
        trace = go.Bar(
            x=(order + 1).astype(str),
            y=weight,
            marker_color=colours,
            hovertext=texts,
            hoverinfo="text",
        )
        axis["type"] = "category"
    title = hover(with_unit("Weight", result.instance.units.get("cost")))
    figure = chart([trace], 420, xaxis=axis, yaxis={"title": title}, showlegend=False)
    if has_trait(result, Trait.HEAVIEST_GROUP):
        level, name = result.bound, "The heaviest tree cannot be below"
    elif "budget" in result.parameters:
        level, name = result.parameters["budget"], "Budget"
    else:
        level, name = weight.mean(), "Mean"
    if level is not None:
        line = {"color": palette.GREY, "dash": "dash", "width": 1.5}
        figure.add_hline(level, line=line, annotation_text=f"{name} {number(level)}")
        figure.update_yaxes(range=[0, 1.1 * max(level, weight[0]) or 1])
    return figure


def _show_weights(view: View) -> None:
    table = view.result.tables["Groups"]
    lightest, heaviest = number(table["weight"].min()), number(table["weight"].max())
    st.markdown(f"{count(table.rows, 'group')}, weighing from {lightest} to {heaviest}.")
    plots.show(weights_figure(view.result), f"{view.key} weights")
    plots.table(table, f"{view.key} groups")


def _levels(result: Result) -> Duals:
    assert result.certificate is not None
    parent, level = (result.certificate.arrays[name].tolist() for name in ("parent", "level"))
    size, k = result.instance.size, result.parameters["k"]
    sites = [1] * size + [0] * (len(parent) - size)
    for moat, above in enumerate(parent):
        if above >= 0:
            sites[above] += sites[moat]
    for moat in reversed(range(len(parent))):
        if sites[moat] < k and parent[moat] >= 0:
            level[moat] = level[parent[moat]]
    meaning = (
        f"Each site is coloured by the shortest legs with which it could reach {k - 1} others. "
        "For every length, the bound counts the legs that must be at least that long, because "
        "the clusters that shorter legs form have unfit sizes."
    )
    return Duals("Leg length needed", meaning, np.array(level[:size]), np.arange(size))


def _forest(result: Result) -> Duals | None:
    if result.design is None or result.design.ends is None or not result.design.ends.size:
        return None
    meaning = (
        "Together, j trees weigh at least as much as the cheapest forest of j parts, and the "
        "heaviest at least a j-th of that. The links of this design are coloured by their cost: "
        "that forest would do without the dearest."
    )
    return Duals("Cost", meaning, result.design.edge_values["cost"], ends=result.design.ends)


PANELS = (Panel("Groups", _has_weights, _show_weights),)
DUALS = {"levels": _levels, "cover-forest": _forest}
