"""Capacity planning: the bill, one demand's routes, depths against their limit, and prices."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from netwright.ui.figures import palette
from netwright.ui.figures.cables import FOR_FIGURES, cable_classes, type_colour
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.designs import steps
from netwright.ui.figures.style import chart
from netwright.ui.panels import Duals, Panel, View, has_trait
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import hover, plain
from netwright.wording import amount, number, with_unit
from solvers.model.declared.traits import Trait
from solvers.model.result import Result
from solvers.model.solution import Solution
from solvers.runtime.arrays import Ints, floats, ints

_MOST_BARS = 40
# Colours are for cable types, so a demand's routes differ in their lines.
_DASHES = ("solid", "dot", "dash")
# A route: its sites, and the positions of its links in the design.
Route = tuple[Ints, Ints]


def _choose_site(view: View, label: str, sites: Ints, place: str) -> int:
    options = np.unique(sites).tolist()
    name = view.result.instance.label
    return int(st.selectbox(label, options, format_func=name, key=f"{view.key} {place}"))


def demand_routes(design: Solution, chosen: Ints) -> list[Route]:
    """The routes at these positions of the design's paths."""
    assert design.paths is not None and design.edges is not None
    first = np.cumsum([0, *(path.size - 1 for path in design.paths)])
    links, order = design.extras["route_links"], np.argsort(design.edges)
    found = (
        np.searchsorted(design.edges[order], links[first[at] : first[at + 1]]) for at in chosen
    )
    return [(design.paths[at], order[own]) for at, own in zip(chosen, found)]


def tree_route(design: Solution, root: int, site: int) -> Route:
    assert design.ends is not None
    neighbours: dict[int, list[tuple[int, int]]] = {}
    for link, (u, v) in enumerate(design.ends.tolist()):
        neighbours.setdefault(u, []).append((v, link))
        neighbours.setdefault(v, []).append((u, link))
    onward, order = {root: (root, -1)}, [root]
    for u in order:
        for v, link in neighbours[u]:
            if v not in onward:
                onward[v] = u, link
                order.append(v)
    sites = [site]
    while sites[-1] != root:
        sites.append(onward[sites[-1]][0])
    return ints(sites), ints([onward[u][1] for u in sites[:-1]])


def _chosen_routes(view: View) -> tuple[list[Route], str]:
    result, design = view.result, view.result.design
    assert design is not None
    if design.paths is None:
        assert design.nodes is not None
        root = int(result.roles["Root"][0])
        site = _choose_site(view, "From", design.nodes[design.nodes != root], "from")
        return [tree_route(design, root, site)], ""
    origin, destination = ints([path[[0, -1]] for path in design.paths]).T
    left, right = st.columns(2)
    with left:
        start = _choose_site(view, "From", origin, "from")
    with right:
        end = _choose_site(view, "To", destination[origin == start], f"to {start}")
    chosen = np.flatnonzero((origin == start) & (destination == end))
    amounts = result.tables["Routes"]["amount"][chosen]
    carried = " and ".join(number(own) for own in dict.fromkeys(amounts.tolist()))
    verb = "The route carries" if chosen.size == 1 else f"The {chosen.size} routes carry"
    each = " each" if chosen.size > 1 and np.ptp(amounts) == 0 else ""
    return demand_routes(design, chosen), f"{verb} {carried}{each}. "


def route_canvas(canvas: Canvas, design: Solution, routes: list[Route]) -> Canvas:
    assert design.ends is not None
    canvas.background(links=False)
    canvas.links(design.ends, palette.FAINT, 2.5, "Rest of the design")
    for at, (sites, links) in enumerate(routes):
        values = {name: column[links] for name, column in design.edge_values.items()}
        name = f"Route {at + 1}" if len(routes) > 1 else "Route"
        if "cable" not in values:
            canvas.links(steps(sites), palette.series(at), 4.5, name, values)
            continue
        for kind, colour, own in cable_classes(design.edge_values):
            on = np.isin(links, own)
            shown = {title: column[on] for title, column in values.items()}
            title, dash = f"{name}: {kind}", _DASHES[at % len(_DASHES)]
            canvas.links(steps(sites)[on], colour, 4.5, title, shown, dash)
    canvas.sites(routes[0][0][[0, -1]], palette.WHITE, 12, symbol="diamond", named=True)
    for sites, _ in routes:
        canvas.sites(sites[1:-1], palette.GREY, 8, named=True)
    return canvas


def _show_route(view: View) -> None:
    design, labels = view.result.design, view.result.instance.labels
    assert design is not None
    routes, sentence = _chosen_routes(view)
    plots.show(route_canvas(view.canvas(460), design, routes), f"{view.key} route")
    st.caption(plain(f"{sentence}Costs and loads below are those of the whole link."))
    ends, links = (
        np.vstack([steps(own[0]) for own in routes]),
        np.hstack([own[1] for own in routes]),
    )
    numbers = np.repeat(np.arange(len(routes)) + 1, [own[1].size for own in routes])
    columns = {"route": numbers} if len(routes) > 1 else {}
    columns |= {"from": labels[ends[:, 0]], "to": labels[ends[:, 1]]}
    values = {name: own for name, own in design.edge_values.items() if name not in FOR_FIGURES}
    plots.table(columns | {name: column[links] for name, column in values.items()})


def bill_figure(result: Result) -> go.Figure:
    totals = result.tables["Cable totals"]
    numbers = totals["type"].tolist()
    bar = go.Bar(
        x=totals["cost"],
        y=np.arange(totals.rows),
        orientation="h",
        marker={"color": [type_colour(own) for own in numbers]},
        text=[number(cost) for cost in totals["cost"]],
        hoverinfo="skip",
    )
    names = [
        f"{count:,} × {hover(name)}" if own else hover(name)
        for own, count, name in zip(numbers, totals["count"].tolist(), totals["cable"])
    ]
    items = {"tickvals": np.arange(totals.rows), "ticktext": names, "autorange": "reversed"}
    across = {"title": hover(with_unit("Cost", result.unit))}
    return chart([bar], 110 + 44 * totals.rows, xaxis=across, yaxis=items, showlegend=False)


def _show_bill(view: View) -> None:
    result = view.result
    picture, side = st.columns([2, 3], gap="large")
    with picture:
        st.markdown(f"**In all: {plain(amount(result.objective, result.unit))}**")
        plots.show(bill_figure(result), f"{view.key} totals")
    with side:
        lines = result.tables["Bill of materials"]
        columns = {name: lines[name] for name in ("from", "to")} | {"item": lines["cable"]}
        columns["count"] = lines["count"]
        plots.table(columns | {with_unit(n, result.unit): lines[n] for n in ("price", "cost")})


def _has_bill(result: Result) -> bool:
    totals = result.tables.get("Cable totals")
    return totals is not None and "type" in totals and totals.rows > 0


def depth_figure(result: Result) -> go.Figure:
    served, limit = result.tables["Terminals served"], result.parameters["limit"]
    deepest = np.argsort(-served["depth"], kind="stable")[:_MOST_BARS]
    depth, names = served["depth"][deepest], [hover(site) for site in served["site"][deepest]]
    over = (depth > limit * (1 + 1e-9)) & (result.status == "bicriteria")
    bars = [
        go.Bar(
            x=depth[own],
            y=np.flatnonzero(own),
            orientation="h",
            name=name,
            marker={"color": colour},
            hovertext=[f"{names[at]}: {number(depth[at])}" for at in np.flatnonzero(own)],
            hoverinfo="text",
        )
        for own, name, colour in (
            (~over, "Within the limit", palette.BLUE),
            (over, "Over the limit", palette.RED),
        )
        if own.any()
    ]
    sites = {"tickvals": np.arange(depth.size), "ticktext": names, "autorange": "reversed"}
    across = {"title": "Length of the route to the root", "range": [0, 1.12 * max(limit, depth[0])]}
    figure = chart(bars, 140 + 22 * depth.size, xaxis=across, yaxis=sites, showlegend=True)
    line = {"color": palette.GREY, "dash": "dash"}
    figure.add_vline(limit, line=line, annotation_text=f"Limit {number(limit)}")
    return figure


def _show_depths(view: View) -> None:
    plots.show(depth_figure(view.result), f"{view.key} depths")
    if (count := view.result.tables["Terminals served"].rows) > _MOST_BARS:
        st.caption(f"The deepest {_MOST_BARS} of {count:,} terminals.")


def _link_prices(result: Result) -> Duals | None:
    assert result.certificate is not None
    arrays, edges = result.certificate.arrays, result.instance.edges
    if arrays["rate"].size != edges.rows or edges.rows == 0:
        return None
    ends = np.column_stack([edges["source"], edges["target"]])
    if arrays["toll"].size == 0 or "part" in arrays:
        meaning = (
            "Each unit of traffic is charged this much to cross the link. The cheapest routes at "
            "these prices, less any profit that the links could make, are part of the bound."
        )
        return Duals("Price per unit", meaning, floats(arrays["rate"]), ends=ends)
    tolls = floats(np.bincount(arrays["arc"] // 2, arrays["toll"], edges.rows))
    meaning = (
        "The demands are charged these tolls, in all, towards the link's cost. No design is "
        "cheaper than the cheapest routes with tolls, less any profit that the links could make."
    )
    return Duals("Tolls", meaning, tolls, ends=ends)


def _has_links(result: Result, trait: Trait) -> bool:
    design = result.design
    return (
        has_trait(result, trait)
        and design is not None
        and "load" in design.edge_values
        and design.edge_values["load"].size > 0
    )


PANELS = (
    Panel("Bill of materials", _has_bill, _show_bill),
    Panel("One route", lambda result: _has_links(result, Trait.CARRIES_LOADS), _show_route),
    Panel("Depths", lambda result: _has_links(result, Trait.LIMITS_DEPTH), _show_depths),
)
DUALS = {"prices": _link_prices}
