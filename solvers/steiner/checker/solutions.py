"""Whether a solution exists, and whether a given one is feasible."""

import math

import numpy as np

from solvers.checking.connectivity import components
from solvers.checking.reading import indices
from solvers.errors import CheckError, InfeasibleError
from solvers.model.links import Network
from solvers.model.solution import Solution, Verdict
from solvers.runtime.arrays import Ints, mask
from solvers.steiner.model.data import Charges, Groups, Prizes


def require_connectable(model: Groups) -> None:
    network = model.network
    if apart := _apart(model, components(network.size, network.source, network.target)):
        raise InfeasibleError(f"{_names(network, apart)} are not connected.", apart)


def require_reachable(model: Prizes) -> None:
    if model.required.size:
        members = np.append(model.root, model.required)
        require_connectable(Groups(model.network, members, np.zeros(members.size, np.int64)))


def require_balanced(model: Charges) -> None:
    network = model.network
    if stranded := _unbalanced(model, components(network.size, network.source, network.target)):
        raise InfeasibleError(_imbalance(model, stranded), stranded)


def check_groups(model: Groups, solution: Solution) -> Verdict:
    edges, component = _forest(model.network, solution, model.members)
    if apart := _apart(model, component):
        raise CheckError(f"The solution does not connect {_names(model.network, apart)}.")
    return Verdict(math.fsum(model.network.cost[edges]))


def check_charges(model: Charges, solution: Solution) -> Verdict:
    edges, component = _forest(model.network, solution, np.flatnonzero(model.charge))
    if stranded := _unbalanced(model, component):
        raise CheckError(_imbalance(model, stranded))
    return Verdict(math.fsum(model.network.cost[edges]))


def check_prizes(model: Prizes, solution: Solution) -> Verdict:
    network = model.network
    nodes = indices(solution.nodes, network.size, "sites", distinct=True)
    edges, component = _forest(network, solution, nodes)
    if nodes.size == 0 or np.ptp(component[nodes]) > 0:
        raise CheckError("The solution is not one tree.")
    inside = mask(network.size, nodes)
    if model.root >= 0 and not inside[model.root]:
        raise CheckError(f"The tree misses the root, {network.instance.label(model.root)}.")
    for site in model.required[~inside[model.required]][:1]:
        raise CheckError(f"The tree misses {network.instance.label(site)}, which is required.")
    if inside[network.instance.flagged("forbidden")].any():
        raise CheckError("The tree holds a forbidden site.")
    links, forgone = math.fsum(network.cost[edges]), math.fsum(model.prize[~inside]) + model.lost
    return Verdict(links + forgone, breakdown={"Links": links, "Prizes forgone": forgone})


def _forest(network: Network, solution: Solution, required: Ints) -> tuple[Ints, Ints]:
    """The solution's edges and their components. Its nodes must be their ends and `required`."""
    edges = indices(solution.edges, network.source.size, "links", distinct=True)
    nodes = indices(solution.nodes, network.size, "sites", distinct=True)
    source, target = network.source[edges], network.target[edges]
    component = components(network.size, source, target)
    if edges.size != network.size - (component.max() + 1):
        raise CheckError("The links contain a cycle.")
    expected = mask(network.size, np.concatenate([source, target, required]))
    if not np.array_equal(expected, mask(network.size, nodes)):
        raise CheckError("The sites listed are not those that the solution must and does reach.")
    return edges, component


def _apart(model: Groups, component: Ints) -> list[int]:
    """Two members of a group that lie in different components, if there are any."""
    split = np.flatnonzero((np.diff(model.group) == 0) & (np.diff(component[model.members]) != 0))
    return model.members[split[0] : split[0] + 2].tolist() if split.size else []


def _unbalanced(model: Charges, component: Ints) -> list[int]:
    """The sources and destinations of a component that has more of one than of the other."""
    uneven = np.flatnonzero(np.bincount(component, weights=model.charge))
    if uneven.size == 0:
        return []
    return np.flatnonzero((component == uneven[0]) & (model.charge != 0)).tolist()


def _imbalance(model: Charges, nodes: list[int]) -> str:
    sources = int((model.charge[nodes] > 0).sum())
    return (
        f"The part of the network around {model.network.instance.label(nodes[0])} is cut off, "
        f"with sources and destinations numbering {sources} and {len(nodes) - sources}."
    )


def _names(network: Network, nodes: list[int]) -> str:
    return " and ".join(network.instance.label(node) for node in nodes)
