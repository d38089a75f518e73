"""A point set's metric inside kernels."""

import math
from typing import NamedTuple

import numpy as np

from solvers.model.sites import SPHERE_RADIUS
from solvers.runtime.jit import leaf_kernel

_MANHATTAN, _EUCLIDEAN, _MAXIMUM, _GREAT_CIRCLE = range(4)


class Metric(NamedTuple):
    """A length is `scale` times a norm. With `steps` per unit it is then rounded to a step:
    down after adding `lift`, or up if `lift` is negative.
    """

    norm: int
    scale: float = 1.0
    steps: float = 0.0
    lift: float = 0.0


RULERS = {
    "euclidean": Metric(_EUCLIDEAN),
    "maximum": Metric(_MAXIMUM),
    "great-circle": Metric(_GREAT_CIRCLE, SPHERE_RADIUS["great-circle"]),
    "euclidean-rounded": Metric(_EUCLIDEAN, 1.0, 1.0, 0.5),
    "euclidean-ceiling": Metric(_EUCLIDEAN, 1.0, 1.0, -1.0),
    "euclidean-floor-1": Metric(_EUCLIDEAN, 1.0, 10.0, 1e-9),
    "euclidean-floor-2": Metric(_EUCLIDEAN, 1.0, 100.0, 1e-9),
    "manhattan-rounded": Metric(_MANHATTAN, 1.0, 1.0, 0.5),
    "maximum-rounded": Metric(_MAXIMUM, 1.0, 1.0, 0.5),
    # A shade under 1/sqrt(10), so that a whole length is not rounded up by floating-point error.
    "tsplib-att": Metric(_EUCLIDEAN, (1 - 1e-15) / math.sqrt(10), 1.0, -1.0),
    "tsplib-geo": Metric(_GREAT_CIRCLE, SPHERE_RADIUS["tsplib-geo"], 1.0, 1.0),
}


@leaf_kernel
def measure(metric: Metric, dx: float, dy: float, dz: float) -> float:
    """The cost across these gaps between coordinates. It never falls as a gap widens."""
    if metric.norm == _MANHATTAN:
        length = abs(dx) + abs(dy) + abs(dz)
    elif metric.norm == _MAXIMUM:
        length = max(max(abs(dx), abs(dy)), abs(dz))
    else:
        length = math.sqrt(dx * dx + dy * dy + dz * dz)
        if metric.norm == _GREAT_CIRCLE:
            length = 2 * math.asin(min(1.0, length / 2))
    length *= metric.scale
    if metric.steps == 0:
        return length
    if metric.lift < 0:
        return np.ceil(length)
    return np.floor(length * metric.steps + metric.lift) / metric.steps
