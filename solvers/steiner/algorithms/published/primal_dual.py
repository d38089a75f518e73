"""The primal-dual method: grow moats, buy tight edges, prune.

Williamson, "On the design of approximation algorithms for a class of graph problems" (1993).
Within twice its own dual, in time near-linear in the edges.
"""

import numpy as np

from solvers.core.graph.csr import root_forest
from solvers.core.graph.spanning import forest_in_order, spanning_forest
from solvers.core.primal_dual.moats import Moats, grow_charged, grow_prized
from solvers.core.primal_dual.pruning import group_charges, prune_charged, prune_dead, prune_leaves
from solvers.model.links import Network
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Alarm
from solvers.runtime.search import Search
from solvers.steiner.algorithms.reporting import (
    offer_best_subtree,
    offer_forest,
    offer_path,
    offer_prize_tree,
    required_nodes,
)
from solvers.steiner.model.data import Charges, Groups, Prizes

# Links. With fewer, the first answer is finished even past the deadline. Empirical.
INTERRUPTIBLE_ABOVE = 200_000


def charges_of(model: Groups) -> Ints:
    return group_charges(model.network.size, model.members, model.group)


def connect_groups(model: Groups, search: Search) -> None:
    edges = _balance(model.network, charges_of(model), search)
    offer_forest(search, model.network, edges, model.members)


def span(model: Groups, search: Search) -> None:
    connect_groups(model, search)
    # With every node active this is Kruskal's algorithm, though its dual cannot show that.
    network, every = model.network, np.arange(model.network.cost.size)
    cheapest = spanning_forest(network.size, network.source, network.target, network.cost, every)
    search.prove(network.cost[cheapest].sum())


def route(model: Groups, search: Search) -> None:
    offer_path(search, model, _balance(model.network, charges_of(model), search))


def balance_charges(model: Charges, search: Search) -> None:
    edges = _balance(model.network, model.charge, search)
    offer_forest(search, model.network, edges, np.flatnonzero(model.charge))


def collect_prizes(model: Prizes, search: Search) -> None:
    network = model.network
    moats = _grow_for_prizes(model, search)
    anchor = model.root if model.root >= 0 else max(moats.survivor, 0)
    edges = prune_dead(moats, network.source, network.target, anchor)
    if model.root < 0:
        anchor = network.source[edges[0]] if edges.size else int(model.prize.argmax())
    offer_prize_tree(search, model, edges, anchor)


def collect_prizes_pruning_strongly(model: Prizes, search: Search) -> None:
    offer_best_subtree(search, model, _grow_for_prizes(model, search).bought)


def first_answer(model: Groups | Charges | Prizes, search: Search) -> None:
    """To start other searches. On a huge graph it stops at the deadline, and makes do."""
    network = model.network
    alarm = search.deadline.alarm if network.cost.size > INTERRUPTIBLE_ABOVE else None
    if isinstance(model, Prizes):
        edges = _grow_for_prizes(model, search, alarm).bought
        if alarm is not None and model.required.size:  # It may have stopped short of them.
            edges = _completed(network, edges)
        offer_best_subtree(search, model, edges)
        return
    charge = charges_of(model) if isinstance(model, Groups) else model.charge
    offer_forest(search, network, _balance(network, charge, search, alarm), required_nodes(model))


def _balance(network: Network, charge: Ints, search: Search, alarm: Alarm | None = None) -> Ints:
    size, source, target = network.size, network.source, network.target
    moats = grow_charged(size, source, target, network.cost, charge, 0, alarm)
    search.prove(moats.dual.sum(), moats.certificate())
    edges = moats.bought
    if moats.survivor >= 0:
        edges = _completed(network, edges)
    edges = prune_leaves(source, target, edges, charge != 0)
    return prune_charged(root_forest(size, source, target, edges, 0), charge, 0)


def _completed(network: Network, edges: Ints) -> Ints:
    """For growth that was cut short: any spanning forest can finish the job."""
    order = np.append(edges, np.arange(network.source.size))
    return forest_in_order(network.size, network.source, network.target, order)


def _grow_for_prizes(model: Prizes, search: Search, alarm: Alarm | None = None) -> Moats:
    network = model.network
    moats = grow_prized(
        network.size, network.source, network.target, network.cost, model.prize, model.root, alarm
    )
    # Without a root, the moats around any one node may go uncrossed: at most the time grown.
    doubt = moats.elapsed if model.root < 0 else 0.0
    search.prove(max(0.0, moats.dual.sum() - doubt), moats.certificate())
    return moats
