"""A city's streets as one picture. Browsers stall on a hundred thousand lines of their own."""

import base64
import io
import re
from typing import Any

import numpy as np
from PIL import Image, ImageColor

from solvers.runtime.arrays import Floats

_PIXELS = 1800
_MOST_SAMPLES = 8_000_000


class Raster:
    """Later calls draw on top."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self._low, self._high = low, high
        self._scale = _PIXELS / float((high - low).max())
        width, height = np.ceil((high - low) * self._scale).astype(int) + 1
        self._shades = np.zeros((height, width), np.uint8)
        self._colours = [(0, 0, 0, 0)]

    def lines(self, broken: Floats, colour: str, thick: bool) -> None:
        """`broken` has a row of NaN between one line and the next."""
        along = np.diff(broken, axis=0)
        known = ~np.isnan(along[:, 0])
        start, along = broken[:-1][known], along[known]
        pixels = np.abs(along).max(axis=1) * self._scale
        steps = np.ceil(pixels * min(1, _MOST_SAMPLES / (pixels.sum() + 1))).astype(np.int64) + 1
        owner = np.repeat(np.arange(steps.size), steps)
        share = (np.arange(owner.size) - (np.cumsum(steps) - steps)[owner]) / steps[owner]
        self.dots(start[owner] + along[owner] * share[:, None], colour, thick)

    def dots(self, points: Floats, colour: str, thick: bool) -> None:
        if (shade := _rgba(colour)) not in self._colours:
            self._colours.append(shade)
        x, y = np.rint((points - self._low) * self._scale).astype(np.int64).T
        height, width = self._shades.shape
        within = (x >= 0) & (y >= 0) & (x < width - 1) & (y < height - 1)
        for right, up in ((0, 0), (1, 0), (0, 1), (1, 1))[: 4 if thick else 1]:
            self._shades[y[within] + up, x[within] + right] = self._colours.index(shade)

    def image(self) -> dict[str, Any]:
        picture, buffer = Image.fromarray(self._shades[::-1].copy()), io.BytesIO()
        picture.putpalette([part for colour in self._colours for part in colour], "RGBA")
        picture.save(buffer, "PNG", compress_level=3)
        source = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
        return placed(source, self._low, np.array(picture.size) / self._scale)


def placed(source: str, corner: Floats, size: Floats) -> dict[str, Any]:
    """One of Plotly's layout images, by its lower left corner."""
    frame = {"xref": "x", "yref": "y", "yanchor": "bottom", "sizing": "stretch", "layer": "below"}
    return frame | dict(zip(("source", "x", "y", "sizex", "sizey"), (source, *corner, *size)))


def _rgba(colour: str) -> tuple[int, int, int, int]:
    if colour.startswith("rgba"):
        red, green, blue, alpha = map(float, re.findall(r"[0-9.]+", colour))
        return int(red), int(green), int(blue), int(255 * alpha)
    red, green, blue = ImageColor.getrgb(colour)[:3]
    return red, green, blue, 255
