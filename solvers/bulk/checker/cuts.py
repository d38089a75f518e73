"""Inequalities that every design meets. Their multipliers subsidise links and cables."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.bulk.model.traffic import Traffic
from solvers.checking.laminar import Laminar
from solvers.solution import Certificate


class Subsidy(NamedTuple):
    """Any design collects at least `gain - loss` in subsidies. None exceeds a cable's price."""

    gain: float
    loss: float
    per_use: Floats
    per_cable: Floats


def subsidy_of(traffic: Traffic, certificate: Certificate) -> Subsidy:
    gain, per_use = 0.0, np.zeros(traffic.links)
    if "dual" in certificate.arrays and not traffic.selective:
        gain, per_use = _from_moats(traffic, certificate)
    return Subsidy(gain, 0.0, per_use, np.zeros(traffic.costs.price.shape))


def _from_moats(traffic: Traffic, certificate: Certificate) -> tuple[float, Floats]:
    """At least k links in use leave a moat that holds one end of a demand."""
    moats = Laminar.read(Certificate("moats", certificate.arrays), traffic.size)
    ends = np.column_stack(traffic.pairs[:2]).ravel()
    dual = moats.dual * moats.splits(ends, np.arange(ends.size) // 2)
    return traffic.k * float(dual.sum()), moats.loads(dual, traffic.source, traffic.target)
