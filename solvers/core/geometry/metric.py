"""A point set's metric inside kernels."""

import math
from typing import NamedTuple

import numpy as np

from solvers.model.distances.metrics import FLOOR_MARGIN, METRICS, PointMetric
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


def _compiled(metric: PointMetric) -> Metric:
    flat = {1: _MANHATTAN, 2: _EUCLIDEAN, math.inf: _MAXIMUM}
    norm = _GREAT_CIRCLE if metric.radius else flat[metric.norm]
    scale = metric.radius or 1.0
    if metric.divisor != 1:
        # A shade less, so that a whole length is not rounded up by floating-point error.
        scale = (1 - 1e-15) / math.sqrt(metric.divisor)
    if metric.rounding is None:
        return Metric(norm, scale)
    lift = {"nearest": 0.5, "up": -1.0, "down": FLOOR_MARGIN, "next": 1.0}[metric.rounding]
    return Metric(norm, scale, 10.0**metric.decimals, lift)


COMPILED_METRICS = {name: _compiled(metric) for name, metric in METRICS.items()}


@leaf_kernel
def metric_length(metric: Metric, dx: float, dy: float, dz: float) -> float:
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
