"""Directed multi-commodity flow models on HiGHS, as strong as the directed cut relaxation."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.core.graph import root_forest
from solvers.core.program import Program, Term
from solvers.core.pruning import prune_strong
from solvers.core.spanning import spanning_forest
from solvers.links import Network
from solvers.search import Search
from solvers.steiner.algorithms import primal_dual
from solvers.steiner.algorithms.reporting import offer_forest, offer_prize_tree, trimmed
from solvers.steiner.model import Charges, Groups, Prizes

MOST_FLOW_COLUMNS = 400_000


def declines(model: Groups | Prizes | Charges) -> str | None:
    if isinstance(model, Groups):
        commodities = model.members.size
    else:
        commodities = (model.prize if isinstance(model, Prizes) else model.charge).nonzero()[0].size
    columns = 2 * commodities * model.network.cost.size
    if columns > MOST_FLOW_COLUMNS:
        return f"Its model would have {columns:,} columns; the limit is {MOST_FLOW_COLUMNS:,}."
    return None


def connect_groups(model: Groups, search: Search) -> None:
    primal_dual.connect_groups(model, search)
    if search.finished():
        return
    flows = _FlowModel(model.network, search.seed)
    for members in np.split(model.members, np.flatnonzero(np.diff(model.group)) + 1):
        arcs = flows.add_orientation()
        for member in np.setdiff1d(members[1:], members[0]):
            supply = np.zeros(model.network.size)
            supply[[members[0], member]] = 1, -1
            flows.add_commodity(arcs, supply)
    flows.solve_forest(search, primal_dual.charges_of(model), model.members)


def balance_charges(model: Charges, search: Search) -> None:
    primal_dual.balance_charges(model, search)
    if search.finished():
        return
    flows = _FlowModel(model.network, search.seed)
    sources, destinations = np.flatnonzero(model.charge > 0), np.flatnonzero(model.charge < 0)
    paired = flows.program.add_columns(np.zeros((sources.size, sources.size)))
    each = np.arange(sources.size)
    flows.program.add_rows(sources.size, (each, paired, 1), lower=1, upper=1)
    arcs_supply = np.eye(1, model.network.size)
    for source, delivered in zip(sources, paired):
        supply = np.roll(arcs_supply[0], source)
        flows.add_commodity(flows.add_orientation(), supply, (destinations, delivered, 1))
    flows.solve_forest(search, model.charge, np.flatnonzero(model.charge))


def collect_prizes(model: Prizes, search: Search) -> None:
    primal_dual.collect_prizes_pruning_strongly(model, search)
    if search.finished():
        return
    network, prized = model.network, np.flatnonzero(model.prize)
    flows = _FlowModel(network, search.seed)
    program, arcs = flows.program, flows.add_orientation()
    roots = prized if model.root < 0 else np.array([model.root])
    is_root = program.add_columns(np.zeros(roots.size), integer=True)
    program.add_rows(1, (0, is_root, 1), lower=1, upper=1)
    for node, forgone in zip(prized, program.add_columns(model.prize[prized], integer=True)):
        drawn, each = program.add_columns(np.zeros(roots.size)), np.arange(roots.size)
        program.add_rows(roots.size, (each, drawn, 1), (each, is_root, -1), upper=0)
        supply = -np.eye(1, network.size, int(node))[0]
        flows.add_commodity(arcs, supply, (roots, drawn, -1), (node, forgone, -1))

    def report(edges: Ints) -> None:
        edges = spanning_forest(network.size, network.source, network.target, network.cost, edges)
        forest = root_forest(
            network.size, network.source, network.target, edges, max(model.root, 0)
        )
        top, edges = prune_strong(forest, network.cost, model.prize, model.root)
        offer_prize_tree(search, model, edges, top)

    flows.solve(search, report)


class _FlowModel:
    def __init__(self, network: Network, seed: int) -> None:
        self.network, self.program = network, Program(seed)
        self.bought = self.program.add_columns(network.cost, integer=True)

    def add_orientation(self) -> Ints:
        """Two rows of arc columns, forwards and backwards, that share each bought edge."""
        edges = np.arange(self.bought.size)
        arcs = self.program.add_columns(np.zeros((2, edges.size)))
        self.program.add_rows(edges.size, (edges, arcs, 1), (edges, self.bought, -1), upper=0)
        return arcs

    def add_commodity(self, arcs: Ints, supply: Floats, *terms: Term) -> None:
        """A flow within `arcs` whose net outflow, plus `terms`, is each node's supply."""
        flow = self.program.add_columns(np.zeros(arcs.shape))
        rows = np.arange(arcs.size).reshape(arcs.shape)
        self.program.add_rows(arcs.size, (rows, flow, 1), (rows, arcs, -1), upper=0)
        tails = np.array([self.network.source, self.network.target])
        balance = (tails, flow, 1), (tails[::-1], flow, -1)
        self.program.add_rows(supply.size, *balance, *terms, lower=supply, upper=supply)

    def solve_forest(self, search: Search, charge: Ints, required: Ints) -> None:
        network = self.network
        self.solve(
            search, lambda e: offer_forest(search, network, trimmed(network, e, charge), required)
        )

    def solve(self, search: Search, report: Callable[[Ints], object]) -> None:
        def found(values: Floats) -> None:
            report(np.flatnonzero(values[self.bought] > 0.5))

        outcome = self.program.solve(search.deadline, on_solution=found, on_bound=search.prove)
        if outcome.values is not None:
            found(outcome.values)
        search.prove(search.objective if outcome.optimal else outcome.bound)
