"""Small still pictures of samples, for the gallery."""

import numpy as np

from netwright.formats.maps.paths import bends_of, paths
from netwright.ui.figures import basemap, palette
from netwright.ui.figures.layout import link_ends
from netwright.ui.figures.positions import positions_of
from solvers.model import streets
from solvers.model.instance import Instance
from solvers.runtime.arrays import Floats

_SIZE = np.array([360, 190])


def thumbnail(instance: Instance, colour: str) -> str:
    """An SVG document. It holds only numbers and colours, never the instance's text."""
    positions = positions_of(instance)
    low, high = positions.box()
    scale = (_SIZE / (high - low)).min()

    def pixels(points: Floats) -> Floats:
        return (points - (low + high) / 2) * scale * np.array([1, -1]) + _SIZE / 2

    def path(rings: Floats) -> str:
        moves = np.concatenate([[True], np.isnan(rings[:-1, 0])])
        return "".join(
            f"{'M' if move else 'L'}{x:.1f} {y:.1f}"
            for (x, y), move in zip(pixels(rings), moves)
            if not np.isnan(x)
        )

    vertices = np.vstack([positions.points, positions.of(bends_of(instance)[1])])
    links = paths(instance, link_ends(instance)[:400]).broken(vertices)
    sites = positions.points[streets.points(instance)[:400]]
    dots = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in pixels(sites))
    land = path(basemap.land(positions, detail=70))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_SIZE[0]} {_SIZE[1]}">'
        f'<rect width="100%" height="100%" fill="{palette.translucent(colour, 0.06)}"/>'
        f'<path d="{land}" fill="{palette.LAND}" stroke="{palette.BORDER}" stroke-width=".5"/>'
        f'<path d="{path(links)}" fill="none" stroke="{colour}" stroke-opacity=".45"/>'
        f'<path d="{dots}" stroke="{colour}" stroke-width="5" stroke-linecap="round"/></svg>'
    )
