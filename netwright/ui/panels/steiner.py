"""The pairs of a forest, and what each site pays towards a bound from dual ascent."""

import numpy as np

from netwright.ui.figures import palette
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.designs import design_canvas
from netwright.ui.figures.positions import Positions
from netwright.ui.panels import Duals
from solvers.model.declared.traits import Trait
from solvers.model.result import Result
from solvers.runtime.arrays import floats, ints

MOST_PAIRS_DRAWN = 20


def _with_pairs(result: Result, positions: Positions) -> Canvas | None:
    instance = result.instance
    if (given := result.parameters.get("pairs")) is None:
        pairs = instance.demands.ends
    else:
        pairs = ints([[instance.node(end) for end in pair] for pair in given])
    if len(pairs) > MOST_PAIRS_DRAWN:
        return None
    canvas = design_canvas(result, positions)
    canvas.links(pairs, palette.translucent(palette.GREY, 0.9), 1.2, "Pair to connect", dash="dot")
    return canvas


def _radii(result: Result) -> Duals:
    assert result.certificate is not None
    arrays, size = result.certificate.arrays, result.instance.size
    scale = np.append(np.cumprod(arrays["kept"][:0:-1])[::-1], 1.0)
    paid = arrays["radius"] * np.repeat(scale, np.diff(arrays["round_end"], prepend=0))
    meaning = (
        "Each site that wants connecting pays towards the links that lead to it, and no link is "
        "paid more than it costs in either direction, so a tree costs at least these payments. "
        "A large payment marks a site that is dear to reach."
    )
    payments = floats(np.bincount(arrays["centre"], paid, size))
    return Duals("Payment", meaning, payments, np.arange(size))


def _shares(result: Result) -> Duals:
    assert result.certificate is not None
    arrays = result.certificate.arrays
    meaning = (
        "Each pair is given a share of the cost, shown at one of its ends; pairs with a site in "
        "common count as one. The bound is the sum of the shares, less whatever some pairs could "
        "save by building a tree of their own."
    )
    return Duals("Share of the cost", meaning, floats(arrays["share"]), arrays["root"])


def _potentials(result: Result) -> Duals:
    assert result.certificate is not None
    potential = result.certificate.arrays["potential"]
    meaning = (
        "Each site is coloured by its distance from the start, up to that of the end. No link "
        "gains more distance than it costs, so no route is cheaper than the distance of the end."
    )
    return Duals("Distance from the start", meaning, potential, np.arange(potential.size))


FIGURES = {Trait.CONNECTS_PAIRS: _with_pairs}
DUALS = {"dual-ascent": _radii, "layered-ascent": _shares, "potentials": _potentials}
