"""A tile server's map behind a figure, where whoever runs Netwright has named one."""

import math
from itertools import product

import numpy as np
import plotly.graph_objects as go

from netwright.ui.figures import palette
from netwright.ui.figures.positions import Positions
from netwright.ui.figures.raster import placed
from netwright.ui.widgets.text import hover

_DEEPEST_ZOOM, _ACROSS = 18, 2


def add_tiles(figure: go.Figure, positions: Positions, address: str, credit: str) -> None:
    """`address` has {z}, {x} and {y}. The browser fetches one level, which suits the first view."""
    if positions.kind != "map":
        return
    low, high = positions.box()
    span = float((high - low).max())
    zoom = int(np.clip(math.ceil(math.log2(_ACROSS * 360 / span)), 0, _DEEPEST_ZOOM))
    side, count = 360 / 2**zoom, 2**zoom
    reach = span * np.array([1.0, 0.55])  # Figures are wider than tall.
    first, last = (((low + high) / 2 + sign * reach + 180) // side for sign in (-1, 1))
    columns, rows = (range(int(a), int(b) + 1) for a, b in zip(first, last))
    images = []
    for column, row in product(columns, (row for row in rows if 0 <= row < count)):
        source = address
        for name, value in (("z", zoom), ("x", column % count), ("y", count - 1 - row)):
            source = source.replace(f"{{{name}}}", str(value))
        corner = np.array([column, row]) * side - 180
        images.append(placed(source, corner, np.array([side, side])) | {"opacity": 0.55})
    figure.layout.images = [*images, *figure.layout.images]
    corner_of_figure = {"xref": "paper", "yref": "paper", "x": 1, "y": 0, "showarrow": False}
    font = {"size": 10, "color": palette.INK}
    figure.add_annotation(text=hover(credit), font=font, bgcolor=palette.WHITE, **corner_of_figure)
