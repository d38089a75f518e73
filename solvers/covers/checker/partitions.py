"""Partitions into trees, paths or cycles, with bounds from moats and from levels."""

import math

import numpy as np

from solvers.checking.bounds import lower_bound
from solvers.checking.connectivity import components
from solvers.checking.groups import group_table, read_groups, require_each
from solvers.checking.laminar import Laminar
from solvers.checking.pairs import overload
from solvers.checking.reading import (
    certificate_indices,
    certificate_numbers,
    indices,
    require_kind,
)
from solvers.covers.checker.links import link_values, read_uses
from solvers.covers.model.data import Partition
from solvers.errors import CheckError, InfeasibleError
from solvers.model.links import Network
from solvers.model.naming import listed
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import Floats, Ints


def require_fitting_parts(model: Partition) -> None:
    size, network = model.sites.size, model.sites.network
    part = np.zeros(size, np.int64)
    if network is not None:
        part = components(size, network.source, network.target)
    for unfit in np.flatnonzero(_left_over(model, np.bincount(part)))[:1]:
        nodes = np.flatnonzero(part == unfit)
        raise InfeasibleError(
            f"Groups of {'exactly' if model.exact else 'at least'} {model.k:,} cannot be made of "
            f"the {nodes.size:,} that reach no other site: {listed(model.sites.instance, nodes)}.",
            nodes,
        )


def check_partition(model: Partition, solution: Solution) -> Verdict:
    instance, groups = model.sites.instance, solution.groups or ()
    members, group = read_groups(solution, instance.size)
    require_each(instance, members, "groups", 1, 1)
    sizes = np.bincount(group)
    for unfit in np.flatnonzero(sizes != model.k if model.exact else sizes < model.k)[:1]:
        raise CheckError(f"Group {unfit + 1} has {sizes[unfit]} sites, and k is {model.k}.")
    legs = solution.extras.get("legs") if model.routed else solution.ends
    legs = indices(legs, instance.size, "ends of the legs")
    if legs.ndim != 2 or legs.shape[1] != 2 or (solution.edges is None) == model.routed:
        raise CheckError("Each leg must be given by its two sites.")
    group_of = group[np.argsort(members)]
    _require_shape(model, groups, group_of, legs)
    payer = group_of[legs[:, 0]]
    if model.routed and (network := model.sites.network) is not None:
        link, leg = _routes(network, solution, legs)
        payer, cost, values = payer[leg], network.cost[link], link_values(link, payer[leg])
    else:
        cost = model.sites.direct_costs(legs[:, 0], legs[:, 1])
        values = {"cost": cost}
    tables = group_table(instance, groups, np.bincount(payer, cost, len(groups)))
    return Verdict(math.fsum(cost), tables=tables, edge_values=values)


def _require_shape(model: Partition, groups: tuple[Ints, ...], group_of: Ints, legs: Ints) -> None:
    if model.shape == "tree":
        parts = components(group_of.size, legs[:, 0], legs[:, 1]).max() + 1
        inside = np.array_equal(group_of[legs[:, 0]], group_of[legs[:, 1]])
        fits = inside and parts == len(groups) == group_of.size - len(legs)
    else:
        walks = [np.append(g, g[0]) for g in groups] if model.shape == "cycle" else groups
        steps = [np.concatenate([walk[part] for walk in walks]) for part in (np.s_[:-1], np.s_[1:])]
        fits = np.array_equal(legs.T, steps)
    if not fits:
        raise CheckError(f"The legs do not make one {model.shape} of each group.")


def _routes(network: Network, solution: Solution, legs: Ints) -> tuple[Ints, Ints]:
    """A leg's links hold a route between its ends if, with the leg, they meet all sites evenly."""
    link, leg = read_uses(network, solution, "leg", len(legs))
    ends = np.vstack([network.ends[link], legs])
    keys = np.append(leg, np.arange(len(legs)))[:, None] * network.size + ends
    keys, count = np.unique(keys, return_counts=True)
    for key in keys[count % 2 == 1][:1]:
        between = listed(network.instance, legs[key // network.size])
        raise CheckError(f"The links of the leg {between} are no route between its ends.")
    return link, leg


def certify_partition(model: Partition, certificate: Certificate) -> float:
    require_kind(certificate, "moats", "levels")
    size = model.sites.size
    if certificate.kind == "levels":
        moats, gain = _levels(model, certificate)
        dual = moats.dual
    else:
        moats = Laminar.read(certificate, size)
        dual = moats.dual * (_left_over(model, moats.inside(np.ones(size))) > 0)
        gain = model.crossings * float(dual.sum())
    uses = size if model.routed else model.crossings
    loss = uses * overload(model.sites, moats, dual, gain)
    return lower_bound(gain, loss, model.sites.integral_costs)


def _levels(model: Partition, certificate: Certificate) -> tuple[Laminar, float]:
    """Two sites cost at least the level of the smallest moat that holds both.

    So a partition costs at least the integral, over all levels, of the number of legs that must
    run between the moats of that level. Each moat with sites left over needs one, except that
    trees and paths save one for each piece that such moats can complete among themselves.
    """
    size, count = model.sites.size, np.size(certificate.arrays.get("parent", ()))
    parent = certificate_indices(certificate, "parent", count, lowest=-1)
    born = certificate_numbers(certificate, "level", count)
    merged = np.where(parent < 0, born.max(initial=0), born[parent])
    if np.any(merged < born) or np.any(born[:size]):
        raise CheckError("The levels of the certificate must rise from 0.")
    left = _left_over(model, Laminar(size, parent, born).inside(np.ones(size)))
    # Higher levels gain nothing, and in the sums of loads they would absorb the lower ones.
    top = merged[left > 0].max(initial=0)
    step = math.ulp(top)
    born, merged = (np.floor(np.minimum(level, top) / step) * step for level in (born, merged))
    moats = Laminar(size, parent, (merged - born) / 2)
    levels, at = np.unique(np.append(born, merged), return_inverse=True)

    def alive(values: Floats) -> np.ndarray:
        return np.cumsum(np.bincount(at, np.append(values, -values)))[:-1]

    needy = alive(np.sign(left))
    saved = 0 if model.shape == "cycle" else np.minimum(needy // 2, alive(left) // model.k)
    return moats, float((needy - saved) @ np.diff(levels))


def _left_over(model: Partition, sizes: np.ndarray) -> np.ndarray:
    """How many of that many sites cannot be grouped among themselves."""
    return sizes % model.k if model.exact else sizes * (sizes < model.k)
