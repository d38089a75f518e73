"""The preference heat map, pairs and triples on a map, and the prices behind their bounds."""

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from netwright.ui.figures import palette
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.designs import draw_design, steps
from netwright.ui.figures.layout import link_ends
from netwright.ui.figures.moats import moat_widths
from netwright.ui.figures.positions import Positions
from netwright.ui.figures.style import chart
from netwright.ui.panels import Duals, Panel, View, has_trait
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import hover
from netwright.wording import count, number
from solvers.checking.laminar import Laminar
from solvers.matching.model.preferences import project_assignment
from solvers.model.declared.traits import Trait
from solvers.model.result import Result
from solvers.model.solution import Solution
from solvers.runtime.arrays import ints

_MOST_STUDENTS = 300
_MOST_PROJECTS = 150
_MOST_NUMBERED_CELLS = 600
_SHADES = [[0, "#F3F9FD"], [1, palette.SKY]]


def preference_figure(result: Result, _positions: Positions, height: int = 480) -> go.Figure:
    """Students by projects, sorted so that each project's team is one block of rings."""
    assert result.design is not None and result.design.groups is not None
    preferences, taken = project_assignment(result.instance, {}), result.design.extras["project"]
    teams = np.repeat(np.arange(taken.size), [len(team) for team in result.design.groups])
    students = np.concatenate(result.design.groups)[:_MOST_STUDENTS]
    unused = np.setdiff1d(np.arange(len(preferences.projects)), taken)
    projects = np.append(taken, unused)[:_MOST_PROJECTS]
    utility = preferences.utility[np.ix_(students, projects)]
    rated, numbered = np.isfinite(utility), utility.size <= _MOST_NUMBERED_CELLS
    rows = [hover(result.instance.label(student)) for student in students]
    columns = [hover(preferences.projects[project]) for project in projects]
    cells = go.Heatmap(
        z=np.where(rated, utility, np.nan),
        text=[[f"{row}<br>{column}" for column in columns] for row in rows],
        hovertemplate="%{text}: %{z}<extra></extra>",
        hoverongaps=False,
        texttemplate="%{z:.3~g}" if numbered else None,
        textfont={"size": 10, "color": palette.INK},
        colorscale=_SHADES,
        colorbar={"title": {"text": "Utility", "side": "right"}, "thickness": 10},
        xgap=int(numbered),
        ygap=int(numbered),
    )
    size = float(np.clip(0.72 * height / len(rows), 4, 22))
    ring = {"symbol": "circle-open", "size": size, "color": palette.RED, "line_width": size / 9}
    shown = np.flatnonzero(teams[: len(rows)] < len(columns))
    given = go.Scatter(
        x=teams[shown], y=shown, mode="markers", marker=ring, name="Assigned", hoverinfo="skip"
    )
    if len(rows) < teams.size or len(columns) < len(preferences.projects):
        given.name = f"Assigned (the first {len(rows):,} students and {len(columns):,} projects)"
    across, down = (
        {
            "tickvals": list(range(len(names))) if len(names) <= 60 else [],
            "ticktext": [name if len(name) <= 24 else name[:23] + "…" for name in names],
            "tickfont_size": 11,
            "showgrid": False,
            "zeroline": False,
        }
        for names in (columns, rows)
    )
    across |= {"side": "top", "tickangle": -60, "range": [-0.5, len(columns) - 0.5]}
    down["range"] = [len(rows) - 0.5, -0.5]
    return chart([cells, given], height, xaxis=across, yaxis=down, showlegend=True)


def _show_assignment(view: View) -> None:
    tables = view.result.tables
    given_up = tables["Students"]["given_up"]
    st.markdown(
        f"{count(tables['Projects'].rows, 'project')} will run. {int((given_up == 0).sum()):,} of "
        f"{count(given_up.size, 'student')} get a favourite; the others give up "
        f"{number(float(given_up.sum()))} in all."
    )
    heat, students = st.columns([3, 2])
    with heat:
        height = int(np.clip(160 + 24 * given_up.size, 360, 1000))
        plots.show(preference_figure(view.result, view.positions, height), f"{view.key} heat")
    with students:
        plots.table(tables["Students"], f"{view.key} students")
    plots.table(tables["Projects"], f"{view.key} projects")


def groups_figure(result: Result, positions: Positions) -> Canvas:
    """A pair is a line and a triple a triangle. Without coordinates, groups stand side by side."""
    assert result.design is not None
    groups, instance = result.design.groups or (), result.instance
    out = np.setdiff1d(np.arange(instance.size), np.concatenate([ints([]), *groups]))
    if positions.kind == "layout":
        positions = _side_by_side(positions, [*groups, *out[:, None]])
    canvas = Canvas(instance, positions).background(links=False)
    if groups:
        sides = [steps(np.append(group, group[0]) if len(group) > 2 else group) for group in groups]
        own = np.repeat(np.arange(len(groups)), [len(each) for each in sides])
        design = Solution(ends=np.vstack(sides), edge_values={"group": own}, groups=groups)
        draw_design(canvas, design, palette.BLUE)
    canvas.sites(out, palette.RED, 11, "Left out", symbol="x")
    canvas.name(np.arange(instance.size))
    return canvas


def _side_by_side(positions: Positions, groups: list[np.ndarray]) -> Positions:
    across, points = int(np.ceil(np.sqrt(len(groups)))), np.zeros_like(positions.points)
    for at, group in reversed(list(enumerate(groups))):
        turn = np.exp(2j * np.pi * (np.arange(len(group)) / len(group) + 0.25))
        points[group] = np.column_stack(
            [1.3 * (at % across) + 0.35 * turn.real, 0.3 * turn.imag - at // across]
        )
    return replace(positions, points=points)


def _prices(result: Result) -> Duals:
    assert result.certificate is not None
    price = result.certificate.arrays["price"]
    if has_trait(result, Trait.ASSIGNS_PROJECTS):
        meaning = (
            "Each student has a price, and no team gains more from any project "
            "than its members' prices. So no assignment beats the sum of the prices."
        )
    elif has_trait(result, Trait.LISTED_GROUPS):
        meaning = (
            "Each site has a price, and no listed group costs less than its members' prices. So no "
            "answer costs less than the sum of the prices."
        )
    else:
        meaning = (
            "Each terminal has a moat that its route to a partner must cross. The "
            "moats do not overlap, so any design costs at least their widths together."
        )
    return Duals("Price", meaning, price, result.roles.get("Terminal", np.arange(price.size)))


def _mirror_moats(result: Result) -> Duals:
    widths = moat_widths(result)
    meaning = (
        "Each site, and each odd set of sites that must have a link to the rest, has a value. No "
        "link is worth more than it costs. A site's colour adds up the values around it."
    )
    return Duals("Value", meaning, widths, np.arange(widths.size))


def _port_moats(result: Result) -> Duals:
    assert result.certificate is not None
    parent, dual = (result.certificate.arrays[name].copy() for name in ("parent", "dual"))
    links = np.arange(result.instance.edges.rows)
    paid = Laminar(2 * links.size, parent, dual).loads(dual, links, links + links.size)
    meaning = (
        "Moats lie around odd sets of link ends, and any join must cross each of them. A link's "
        "colour is the width that it crosses, which never exceeds its cost and equals it on the "
        "links of an optimal join."
    )
    return Duals("Moats crossed", meaning, np.maximum(paid, 0), ends=link_ends(result.instance))


PANELS = (
    Panel("Assignment", lambda result: has_trait(result, Trait.ASSIGNS_PROJECTS), _show_assignment),
)
FIGURES = {Trait.ASSIGNS_PROJECTS: preference_figure, Trait.LISTED_GROUPS: groups_figure}
DUALS = {"site-prices": _prices, "mirror-moats": _mirror_moats, "port-moats": _port_moats}
