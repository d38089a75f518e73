"""Demands that cannot be protected, and the cut that shows it."""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from solvers.bulk.model.costs import the_link
from solvers.bulk.model.traffic import Traffic
from solvers.checking.connectivity import components
from solvers.errors import InfeasibleError
from solvers.model.links import link_name
from solvers.model.naming import joined
from solvers.model.risks import Risks
from solvers.runtime.arrays import Flags, Ints, ints


def require_protectable(traffic: Traffic) -> None:
    every = np.arange(traffic.pairs.amount.size)
    suspects = every[_exposed(traffic)] if traffic.k == 2 else every
    others = _others(traffic, suspects) if traffic.k == 2 else ""
    _require_flows(traffic, suspects, others)
    if traffic.rules is not None:
        _require_diverse(traffic, traffic.rules.risks)


def _others(traffic: Traffic, pairs: Ints) -> str:
    ends = np.column_stack(traffic.pairs[:2])[pairs[1:]].tolist()
    names = [" – ".join(map(traffic.instance.label, pair)) for pair in ends]
    return f" Nor can these pairs be protected: {joined(names)}." if names else ""


def _exposed(traffic: Traffic) -> Flags:
    """The pairs that one link, or one site if those count, separates."""
    links = np.flatnonzero(traffic.source != traffic.target)
    source, target = traffic.source[links], traffic.target[links]
    ends = list(zip(source.tolist(), target.tolist()))
    blocks = enumerate(nx.biconnected_component_edges(nx.Graph(ends)))
    found = {pair: number for number, own in blocks for pair in own}
    block = ints([found[pair if pair in found else pair[::-1]] for pair in ends])
    ringed = np.bincount(block)[block] > 1
    origin, destination, _ = traffic.pairs
    if traffic.share_sites:
        part = components(traffic.size, source[ringed], target[ringed])
        return part[origin] != part[destination]
    places = np.append(source[ringed], target[ringed]), np.tile(block[ringed], 2)
    member = sparse.csr_array((np.ones(places[0].size), places), (traffic.size, links.size + 1))
    return (member[origin] * member[destination]).sum(axis=1) == 0


def _require_flows(traffic: Traffic, pairs: Ints, others: str) -> None:
    """Site v is entered at v and left at size + v, over an arc that holds one route, or all."""
    size, tails = traffic.size, traffic.tails
    heads, sites = tails.reshape(-1, 2)[:, ::-1].ravel(), np.arange(size)
    ends = np.append(size + tails, sites), np.append(heads, size + sites)
    room = np.append(np.ones(tails.size), np.full(size, traffic.k if traffic.share_sites else 1))
    graph = sparse.csr_array((room.astype(np.int32), ends), shape=(2 * size, 2 * size))
    for start, end in zip(traffic.pairs.origin[pairs], traffic.pairs.destination[pairs]):
        flow = maximum_flow(graph, int(size + start), int(end))
        if flow.flow_value >= traffic.k:
            continue
        near = np.zeros(2 * size, np.bool_)
        near[breadth_first_order((graph - flow.flow) > 0, size + start)[0]] = True
        cut_sites = np.flatnonzero(near[:size] & ~near[size:])
        cut_links = np.flatnonzero(near[size + tails] & ~near[heads] & (heads != start)) // 2
        label = traffic.instance.label
        cut = [*map(label, cut_sites), *(the_link(traffic.instance, e) for e in cut_links)]
        raise InfeasibleError(
            f"{label(start)} has only {flow.flow_value} of the {traffic.k} separate routes to "
            f"{label(end)}: losing {' and '.join(cut)} cuts it off.{others}",
            [start, *cut_sites],
            cut_links,
        )


def _require_diverse(traffic: Traffic, risks: Risks) -> None:
    origin, destination, _ = traffic.pairs
    for group, name in enumerate(risks.names):
        lost = risks.link[risks.group == group]
        left = np.delete(np.arange(traffic.links), lost)
        part = components(traffic.size, traffic.source[left], traffic.target[left])
        if (apart := np.flatnonzero(part[origin] != part[destination])).size:
            ends = origin[apart[0]], destination[apart[0]]
            cut = lost[part[traffic.source[lost]] != part[traffic.target[lost]]]
            links = joined([link_name(traffic.instance, e) for e in cut])
            u, v = map(traffic.instance.label, ends)
            raise InfeasibleError(
                f"{u} has no two separate routes to {v}: losing the risk group {name} "
                f"({links}) cuts it off.{_others(traffic, apart)}",
                ends,
                cut,
            )
