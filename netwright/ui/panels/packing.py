"""Routed and unrouted pairs, the load on each link, and packed trees one at a time."""

import numpy as np
import streamlit as st

from netwright.ui.figures import palette
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.designs import draw_design, draw_roles, steps
from netwright.ui.figures.layout import link_ends
from netwright.ui.figures.positions import Positions
from netwright.ui.panels import Duals, Panel, View, has_trait
from netwright.ui.widgets import plots
from solvers.model.declared.traits import Trait
from solvers.model.result import Result
from solvers.model.solution import Solution
from solvers.runtime.arrays import Ints, ints

_MOST_UNROUTED = 60
_MOST_IN_LEGEND = 12


def _unrouted(result: Result) -> Ints:
    table = result.tables.get("Unrouted pairs")
    pairs = [] if table is None else zip(table["From"].tolist(), table["To"].tolist())
    return ints([[result.instance.node(end) for end in pair] for pair in pairs]).reshape(-1, 2)


def _draw_unrouted(canvas: Canvas, ends: Ints) -> None:
    canvas.links(ends[:_MOST_UNROUTED], palette.GREY, 1.3, "Unrouted pair", {}, dash="dot")
    if len(ends) > _MOST_UNROUTED:
        canvas.notes.append(f"{_MOST_UNROUTED} of the {len(ends):,} unrouted pairs are drawn.")


def _name_sites(canvas: Canvas, first: Ints) -> None:
    if canvas.instance.labels.dtype == object:
        canvas.name(first)


def paths_figure(result: Result, positions: Positions) -> Canvas:
    assert result.design is not None
    canvas = Canvas(result.instance, positions).background()
    _draw_unrouted(canvas, _unrouted(result))
    draw_design(canvas, Solution(paths=result.design.paths), palette.BLUE)
    _name_sites(canvas, result.roles["End of a pair"])
    return canvas


def _draw_loads(canvas: Canvas, result: Result, opacity: float) -> None:
    assert result.design is not None and result.design.ends is not None
    load = ints(result.design.edge_values.get("load", []))
    full = load >= result.parameters["congestion"]
    for name, own, colour, width in (
        ("In use, with room left", ~full, palette.SKY, 2.0),
        ("Full", full, palette.RED, 3.5),
    ):
        shade = palette.translucent(colour, opacity)
        canvas.links(result.design.ends[own], shade, width, name, {"paths": load[own]})


def _show_congestion(view: View) -> None:
    result, labels = view.result, view.result.instance.labels
    assert result.design is not None
    paths, unrouted = result.design.paths or (), _unrouted(result)
    pairs = np.vstack([*(path[[0, -1]] for path in paths), unrouted])
    chosen = st.selectbox(
        "Follow a pair",
        range(len(pairs)),
        index=None,
        format_func=lambda at: (
            "{}. {} – {}".format(at + 1, *labels[pairs[at]])
            + (" (unrouted)" if at >= len(paths) else "")
        ),
        placeholder="All pairs",
        key=f"{view.key} pair",
    )
    canvas = view.canvas().background()
    _draw_loads(canvas, result, 1.0 if chosen is None else 0.35)
    if chosen is None:
        _draw_unrouted(canvas, unrouted)
    else:
        if chosen < len(paths):
            canvas.links(steps(paths[chosen]), palette.BLUE, 5, "Its path")
        else:
            _draw_unrouted(canvas, pairs[[chosen]])
        canvas.sites(pairs[chosen], palette.BLUE, 12, named=True)
    _name_sites(canvas, result.roles["End of a pair"])
    plots.show(canvas, f"{view.key} congestion")
    if len(unrouted):
        st.markdown(f"**{len(unrouted):,} of {len(pairs):,} pairs are unrouted**")
        plots.table(result.tables["Unrouted pairs"], f"{view.key} unrouted")


def trees_figure(result: Result, positions: Positions, only: int | None = None) -> Canvas:
    """Each tree in its own colour. With `only`, the others fade."""
    design = result.design
    assert design is not None and design.ends is not None
    canvas, terminals = Canvas(result.instance, positions).background(), result.roles["Terminal"]
    noun = "Forest" if "Forests" in result.tables else "Tree"
    for tree, sites in enumerate(design.groups or ()):
        colour = palette.translucent(palette.series(tree), 1.0 if only in (None, tree) else 0.15)
        name = f"{noun} {tree + 1}" if tree < _MOST_IN_LEGEND else None
        canvas.links(design.ends[design.edge_values["group"] == tree], colour, 3, name, {})
        canvas.sites(np.setdiff1d(sites, terminals), colour, canvas.dot + 2, outline=False)
    draw_roles(canvas, result.roles)
    if only is not None and design.groups:
        _name_sites(canvas, design.groups[only])
    return canvas


def _show_trees(view: View) -> None:
    result = view.result
    noun = "Forest" if "Forests" in result.tables else "Tree"
    table = result.tables[f"{noun}s"]
    only = st.selectbox(
        "Pick one out",
        range(table.rows),
        format_func=lambda at: f"{noun} {at + 1}",
        key=f"{view.key} tree",
    )
    plots.show(trees_figure(result, view.positions, only), f"{view.key} trees")
    plots.table(table, f"{view.key} sizes")


def _link_lengths(result: Result) -> Duals | None:
    assert result.certificate is not None
    length = result.certificate.arrays["length"]
    priced = length > 1e-4
    meaning = (
        "The share of a pair that one more path on this link would be worth. The dear links are "
        "the bottlenecks."
    )
    ends = link_ends(result.instance)[priced]
    return Duals("Price of a link", meaning, length[priced], ends=ends) if priced.any() else None


def _crossings(result: Result) -> Duals | None:
    assert result.certificate is not None
    part = result.certificate.arrays["part"]
    meaning = (
        "Sites of one colour form a part, and those at 0 stand between the parts. Every tree must "
        "join the parts, and there are only so many links and sites to join them by."
    )
    ranks = np.unique(np.append(-1, part), return_inverse=True)[1][1:]
    return Duals("Part", meaning, ranks.astype(np.float64), nodes=np.arange(part.size))


PANELS = (
    Panel("Congestion", lambda result: has_trait(result, Trait.PACKS_PATHS), _show_congestion),
    Panel(
        "Trees",
        lambda result: has_trait(result, Trait.PACKS_TREES) and bool(result.objective),
        _show_trees,
    ),
)
FIGURES = {Trait.PACKS_PATHS: paths_figure, Trait.PACKS_TREES: trees_figure}
DUALS = {"path-lengths": _link_lengths, "packing-partition": _crossings}
