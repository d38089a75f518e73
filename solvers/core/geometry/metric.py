"""A point set's metric inside kernels."""

import math
from typing import NamedTuple

import numpy as np

from solvers.model.sites import SPHERE_RADIUS
from solvers.runtime.jit import leaf_kernel

_SUM, _STRAIGHT, _LARGEST, _ARC = range(4)


class Metric(NamedTuple):
    """A length is `scale` times a norm. With `steps` per unit it is then rounded to a step:
    down after adding `lift`, or up if `lift` is negative.
    """

    norm: int
    scale: float = 1.0
    steps: float = 0.0
    lift: float = 0.0


RULERS = {
    "euclidean": Metric(_STRAIGHT),
    "maximum": Metric(_LARGEST),
    "great-circle": Metric(_ARC, SPHERE_RADIUS["great-circle"]),
    "euclidean-rounded": Metric(_STRAIGHT, 1.0, 1.0, 0.5),
    "euclidean-ceiling": Metric(_STRAIGHT, 1.0, 1.0, -1.0),
    "euclidean-floor-1": Metric(_STRAIGHT, 1.0, 10.0, 1e-9),
    "euclidean-floor-2": Metric(_STRAIGHT, 1.0, 100.0, 1e-9),
    "manhattan-rounded": Metric(_SUM, 1.0, 1.0, 0.5),
    "maximum-rounded": Metric(_LARGEST, 1.0, 1.0, 0.5),
    # A shade under 1/sqrt(10), so that a whole length is not rounded up by floating-point error.
    "tsplib-att": Metric(_STRAIGHT, (1 - 1e-15) / math.sqrt(10), 1.0, -1.0),
    "tsplib-geo": Metric(_ARC, SPHERE_RADIUS["tsplib-geo"], 1.0, 1.0),
}


@leaf_kernel
def measure(ruler: Metric, dx: float, dy: float, dz: float) -> float:
    """The cost across these gaps between coordinates. It never falls as a gap widens."""
    if ruler.norm == _SUM:
        length = abs(dx) + abs(dy) + abs(dz)
    elif ruler.norm == _LARGEST:
        length = max(max(abs(dx), abs(dy)), abs(dz))
    else:
        length = math.sqrt(dx * dx + dy * dy + dz * dz)
        if ruler.norm == _ARC:
            length = 2 * math.asin(min(1.0, length / 2))
    length *= ruler.scale
    if ruler.steps == 0:
        return length
    if ruler.lift < 0:
        return np.ceil(length)
    return np.floor(length * ruler.steps + ruler.lift) / ruler.steps
