"""Other tools' Steiner trees. Each is timed on its own graph type, built beforehand."""

import logging
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from benchmarks.harness import timed
from solvers.checking.connectivity import components
from solvers.model.links import Network
from solvers.runtime.arrays import Ints, ints
from solvers.steiner.model.data import Groups, Prizes

# pcst_fast returns zeros under NumPy 2, so it runs in an interpreter of its own.
PCST_FAST = """
import sys, time, numpy, pcst_fast
data = dict(numpy.load(sys.argv[1]))
seconds = []
for _ in range(3):
    started = time.perf_counter()
    nodes, edges = pcst_fast.pcst_fast(
        data["ends"], data["prize"], data["cost"], int(data["root"]), 1, "strong", 0
    )
    seconds.append(time.perf_counter() - started)
numpy.savez(sys.argv[1], nodes=nodes, edges=edges, seconds=min(seconds))
"""


class Answer(NamedTuple):
    """`objective` is recomputed here, and is None for a wrong answer or none in time."""

    objective: float | None
    seconds: float
    proved: bool = False


def networkx(model: Groups) -> Answer:
    graph, terminals = _graph(model.network), model.terminals.tolist()
    tree, seconds = timed(
        lambda: nx.approximation.steiner_tree(graph, terminals, method="mehlhorn")
    )
    return Answer(_recost(model, graph, tree.edges), seconds)


def rustworkx(model: Groups) -> Answer:
    import rustworkx as rx

    simple, graph = _graph(model.network), rx.PyGraph()
    graph.add_nodes_from(range(model.network.size))
    graph.add_edges_from(list(simple.edges(data="weight")))
    terminals = model.terminals.tolist()
    tree, seconds = timed(lambda: rx.steiner_tree(graph, terminals, float), repeats=3)
    return Answer(_recost(model, simple, tree.edge_list()), seconds)


def steinerpy(model: Groups, time_limit: float, exact: bool) -> Answer:
    """Its own limit covers only its MIP, so it is stopped from outside at 1.2 times that."""
    from steinerpy import SteinerProblem

    logging.getLogger("steinerpy").setLevel(logging.WARNING)

    graph = _graph(model.network)
    cuts = np.flatnonzero(np.diff(model.group)) + 1
    groups = [members.tolist() for members in np.split(model.members, cuts)]
    settings = {"exact": exact, "threads": 1, "primal_local_search": True}
    solution, seconds = timed(
        lambda: _within(
            1.2 * time_limit,
            lambda: SteinerProblem(graph.copy(), groups).get_solution(time_limit, **settings),
        )
    )
    if solution is None:
        return Answer(None, seconds)
    return Answer(_recost(model, graph, solution.edges), seconds, solution.gap == 0)


def pcst_fast(model: Prizes, python: str) -> Answer:
    network = model.network
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "exchange.npz"
        ends = np.column_stack([network.source, network.target])
        np.savez(path, ends=ends, prize=model.prize, cost=network.cost, root=model.root)
        subprocess.run([python, "-I", "-c", PCST_FAST, str(path)], check=True)
        with np.load(path) as found:
            nodes, edges, seconds = ints(found["nodes"]), ints(found["edges"]), found["seconds"]
    part = _parts(network, edges)
    whole = np.ptp(part[nodes]) == 0 and model.root in (-1, *nodes.tolist())
    objective = network.cost[edges].sum() + np.delete(model.prize, nodes).sum()
    return Answer(float(objective) if whole else None, float(seconds))


class _TimeUp(BaseException):
    """Not an Exception, so that a peer's own handlers let it pass."""


def _within(seconds: float, action: Callable[[], Any]) -> Any:
    """The action's result, or None if it fails or takes too long."""

    def stop(*_: object) -> None:
        raise _TimeUp

    signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        return action()
    except (_TimeUp, RuntimeError):
        return None
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _graph(network: Network) -> nx.Graph:
    rows = np.argsort(-network.cost)  # The cheapest of parallel edges comes last, and stays.
    columns = (column[rows].tolist() for column in (network.source, network.target, network.cost))
    return nx.Graph(
        (u, v, {"weight": cost, "row": row}) for u, v, cost, row in zip(*columns, rows.tolist())
    )


def _parts(network: Network, edges: Ints) -> Ints:
    return components(network.size, network.source[edges], network.target[edges])


def _recost(model: Groups, graph: nx.Graph, pairs: Iterable[tuple[int, int]]) -> float | None:
    links = [graph.get_edge_data(u, v) for u, v in pairs]
    if None in links:
        return None
    edges = np.unique(ints([link["row"] for link in links]))
    apart = np.diff(_parts(model.network, edges)[model.members]) != 0
    return (
        None if apart[np.diff(model.group) == 0].any() else float(model.network.cost[edges].sum())
    )
