"""T-joins and edge covers stated as perfect matchings. Certificates refer to these graphs."""

import numpy as np

from solvers.matching.model.pairs import Terminals
from solvers.model.links import Network
from solvers.runtime.arrays import Floats, Ints, mask

_PORTS_PER_CLIQUE = 4


def port_graph(model: Terminals) -> Network:
    """A graph whose perfect matchings are the T-joins. Its last edges are the network's, in order.

    A link joins two ports, one at each end. A site's unused ports pair off for free, in a chain of
    small cliques. One more node, where needed, makes the used ports odd exactly at terminals.
    """
    network = model.network
    site = network.arcs().tail
    degree = np.bincount(site, minlength=network.size)
    cliques = np.maximum(1, -(-degree // _PORTS_PER_CLIQUE))
    last = np.cumsum(cliques) - 1
    rank = np.argsort(np.argsort(site, kind="stable")) - (np.cumsum(degree) - degree)[site]
    of_ports = (last - cliques + 1)[site] + rank // _PORTS_PER_CLIQUE
    chained = np.setdiff1d(np.arange(last[-1]), last)
    clique = np.concatenate([of_ports, chained, chained + 1])
    odd = np.bincount(clique, minlength=last[-1] + 1) % 2 == 1
    clique = np.append(clique, np.flatnonzero(odd != mask(odd.size, last[model.terminals])))
    order = np.argsort(clique, kind="stable")
    pairs = []
    for apart in range(1, _PORTS_PER_CLIQUE + 3):
        together = np.flatnonzero(clique[order[apart:]] == clique[order[:-apart]])
        pairs.append([order[together], order[together + apart]])
    for start, count in ((site.size, chained.size), (0, network.cost.size)):
        pairs.append([start + np.arange(count), start + count + np.arange(count)])
    source, target = map(np.concatenate, zip(*pairs))
    cost = np.append(np.zeros(source.size - network.cost.size), network.cost)
    return Network(network.instance, clique.size, source, target, cost)


def cheapest_at(size: int, source: Ints, target: Ints, cost: Floats) -> Ints:
    """Each node's cheapest edge to another node, or -1."""
    edges = np.flatnonzero(source != target)
    edges = np.repeat(edges[np.argsort(cost[edges], kind="stable")], 2)
    ends = np.where(np.arange(edges.size) % 2, source[edges], target[edges])
    nodes, first = np.unique(ends, return_index=True)
    cheapest = np.full(size, -1)
    cheapest[nodes] = edges[first]
    return cheapest


def mirror_graph(network: Network) -> Network:
    """A graph whose cheapest perfect matching costs twice the cheapest edge cover.

    It has the network's edges, then those of a mirror copy, then one from each node to its image
    at twice the cost of the node's cheapest edge.
    """
    size, source, target, cost = network.size, network.source, network.target, network.cost
    nodes = np.arange(size)
    return Network(
        network.instance,
        2 * size,
        np.concatenate([source, source + size, nodes]),
        np.concatenate([target, target + size, nodes + size]),
        np.concatenate([cost, cost, 2 * cost[cheapest_at(size, source, target, cost)]]),
    )
