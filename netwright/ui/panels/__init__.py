"""What a family adds to the Compare page. Each module here may define any of four names:

- PANELS, a tuple of Panel: tabs of its own.
- FIGURES, by Trait: a function of (result, positions) that gives the picture of a design
  where the generic one will not do, or else None. Reports use it, so it calls no Streamlit.
- CHARTS, a tuple of functions of (result, positions) that give a report's further figures, each
  after its title and caption.
- DUALS, by certificate kind: a function of the result that gives its Duals, or None.
"""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import plotly.graph_objects as go

from netwright.ui.figures import palette
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.designs import design_canvas
from netwright.ui.figures.positions import Positions
from netwright.ui.figures.streets import trench_canvas
from solvers import catalogue
from solvers.model.declared.traits import Trait
from solvers.model.result import Result
from solvers.model.streets import PLAN
from solvers.runtime.arrays import Floats, Ints


@dataclass(frozen=True)
class View:
    """`result` is the run that the user chose, of the `results` to which the panel applies.

    Start widget keys with `key`. Panels also appear behind share links, so they store nothing.
    """

    result: Result
    results: Mapping[str, Result]
    positions: Positions
    key: str

    def canvas(self, height: int = 520) -> Canvas:
        return Canvas(self.result.instance, self.positions, height)


@dataclass(frozen=True)
class Panel:
    """`applies` is asked only of results that have a design."""

    title: str
    applies: Callable[[Result], bool]
    show: Callable[[View], None]


@dataclass(frozen=True)
class Duals:
    """Values to colour by: one for each of `nodes`, or for each pair of nodes in `ends`."""

    title: str
    meaning: str
    values: Floats
    nodes: Ints | None = None
    ends: Ints | None = None


def has_trait(result: Result, trait: Trait) -> bool:
    return trait in catalogue.traits(result.problem)


@cache
def _declared(name: str) -> list[Any]:
    modules = [f"{__name__}.{found.name}" for found in pkgutil.iter_modules(__path__)]
    return [getattr(importlib.import_module(module), name, {}) for module in modules]


def panels() -> list[Panel]:
    return [panel for own in _declared("PANELS") for panel in own]


def picture(
    result: Result, positions: Positions, colour: str = palette.BLUE, height: int = 460
) -> Canvas | go.Figure:
    """The figure that shows a result's answer."""
    traits = catalogue.traits(result.problem) if result.design is not None else ()
    for draw in (own[trait] for own in _declared("FIGURES") for trait in traits if trait in own):
        if (drawn := draw(result, positions)) is not None:
            return drawn
    draw_plain = trench_canvas if PLAN in result.tables else design_canvas
    return draw_plain(result, positions, colour, height)


def charts(result: Result, positions: Positions) -> list[tuple[str, str, go.Figure]]:
    found = (
        each for own in _declared("CHARTS") for draw in own for each in draw(result, positions)
    )
    return [
        (title, caption, drawn.figure() if isinstance(drawn, Canvas) else drawn)
        for title, caption, drawn in found
    ]


def duals(result: Result) -> Duals | None:
    if result.certificate is not None and result.certificate.root is not None:
        result = replace(result, certificate=result.certificate.root)
    kind = None if result.certificate is None else result.certificate.kind
    found = (own[kind](result) for own in _declared("DUALS") if kind in own)
    return next((each for each in found if each is not None), None)
