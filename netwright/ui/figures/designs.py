"""The picture of an instance, and of a design: one function for each shape of solution."""

from collections.abc import Mapping, Sequence

import numpy as np

from netwright.ui.figures import palette
from netwright.ui.figures.cables import FOR_FIGURES, cable_classes
from netwright.ui.figures.canvas import Canvas, Clickable, thinned
from netwright.ui.figures.positions import Positions
from solvers.model.instance import Column, Instance
from solvers.model.result import Result
from solvers.model.solution import Solution
from solvers.runtime.arrays import Floats, Ints

_ROLE_SYMBOLS = ("diamond", "square", "triangle-up", "hexagon")
_MOST_IN_LEGEND = 8
_MOST_ARROWS = 150
_MOST_DEMANDS = 60


def instance_canvas(
    instance: Instance,
    positions: Positions,
    roles: Mapping[str, Ints] | None = None,
    height: int = 460,
    clickable: Clickable | None = None,
) -> Canvas:
    canvas = Canvas(instance, positions, height).background(clickable=clickable)
    demands = instance.demands
    if 0 < demands.rows <= _MOST_DEMANDS:
        ends = np.column_stack([demands["source"], demands["target"]])
        canvas.links(ends, palette.ORANGE, 1.2, "Demand", dash="dot")
    if roles is None:
        terminal = instance.nodes.get("terminal")
        usable = terminal is not None and terminal.dtype != object
        roles = {"Terminal": instance.flagged("terminal")} if usable else {}
    draw_roles(canvas, roles, palette.SERIES)
    if instance.labels.dtype == object or "label" in instance.nodes:
        canvas.name(np.arange(instance.size))
    return canvas


def design_canvas(
    result: Result, positions: Positions, colour: str = palette.BLUE, height: int = 460
) -> Canvas:
    canvas = Canvas(result.instance, positions, height).background()
    design = result.design
    if design is not None and design.facilities is not None:
        # Candidates go beneath, or they would hide the sites that were opened.
        canvas.name(design.facilities)
        draw_roles(canvas, result.roles, hollow=True)
        draw_design(canvas, design, colour)
        if (left := result.tables.get("Not covered")) is not None:
            nodes = [result.instance.node(label) for label in left["Client"].tolist()]
            canvas.sites(nodes, palette.RED, canvas.dot + 1, "Out of reach", None, "x", False)
    elif design is not None:
        draw_design(canvas, design, colour)
        draw_roles(canvas, result.roles, hollow=design.groups is not None)
    else:
        draw_roles(canvas, result.roles)
    if result.witness is not None:
        _draw_witness(canvas, result.witness)
    if result.design is not None and result.instance.labels.dtype == object:
        canvas.name(served_nodes(result.design))
    elif result.design is None:
        canvas.name(np.arange(result.instance.size))
    return canvas


def draw_design(canvas: Canvas, design: Solution, colour: str) -> None:
    loaded = "load" in design.edge_values or "cable" in design.edge_values
    routed = design.paths is not None and not loaded
    if design.ends is not None:
        _draw_links(canvas, design, palette.GREY if routed else colour, 1.2 if routed else 2.5)
    if routed:
        _draw_paths(canvas, design.paths or ())
    if design.routes is not None:
        _draw_routes(canvas, design.routes, served_nodes(design))
    elif design.walk is not None:
        _draw_walk(canvas, design.walk, colour, lines=design.ends is None)
    elif design.facilities is not None:
        _draw_facilities(canvas, design, lines=design.ends is None and not routed)
    elif design.groups is not None:
        _draw_groups(canvas, design.groups, lines=design.ends is None and not routed)
    elif (nodes := served_nodes(design)).size <= 1_500 and not routed:
        canvas.sites(nodes, colour, canvas.prize_sizes(nodes, max(canvas.dot, 5)), outline=False)


def draw_roles(
    canvas: Canvas,
    roles: Mapping[str, Ints],
    colours: Sequence[str] = (palette.WHITE,),
    hollow: bool = False,
) -> None:
    for at, (role, nodes) in enumerate(roles.items()):
        if nodes.size == canvas.instance.size > 1:
            continue
        size = float(np.clip(70 / np.sqrt(nodes.size or 1), 3, 11))
        canvas.sites(
            nodes,
            palette.GREY if hollow else colours[at % len(colours)],
            size + 3 * hollow,
            role,
            symbol=_ROLE_SYMBOLS[at % len(_ROLE_SYMBOLS)] + "-open" * hollow,
            named=nodes.size <= 30,
        )


def served_nodes(design: Solution) -> Ints:
    if design.routes is not None and design.nodes is not None:
        return design.nodes
    parts = [design.nodes, design.ends, design.facilities, design.walk]
    parts += [*(design.paths or ()), *(design.groups or ())]
    return np.unique(np.concatenate([[], *(np.ravel(p) for p in parts if p is not None)])).astype(
        int
    )


def steps(walk: Ints) -> Ints:
    return np.column_stack([walk[:-1], walk[1:]])


def _draw_links(canvas: Canvas, design: Solution, colour: str, width: float) -> None:
    """Colour by cable or group; width by load or copies."""
    assert design.ends is not None
    ends, values = design.ends, design.edge_values
    widths = _widths(values, len(ends), width if len(ends) < 1_000 else 1.2)
    for name, own_colour, members in _link_classes(canvas.instance, design, colour):
        for own_width in np.unique(widths[members]):
            chosen = members[widths[members] == own_width]
            own = {
                column: np.asarray(data)[chosen]
                for column, data in values.items()
                if column not in FOR_FIGURES
            }
            canvas.links(ends[chosen], own_colour, float(own_width), name, own)


def _widths(values: Mapping[str, Column], count: int, usual: float) -> Floats:
    weight = values.get("load", values.get("copies"))
    if weight is None or count == 0 or np.ptp(weight) == 0:
        return np.full(count, usual)
    return 1.2 + 1.4 * np.rint(4 * np.sqrt(np.maximum(weight, 0) / weight.max()))


def _link_classes(
    instance: Instance, design: Solution, colour: str
) -> list[tuple[str | None, str, Ints]]:
    """The legend entry, the colour and the links of each class."""
    assert design.ends is not None
    values = design.edge_values
    if "cable" in values:
        classes = cable_classes(values)
        listed = len(classes) <= 2 * _MOST_IN_LEGEND
        return [(name if listed else None, own, links) for name, own, links in classes]
    if (group := _group_of_links(instance.size, design)) is not None:
        return [(None, own, members) for own, members in _by_colour(group)]
    built = np.zeros(len(design.ends), dtype=np.bool_)
    existing = instance.edges.get("existing")
    if existing is not None and existing.dtype != object and design.edges is not None:
        built = np.nan_to_num(existing[design.edges]) != 0
    return [
        ("Already built", palette.GREY, np.flatnonzero(built)),
        ("Chosen link", colour, np.flatnonzero(~built)),
    ]


def _group_of_links(size: int, design: Solution) -> Ints | None:
    if "group" in design.edge_values and design.edge_values["group"].dtype.kind == "i":
        return design.edge_values["group"]
    assert design.ends is not None
    if design.facilities is not None and design.assignment is not None:
        return _serving(size, design)[design.ends].max(axis=1, initial=0)
    if not design.groups:
        return None
    # A site in several groups says nothing about which of them a link is in.
    members, group = _memberships(design.groups)
    own = np.full(size, -1)
    own[members] = group
    own[np.bincount(members, minlength=size) > 1] = -1
    return own[design.ends].max(axis=1, initial=-1)


def _memberships(groups: Sequence[Ints]) -> tuple[Ints, Ints]:
    return np.concatenate(groups), np.repeat(np.arange(len(groups)), [len(g) for g in groups])


def _by_colour(group: Ints) -> list[tuple[str, Ints]]:
    """The positions that get each colour. Those in no group are grey."""
    shade = np.where(group < 0, -1, group % len(palette.SERIES))
    return [
        (palette.GREY if at < 0 else palette.series(at), np.flatnonzero(shade == at))
        for at in np.unique(shade)
    ]


def _draw_groups(canvas: Canvas, groups: Sequence[Ints], lines: bool) -> None:
    if not groups:
        return
    for shade, colour in enumerate(palette.SERIES if lines else ()):
        rings = [steps(np.append(g, g[:1])) for g in groups[shade :: len(palette.SERIES)]]
        canvas.links(np.vstack(rings) if rings else [], colour)
    members, group = _memberships(groups)
    for colour, own in _by_colour(group):
        values = {"group": group[own] + 1}
        canvas.sites(members[own], colour, canvas.dot + 2, values=values, outline=False)


def _draw_paths(canvas: Canvas, paths: Sequence[Ints]) -> None:
    shades = min(len(paths), len(palette.SERIES))
    for shade in range(shades):
        own = [path for path in paths[shade::shades] if len(path)]
        if not own:
            continue
        name = None
        if len(paths) <= _MOST_IN_LEGEND:
            start, end = (canvas.instance.label(node) for node in own[0][[0, -1]])
            name = f"From {start}" if start == end else f"{start} – {end}"
        ends = np.vstack([steps(path) for path in own])
        colour = palette.series(shade)
        canvas.links(ends, colour, 2.2, name, {}, shift=0.003 * (shade - (shades - 1) / 2))
        canvas.sites([path[[0, -1]] for path in own], colour, canvas.dot + 2)


def _draw_walk(canvas: Canvas, walk: Ints, colour: str, lines: bool) -> None:
    legs = steps(walk)
    if lines:
        canvas.links(legs, colour, 2.5, "Route", {"leg": np.arange(1, len(legs) + 1)})
    if 0 < len(legs) <= _MOST_ARROWS:
        start, end = canvas.positions.points[legs.T]
        angle = np.degrees(np.arctan2(*(end - start).T))
        arrow = {"symbol": "triangle-up", "angle": angle, "size": 9, "color": colour}
        canvas.add((start + end) / 2, mode="markers", marker=arrow, hoverinfo="skip")
    stops, first = np.unique(walk, return_index=True)
    size = canvas.prize_sizes(stops, max(canvas.dot, 5))
    canvas.sites(stops, colour, size, values={"stop": first}, outline=False)


def _draw_routes(canvas: Canvas, routes: Sequence[Ints], stops: Ints) -> None:
    """A colour for each vehicle. Beyond the palette, they share colours and leave the legend."""
    shades = min(len(routes), len(palette.SERIES))
    few = sum(route.size for route in routes) <= _MOST_ARROWS
    for shade in range(shades):
        own, colour = routes[shade::shades], palette.series(shade)
        name = f"Vehicle {shade + 1}" if len(routes) == shades else None
        legs = np.vstack([steps(route) for route in own])
        vehicle = np.repeat(1 + shade + shades * np.arange(len(own)), [r.size - 1 for r in own])
        canvas.links(legs, colour, 2.2 if few else 1.3, name, {"vehicle": vehicle})
        if few:
            start, end = canvas.positions.points[legs.T]
            angle = np.degrees(np.arctan2(*(end - start).T))
            arrow = {"symbol": "triangle-up", "angle": angle, "size": 8, "color": colour}
            canvas.add((start + end) / 2, name, mode="markers", marker=arrow, hoverinfo="skip")
        calls = legs[np.isin(legs[:, 1], stops), 1]
        canvas.sites(calls, colour, canvas.prize_sizes(calls, canvas.dot + 1), name, outline=False)


def _serving(size: int, design: Solution) -> Ints:
    """For each site, the position among the facilities of the one that serves it, or -1."""
    assert design.facilities is not None
    serving = np.full(size, -1)
    serving[design.facilities] = np.arange(design.facilities.size)
    if design.assignment is not None and design.assignment.size:
        serving[design.assignment[:, 0]] = serving[design.assignment[:, 1]]
    return serving


def _draw_facilities(canvas: Canvas, design: Solution, lines: bool) -> None:
    assert design.facilities is not None
    pairs = np.empty((0, 2), np.int64) if design.assignment is None else design.assignment
    if len(pairs) > 5_000:
        canvas.notes.append(f"Only 5,000 of the {len(pairs):,} clients are drawn.")
    pairs = pairs[thinned(len(pairs), 5_000)].reshape(-1, 2)
    rank = np.zeros(canvas.instance.size, np.int64)
    rank[design.facilities] = np.arange(design.facilities.size)
    for colour, own in _by_colour(rank[pairs[:, 1]]):
        if lines:
            canvas.links(pairs[own], palette.translucent(colour, 0.55), 1.2)
        values = {"served by": canvas.instance.labels[pairs[own, 1]].astype(str).astype(object)}
        canvas.sites(pairs[own, 0], colour, canvas.dot, values=values, outline=False)
    if design.shipments is not None and lines and len(design.shipments) <= 5_000:
        main = np.full(canvas.instance.size, -1)
        main[pairs[:, 0]] = pairs[:, 1]
        further = design.shipments[main[design.shipments[:, 1]] != design.shipments[:, 0]]
        for colour, own in _by_colour(rank[further[:, 0]]):
            canvas.links(further[own], colour, 1.5, "Part of a split demand", dash="dot")
    size = 13 if design.facilities.size <= 60 else 8
    for colour, own in _by_colour(np.arange(design.facilities.size)):
        canvas.sites(design.facilities[own], colour, size, "Open site", symbol="square")
    canvas.name(design.facilities)


def _draw_witness(canvas: Canvas, witness: Solution) -> None:
    if witness.ends is not None:
        canvas.links(witness.ends, palette.RED, 4, "The limiting links", witness.edge_values)
    if witness.nodes is not None:
        canvas.sites(witness.nodes, palette.RED, 14, "Cannot be served", symbol="x", named=True)
