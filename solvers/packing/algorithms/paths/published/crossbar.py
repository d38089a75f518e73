"""A small crossbar, built from the components of Chuzhoy and Li's routing with congestion 2.

Li, "Approximation algorithms for network routing and facility location problems" (2014). Every
terminal grows a tree into each of a few clusters. One round of the cut-matching game per cluster
joins the trees into an expander, and pairs are routed through it. Trees use a link twice at most,
and once inside a cluster, which leaves one use there for the game. No factor is claimed.

Each trial of a set of pairs takes two minimum-cost flows per cluster.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.core.graph.disjoint_paths import cheapest_flow
from solvers.core.graph.flows import flow_network
from solvers.core.graph.shortest_paths import edges_to, shortest_paths
from solvers.packing.algorithms.paths.congestion_router import CongestionRouter
from solvers.packing.algorithms.paths.flow_decomposition import FlowPaths
from solvers.packing.algorithms.paths.published import cut_matching_game
from solvers.packing.algorithms.paths.published.well_linked import (
    group_terminals,
    induced,
    well_linked_pieces,
)
from solvers.packing.model.data import Pairs
from solvers.runtime.arrays import Floats, Ints, floats, ints, mask
from solvers.runtime.search import Search

# Sites. The decomposition takes eigenvectors of dense n × n matrices.
UP_TO = 2000
# Pairs per crossbar, and random crossbars tried per piece. Empirical.
_MOST_PAIRS, _ATTEMPTS = 16, 8


class _Piece(NamedTuple):
    size: int
    source: Ints
    target: Ints


def declines(model: Pairs) -> str | None:
    if model.congestion < 2:
        return "It puts two paths on a link, so it needs a congestion of 2 or more."
    return f"It takes up to {UP_TO:,} sites, not {model.size:,}." if model.size > UP_TO else None


def run(model: Pairs, search: Search) -> None:
    router, network = CongestionRouter(model, search), (model.size, model.source, model.target)
    paths: dict[int, Ints] = {}
    expansions = []
    for nodes in well_linked_pieces(*network, model.ends, model.linkedness, search.deadline):
        links, tail, head = induced(*network, nodes)
        piece = _Piece(nodes.size, tail, head)
        pairs = np.flatnonzero(mask(model.size, nodes)[model.ends].all(axis=1))
        ends = np.searchsorted(nodes, model.ends[pairs])
        corridors, expansion = _best_crossbar(piece, ends, model, search)
        expansions += [expansion] if expansion is not None else []
        for own, corridor in corridors.items():
            start, end = model.ends[pairs[own]]
            cost = np.where(mask(router.links, links[corridor]), 1.0, np.inf)
            paths[int(pairs[own])] = edges_to(
                shortest_paths(router.graph, cost, ints([end])), start
            )
    router.offer(paths)
    routes = router.new_routes()
    router.prove_by_volume()
    routes.assign(paths)
    router.fill(routes, router.pairs, np.ones(router.links))
    if expansions:
        search.note(f"The game built graphs whose expansion is at least {min(expansions):.2f}.")
    search.note(
        f"The crossbar routed {len(paths)} with a congestion of at most 2. Greedy routing in the "
        f"room that is left would add {np.count_nonzero(routes.hops) - len(paths)}."
    )


def _best_crossbar(
    piece: _Piece, ends: Ints, model: Pairs, search: Search
) -> tuple[dict[int, Ints], float | None]:
    """For each routed pair, links that hold its path. One pair needs no crossbar."""
    group = group_terminals(*piece, ends.ravel(), model.group_size).reshape(-1, 2)
    best, expansion = {0: np.arange(piece.source.size)}, None
    for _ in range(_ATTEMPTS):
        chosen: list[int] = []
        for pair in search.rng.permutation(len(ends)).tolist():
            if len(chosen) < _MOST_PAIRS and not np.isin(group[pair], group[chosen]).any():
                chosen.append(pair)
        cluster = _grow_clusters(piece, model.clusters, search.rng)
        while len(chosen) > len(best) and not search.deadline.expired():
            if built := _route_through(piece, ends[chosen].ravel(), cluster, search.rng):
                if len(built[0]) > len(best):
                    best = {chosen[pair]: corridor for pair, corridor in built[0].items()}
                    expansion = built[1]
                break
            chosen = chosen[: len(chosen) // 2]
    return best, expansion


def _grow_clusters(piece: _Piece, count: int, rng: np.random.Generator) -> Ints:
    """Connected clusters that grow in turns to cover about half the nodes. Others get -1."""
    cluster, seeds = np.full(piece.size, -1), rng.permutation(piece.size)[:count]
    cluster[seeds] = np.arange(seeds.size)
    here, there = np.append(piece.source, piece.target), np.append(piece.target, piece.source)
    for turn in range(piece.size // 2 - seeds.size):
        frontier = there[(cluster[here] == turn % seeds.size) & (cluster[there] < 0)]
        if frontier.size:
            cluster[np.argmax(np.bincount(frontier) + rng.random(frontier.max() + 1))] = (
                turn % seeds.size
            )
    return cluster


def _route_through(
    piece: _Piece, terminals: Ints, cluster: Ints, rng: np.random.Generator
) -> tuple[dict[int, Ints], float] | None:
    """None if a flow falls short."""
    within = np.where(cluster[piece.source] == cluster[piece.target], cluster[piece.source], -1)
    capacity = np.where(within >= 0, 1.0, 2.0)
    trees = [ints([]) for _ in terminals]
    matchings: list[Ints] = []
    bridges: dict[frozenset[int], Ints] = {}
    for own in range(cluster.max() + 1):
        reached = [
            np.unique(np.concatenate([[site], piece.source[tree], piece.target[tree]]))
            for site, tree in zip(terminals, trees)
        ]
        if (branches := _min_cost_paths(piece, capacity, reached, ints(cluster == own))) is None:
            return None
        for tree, (_, links) in enumerate(branches):
            trees[tree] = np.append(trees[tree], links)
            capacity[links] -= 1
        arrival = ints([node for node, _ in branches])
        left = cut_matching_game.next_cut(terminals.size, matchings, rng)
        starts, wanted = list(arrival[left][:, None]), ints(mask(piece.size, arrival[~left]))
        if (joins := _min_cost_paths(piece, floats(within == own), starts, wanted)) is None:
            return None
        partners = [int(np.argmax(arrival == node)) for node, _ in joins]
        matchings.append(np.column_stack([np.flatnonzero(left), partners]))
        bridges |= {frozenset(two): links for two, (_, links) in zip(matchings[-1].tolist(), joins)}
    corridors = {
        pair: np.concatenate(
            [*(trees[v] for v in path), *map(bridges.__getitem__, map(frozenset, pairwise(path)))]
        )
        for pair, path in cut_matching_game.route_pairs(terminals.size, matchings).items()
    }
    return corridors, cut_matching_game.expansion(terminals.size, matchings)


def _min_cost_paths(
    piece: _Piece, capacity: Floats, starts: list[Ints], wanted: Ints
) -> list[tuple[int, Ints]] | None:
    """A shortest set of paths, one from any node of each of `starts` to a `wanted` node."""
    origin, feeders = piece.size + len(starts), piece.size + np.arange(len(starts))
    fed = np.repeat(feeders, [nodes.size for nodes in starts])
    tail = np.concatenate([piece.source, piece.target, fed, np.full(feeders.size, origin)])
    head = np.concatenate([piece.target, piece.source, *starts, feeders])
    link = np.append(np.tile(np.arange(capacity.size), 2), np.full(fed.size + feeders.size, -1))
    network = flow_network(origin + 1, ints(tail), ints(head))
    network.residual[::2] = np.where(link >= 0, capacity[link], 1.0)
    wanted = np.append(wanted, np.zeros(feeders.size + 1, np.int64))
    absorb = floats(wanted)
    if cheapest_flow(network, floats(link >= 0), origin, absorb, float(len(starts))) < len(starts):
        return None
    arcs = np.repeat(np.arange(link.size), ints(np.rint(network.residual[1::2])))
    reader, arrived = FlowPaths(tail[arcs], head[arcs], link[arcs]), ints(np.rint(wanted - absorb))
    paths = [reader.take(feeder, arrived) for feeder in feeders.tolist()]
    return [(node, links[1:]) for node, links in paths]
