"""Search trees that prove a partition optimal: over its groups, or over its legs."""

import math
from itertools import chain, combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from solvers.checking import branch_tree
from solvers.checking.integer_program import IntegerProgram
from solvers.checking.reading import certificate_indices
from solvers.checking.set_partitioning import choice_bound
from solvers.covers.checker import partitions
from solvers.covers.model.data import Partition
from solvers.errors import CheckError
from solvers.model.distances.arcs import CheapestArcs
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats
from solvers.runtime.jit import kernel

# No run makes a proof beyond these.
_MOST_SITES, _MOST_GROUPS, _MOST_ORDERED = 200, 1_500_000, 8
# Legs and groups are sums, which this share covers the rounding of.
_ROUNDING = 1e-14


def certify_partition(model: Partition, certificate: Certificate) -> float:
    if certificate.kind != branch_tree.KIND:
        return partitions.certify_partition(model, certificate)
    if model.sites.size > _MOST_SITES:
        raise CheckError(f"A search tree is checked for at most {_MOST_SITES} sites.")
    by = _by_groups if "group" in certificate.arrays else _by_legs
    bound = by(model, _leg_costs(model), certificate)
    return max(0.0, bound if model.sites.integral_costs else bound * (1 - _ROUNDING))


def _leg_costs(model: Partition) -> Floats:
    network, every = model.sites.network, np.arange(model.sites.size)
    if not model.routed or network is None:
        return floats(model.sites.direct_costs(every[:, None], every))
    tail, head, link = network.arcs()
    return floats(dijkstra(CheapestArcs(network.size, tail, head, network.cost[link]).graph))


def _by_groups(model: Partition, table: Floats, certificate: Certificate) -> float:
    size, k = model.sites.size, model.k
    ordered = model.shape != "tree"
    if not model.exact or math.comb(size, k) > _MOST_GROUPS or (ordered and k > _MOST_ORDERED):
        raise CheckError("There are too many groups to list them all.")
    members = np.fromiter(chain.from_iterable(combinations(range(size), k)), np.int64).reshape(
        -1, k
    )
    if ordered:
        cost = _walks(table, members, model.shape == "cycle")
    else:
        cost = _trees(table, members)
    joined = np.isfinite(cost)
    integral = model.sites.integral_costs
    return choice_bound(size, members[joined], cost[joined], False, certificate, integral)


@kernel
def _trees(table: Floats, members: Ints) -> Floats:
    count, k = members.shape
    cost, gap = np.zeros(count), np.empty(k)
    for row in range(count):
        for at in range(k):
            gap[at] = np.inf
        last = 0
        for _ in range(k - 1):
            gap[last], nearest = -1.0, -1
            for at in range(k):
                if gap[at] >= 0:
                    gap[at] = min(gap[at], table[members[row, last], members[row, at]])
                    if nearest < 0 or gap[at] < gap[nearest]:
                        nearest = at
            cost[row] += gap[nearest]
            last = nearest
    return cost


@kernel
def _walks(table: Floats, members: Ints, closed: bool) -> Floats:
    """Each group's cheapest order, by Held and Karp's recursion over its subsets."""
    count, k = members.shape
    cost, ending = np.full(count, np.inf), np.empty((1 << k, k))
    for row in range(count):
        group = members[row]
        for seen in range(1, 1 << k):
            for last in range(k):
                before, least = seen ^ (1 << last), np.inf
                if before == 0 and (last == 0 or not closed):
                    least = 0.0
                for at in range(k if before < seen else 0):
                    if before >> at & 1:
                        least = min(least, ending[before, at] + table[group[at], group[last]])
                ending[seen, last] = least
        for last in range(k):
            back = table[group[last], group[0]] if closed else 0.0
            cost[row] = min(cost[row], ending[(1 << k) - 1, last] + back)
    return cost


def _by_legs(model: Partition, table: Floats, certificate: Certificate) -> float:
    """The rows are each site's degree, the count of legs unless in cycles, and then the cuts."""
    size, k, cycles = model.sites.size, model.k, model.shape == "cycle"
    source, target = np.nonzero(np.triu(np.isfinite(table), 1))
    sites = np.arange(size)[:, None]
    rows = [sparse.csr_array((sites == source) | (sites == target), dtype=np.float64)]
    lower = [np.full(size, model.crossings)]
    upper = [np.full(size, np.inf if model.shape == "tree" else 2)]
    if not cycles:
        rows.append(sparse.csr_array(np.ones((1, source.size))))
        lower.append(np.array([size - size // k]))
        upper.append(lower[-1] if model.exact else np.array([size]))
    rule = certificate_indices(certificate, "cut_rule", 1 if cycles else 3)
    inside = certificate_indices(certificate, "cut_inside", 2)
    if inside.size != rule.size * size:
        raise CheckError("The lists of the certificate's cuts do not fit together.")
    for own, members in zip(rule.tolist(), inside.reshape(-1, size)):
        weight, least = _cut(model, own, int(members.sum()))
        rows.append(sparse.csr_array(floats(weight)[members[source] + members[target]][None, :]))
        lower.append(np.array([least]))
        upper.append(np.array([np.inf]))
    limits, copies = (np.concatenate(lower), np.concatenate(upper)), 1 + (cycles and k == 2)
    program = IntegerProgram(table[source, target], sparse.vstack(rows), *limits, 0, copies)
    return program.certify(certificate, model.sites.integral_costs)


def _cut(model: Partition, rule: int, count: int) -> tuple[tuple[int, int, int], int]:
    """For a set of that size: the weight of a leg with 0, 1 or 2 ends in it, and the least sum."""
    k = model.k
    if rule == 0:  # A set that cannot be grouped within itself is left.
        unfit = count % k > 0 if model.exact else 0 < count < k
        return (0, 1, 0), model.crossings * unfit
    if rule == 1:  # The legs within it form a forest of enough trees.
        return (0, 0, -1), (math.ceil(count / k) if model.exact else min(count, 1)) - count
    # Each site has a leg of its own, but for one in each piece that lies wholly within the set.
    return (0, 1, 1), count - count // k
