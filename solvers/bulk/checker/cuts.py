"""Inequalities that every design meets. Their multipliers subsidise links and cables."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.bulk.model.traffic import Traffic
from solvers.checking.bounds import ROUNDING
from solvers.checking.connectivity import components
from solvers.checking.laminar import Laminar
from solvers.checking.reading import certificate_indices, certificate_numbers
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats, ints, mask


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
    rows, demands = capacity_rows(traffic, certificate)
    weight = certificate_numbers(certificate, "weight", demands.size)
    paid = weight @ rows
    per_cable = paid[traffic.links :].reshape(traffic.costs.price.shape)
    loss = np.maximum(per_cable * (1 + ROUNDING) - traffic.costs.price, 0) * traffic.most_cables
    per_cable = np.minimum(per_cable, traffic.costs.price)
    gain, per_use = gain + float(weight @ demands), per_use + paid[: traffic.links]
    return Subsidy(gain, forfeited + loss.sum(), per_use, per_cable)


def capacity_rows(traffic: Traffic, certificate: Certificate) -> tuple[sparse.csr_array, Floats]:
    """Rows over the links in use and then the cables, and the least that each must sum to.

    First come those of partitions of the sites, and then rounded sums of earlier rows.
    """
    count = np.size(certificate.arrays.get("divisor", ()))
    divisor = certificate_numbers(certificate, "divisor", count)
    parts = certificate_indices(certificate, "part", traffic.size)
    sizes, summands, omitted = ints([]), ints([]), np.full(count, -1)
    if "summand" in certificate.arrays:
        sizes = certificate_indices(certificate, "sum_size", 2**20, lowest=1)
        summands = certificate_indices(certificate, "summand", count)
        omitted = certificate_indices(certificate, "omitted", traffic.links, lowest=-1)
    plain = count - sizes.size
    if parts.size != plain * traffic.size or omitted.size != plain or summands.size != sizes.sum():
        raise CheckError("Each cut of the certificate needs a part for every site, or summands.")
    rows, demands = np.zeros((count, traffic.links + traffic.costs.price.size)), np.zeros(count)
    if traffic.selective:
        return sparse.csr_array(rows), demands
    for cut, part in enumerate(parts.reshape(plain, traffic.size)):
        across = (part[traffic.source] != part[traffic.target]) & traffic.useful
        if divisor[cut] == 0:
            rows[cut, : traffic.links], demands[cut] = across, _links_needed(traffic, part)
            continue
        across &= np.arange(traffic.links) != omitted[cut]
        need = (traffic.k - (omitted[cut] >= 0)) * _traffic_across(traffic, part)
        need -= traffic.costs.installed[across].sum() + traffic.overload * traffic.links
        capacity = (traffic.costs.capacity * across[:, None]).ravel()
        rows[cut, traffic.links :], demands[cut] = _rounded(capacity, need, divisor[cut])
    for cut, own in zip(range(plain, count), np.split(summands, np.cumsum(sizes))):
        need = demands[own].sum() * (1 - 1e-9)  # Rows that are yet to come are still empty.
        rows[cut], demands[cut] = _rounded(rows[own].sum(axis=0), need, divisor[cut])
    return sparse.csr_array(rows), demands


def link_rows(
    traffic: Traffic, certificate: Certificate
) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
    """A link's cables cover a set of demands, less those that go elsewhere; this, rounded.

    Returns what each cable adds, what each demand's use of each link takes off, and the least sum.
    """
    costs, amount = traffic.costs, traffic.demands.amount
    links = certificate_indices(certificate, "link_cut", traffic.links)
    divisor = certificate_numbers(certificate, "link_divisor", links.size)
    sizes = certificate_indices(certificate, "link_size", amount.size + 1)
    members = certificate_indices(certificate, "link_demand", amount.size)
    if sizes.size != links.size or sizes.sum() != members.size:
        raise CheckError("Each link's cut in the certificate needs its demands.")
    cut, types = np.repeat(np.arange(links.size), sizes), costs.price.shape[1]
    if np.unique(cut * amount.size + members).size < members.size:
        raise CheckError("A cut of the certificate lists a demand twice.")
    per_cable, per_use = np.zeros((links.size, types)), np.zeros(members.size)
    least = np.zeros(links.size)
    for at, (link, end) in enumerate(zip(links, np.cumsum(sizes))):
        own = slice(end - sizes[at], end)
        weights = np.append(costs.capacity[link], amount[members[own]])
        need = weights[types:].sum() - (costs.installed[link] + 2 * traffic.overload)
        row, demand = _rounded(weights, need, divisor[at])
        per_cable[at], per_use[own], least[at] = (
            row[:types],
            row[types:],
            demand - row[types:].sum(),
        )
    places = (
        np.arange(links.size).repeat(types),
        (links[:, None] * types + np.arange(types)).ravel(),
    )
    uses = cut, members * traffic.links + links[cut]
    return (
        sparse.csr_array((per_cable.ravel(), places), (links.size, costs.price.size)),
        sparse.csr_array((per_use, uses), (links.size, amount.size * traffic.links)),
        least,
    )


def _links_needed(traffic: Traffic, part: Ints) -> int:
    """To join the parts that trade, and to give each of those k links."""
    one, other = part[traffic.pairs.origin], part[traffic.pairs.destination]
    groups = components(traffic.size, one, other).max() + 1
    trading = np.unique([one[one != other], other[one != other]]).size
    return int(max(traffic.size - groups, -(-traffic.k * trading // 2)))


def _traffic_across(traffic: Traffic, part: Ints) -> float:
    """Under duplex, two parts need what the busier direction between them does."""
    origin, destination, amount = traffic.demands
    step = np.sign(part[origin] - part[destination])
    return float(amount[step != 0].sum() + abs(step @ traffic.skew) * (np.ptp(part) == 1))


def _rounded(weights: Floats, need: float, divisor: float) -> tuple[Floats, float]:
    """Mixed-integer rounding of "weights times whole numbers of 0 or more cover the need"."""
    if need <= 0 or not 1e-12 * max(need, weights.max(initial=0)) < divisor:
        return np.zeros(weights.size), 0.0
    demand = math.ceil(need / divisor)
    size, spare = np.divmod(weights / divisor, 1)
    rest = need / divisor - (demand - 1)
    return np.minimum(size + np.minimum(spare / rest, 1), demand), float(demand)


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
