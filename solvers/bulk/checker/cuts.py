"""Inequalities that every design meets. Their multipliers subsidise links and cables."""

from typing import NamedTuple

import numpy as np

from solvers.bulk.model.costs import OVERLOAD
from solvers.bulk.model.traffic import Traffic
from solvers.checking.bounds import ROUNDING
from solvers.checking.connectivity import components
from solvers.checking.laminar import Laminar
from solvers.checking.reading import certificate_indices, certificate_numbers
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, floats, mask


class Subsidy(NamedTuple):
    """Any design collects at least `gain - loss` in subsidies. None exceeds a cable's price."""

    gain: float
    loss: float
    per_use: Floats
    per_cable: Floats


def subsidy_of(traffic: Traffic, certificate: Certificate) -> Subsidy:
    gain, forfeited, per_use = 0.0, 0.0, np.zeros(traffic.links)
    if "dual" in certificate.arrays:
        gain, forfeited, per_use = _from_moats(traffic, certificate)
    if "part" not in certificate.arrays or traffic.selective:
        return Subsidy(gain, forfeited, per_use, np.zeros(traffic.costs.price.shape))
    rows, demands, weight = _partition_rows(traffic, certificate)
    paid = weight @ rows
    per_cable = paid[traffic.links :].reshape(traffic.costs.price.shape)
    loss = np.maximum(per_cable * (1 + ROUNDING) - traffic.costs.price, 0) * _enough(traffic)
    per_cable = np.minimum(per_cable, traffic.costs.price)
    return Subsidy(
        gain + float(weight @ demands), loss.sum(), per_use + paid[: traffic.links], per_cable
    )


def _enough(traffic: Traffic) -> Floats:
    """No link needs more cables of a type."""
    capacity = traffic.costs.capacity
    return np.ceil(traffic.total / np.where(capacity > 0, capacity, np.inf))


def _partition_rows(traffic: Traffic, certificate: Certificate) -> tuple[Floats, Floats, Floats]:
    count = np.size(certificate.arrays.get("weight", ()))
    weight = certificate_numbers(certificate, "weight", count)
    divisor = certificate_numbers(certificate, "divisor", count)
    parts = certificate_indices(certificate, "part", traffic.size)
    if parts.size != count * traffic.size:
        raise CheckError("Each cut of the certificate needs a part for every site.")
    costs, (origin, destination, amount) = traffic.costs, traffic.pairs
    rows, demands = np.zeros((count, traffic.links + costs.price.size)), np.zeros(count)
    for cut, part in enumerate(parts.reshape(count, traffic.size)):
        across = (part[traffic.source] != part[traffic.target]) & traffic.useful
        if divisor[cut] == 0:
            groups = components(traffic.size, part[origin], part[destination]).max() + 1
            rows[cut, : traffic.links], demands[cut] = across, traffic.size - groups
            continue
        need = traffic.k * amount[part[origin] != part[destination]].sum()
        need -= costs.installed[across].sum() + OVERLOAD * traffic.total * traffic.links
        whole, rest = divmod(need / divisor[cut], 1)
        if need > 0 and rest > 0:
            size, spare = np.divmod(costs.capacity / divisor[cut], 1)
            worth = np.minimum(size + np.minimum(spare / rest, 1), whole + 1)
            rows[cut, traffic.links :], demands[cut] = (worth * across[:, None]).ravel(), whole + 1
    return rows, demands, weight


def _from_moats(traffic: Traffic, certificate: Certificate) -> tuple[float, float, Floats]:
    """At least k links in use leave a moat that holds one end of a demand that is served.

    The moats around an unserved terminal are forfeited, which costs at most "forfeit" each.
    """
    moats = Laminar.read(Certificate("moats", certificate.arrays), traffic.size)
    ends = np.column_stack(traffic.pairs[:2]).ravel()
    dual = moats.dual * moats.splits(ends, np.arange(ends.size) // 2)
    gain, loss = traffic.k * float(dual.sum()), 0.0
    if traffic.tree is not None and traffic.selective:
        forfeit = certificate_numbers(certificate, "forfeit", 1)[0]
        dual *= moats.inside(floats(mask(traffic.size, traffic.tree.root))) == 0
        terminals = traffic.demands.origin
        excess = moats.prize_excess(dual, forfeit * mask(traffic.size, terminals))
        gain, loss = float(dual.sum()), excess + forfeit * (terminals.size - traffic.tree.quota)
    return gain, loss, moats.loads(dual, traffic.source, traffic.target)
