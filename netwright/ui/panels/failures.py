"""The failure explorer: fail links and sites of a design, and weigh it against a tree.

Designs with routes and loads have their own, in `resilience`.
"""

from collections.abc import Callable

import numpy as np
import streamlit as st

from netwright.failures import MOST_PATHS, Design, Outage, design_risks, tree_for
from netwright.ui.figures import palette
from netwright.ui.figures.canvas import Canvas
from netwright.ui.panels import Panel, View
from netwright.ui.panels.resilience import is_routed
from netwright.ui.widgets import plots
from netwright.ui.widgets.failing import choose_failures, toggler
from netwright.ui.widgets.text import plain
from netwright.wording import amount, count
from solvers.model.result import Result
from solvers.model.risks import Risks
from solvers.runtime.arrays import ints

_MOST_LINKS = 30_000
_MOST_NAMES = 12


def _has_links(result: Result) -> bool:
    ends = None if result.design is None else result.design.ends
    return ends is not None and 0 < len(ends) <= _MOST_LINKS and not is_routed(result)


def _show(view: View) -> None:
    design, instance = Design.of(view.result), view.result.instance
    _against_tree(view.result, design)

    def link_name(link: int) -> str:
        return " – ".join(instance.label(end) for end in design.ends[link])

    risks = design_risks(view.result)
    links, sites, grouped = choose_failures(
        view.key, instance, design.ends, np.arange(len(design.ends)), risks
    )
    struck = design.without_spares(grouped)
    outage = struck.outage(links, sites)
    if outage.cut_off.size:
        names = ", ".join(instance.label(node) for node in outage.cut_off[:_MOST_NAMES])
        more = " and more" if outage.cut_off.size > _MOST_NAMES else ""
        st.error(plain(f"{count(outage.cut_off.size, 'site')} cut off: {names}{more}."))
    elif links or sites:
        st.success("Nobody is cut off.")
    canvas = _outage_canvas(view, design, outage, sites)
    picture, side = st.columns([3, 2])
    with side:
        _remaining_paths(view, struck, canvas, links, sites)
        _weak_points(view, design, link_name, risks)

    with picture:
        plots.show(canvas.for_clicking(), f"{view.key} map", toggler(view.key))


def _outage_canvas(view: View, design: Design, outage: Outage, sites: list[int]) -> Canvas:
    canvas, weak = view.canvas(), design.weak_points
    down = ~outage.working
    for name, colour, dash, chosen in (
        ("Working", palette.BLUE, "solid", ~down & (weak.links == 0)),
        ("Single point of failure", palette.ORANGE, "solid", ~down & (weak.links > 0)),
        ("Failed", palette.RED, "dot", down),
    ):
        rows = np.flatnonzero(chosen)
        canvas.links(design.ends[rows], colour, 2.5, name, {}, dash, rows)
    nodes = np.setdiff1d(design.ends, np.append(outage.cut_off, sites))
    canvas.name(np.concatenate([outage.cut_off, np.array(sites, np.int64), nodes]))
    canvas.sites(nodes[weak.sites[nodes] == 0], palette.BLUE, canvas.dot + 2, outline=False)
    canvas.sites(
        nodes[weak.sites[nodes] > 0], palette.ORANGE, canvas.dot + 3, "Single point of failure"
    )
    canvas.sites(outage.cut_off, palette.RED, canvas.dot + 5, "Cut off")
    canvas.sites(sites, palette.RED, canvas.dot + 7, "Failed", symbol="x")
    return canvas


def _remaining_paths(
    view: View, design: Design, canvas: Canvas, links: list[int], sites: list[int]
) -> None:
    label, nodes = view.result.instance.label, np.unique(design.ends).tolist()
    pair = st.multiselect(
        "Paths that remain between",
        nodes,
        format_func=label,
        max_selections=2,
        key=f"{view.key} pair",
        placeholder="Choose two sites",
    )
    if len(pair) < 2:
        return
    paths = design.paths(pair[0], pair[1], links, sites)
    found = ("At least " if len(paths) == MOST_PATHS else "") + count(len(paths), "path")
    st.caption(f"{found} with no link in common." if paths else "No path remains.")
    colours = (palette.GREEN, palette.PINK, palette.SKY)
    for at, path in enumerate(paths):
        st.text(f"{at + 1}. " + " → ".join(label(node) for node in path))
        colour = palette.translucent(colours[at % len(colours)], 0.55)
        canvas.links(np.column_stack([path[:-1], path[1:]]), colour, 8, f"Path {at + 1}")


def _weak_points(view: View, design: Design, link_name: Callable[[int], str], risks: Risks) -> None:
    weak, label = design.weak_points, view.result.instance.label
    links, sites = np.flatnonzero(weak.links), np.flatnonzero(weak.sites)
    groups = design.weak_groups(risks)
    st.markdown("**Single points of failure**")
    if links.size + sites.size + len(groups) == 0:
        st.caption(f"None: any one link{', risk group' * bool(risks.names)} or site may fail.")
        return
    names = np.array([*map(link_name, links.tolist()), *map(label, sites), *groups], dtype=object)
    kinds = np.repeat(
        np.array(["Link", "Site", "Group"], object), [links.size, sites.size, len(groups)]
    )
    lost = ints([*weak.links[links], *weak.sites[sites], *groups.values()])
    order = np.argsort(-lost, kind="stable")
    plots.table(
        {"kind": kinds[order], "name": names[order], "cuts_off": lost[order]}, f"{view.key} weak"
    )


def _against_tree(result: Result, design: Design) -> None:
    """Shown for a design that has a spare link, and one piece."""
    if (comparison := tree_for(result, design)) is None:
        return
    tree, tree_cost, cost = comparison
    extra = f" ({100 * (cost / tree_cost - 1):+.0f}%)" if tree_cost else ""
    unit = result.instance.units.get("cost")
    more = plain(amount(cost - tree_cost, unit))
    weak = [int(np.count_nonzero(each.weak_points.links)) for each in (tree, design)]
    st.markdown(
        f"Against a tree on the same sites, this design costs **{more} more{extra}**. "
        f"The links whose failure cuts somebody off go from **{weak[0]} to {weak[1]}**."
    )
    plots.figures_table(
        [
            {
                "Network": name,
                "Link cost": amount(price, unit),
                "Critical links": str(np.count_nonzero(each.weak_points.links)),
                "Critical sites": str(np.count_nonzero(each.weak_points.sites)),
                "Most cut off by one failure": str(max(map(np.max, each.weak_points))),
            }
            for name, each, price in (
                ("This design", design, cost),
                ("A cheap tree", tree, tree_cost),
            )
        ]
    )


PANELS = (Panel("Failures", _has_links, _show),)
