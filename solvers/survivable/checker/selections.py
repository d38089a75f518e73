"""Checks for the problems that choose which terminals to serve."""

from collections import Counter

import networkx as nx
import numpy as np

from solvers.checking.connectivity import components
from solvers.checking.reading import indices
from solvers.errors import CheckError, InfeasibleError
from solvers.model.solution import Solution, Verdict
from solvers.runtime.arrays import Ints, ints, mask
from solvers.survivable.checker.designs import cut_rows, describe_cut, read_design
from solvers.survivable.checker.flows import Flows
from solvers.survivable.model.data import Offers, Selection


def check_selection(model: Selection, solution: Solution) -> Verdict:
    _, design = read_design(model.network, model.offers, solution)
    bought = model.offers.take(np.flatnonzero(design))
    touched = set(bought.source.tolist()) | set(bought.target.tolist())
    if touched and touched not in _protected_sets(model, bought):
        between = "its sites to each other" if model.root < 0 else "every site to the root"
        raise CheckError(f"The design does not join {between} by two disjoint paths.")
    served = [node for node in sorted(touched) if model.terminal[node]]
    listed = indices(solution.nodes, model.offers.size, "served sites", distinct=True)
    if set(listed.tolist()) != set(served) | ({model.root} if model.root_counts else set()):
        raise CheckError("The sites listed as served are not those that the design serves.")
    if len(served) < model.quota and (touched or model.goal != "count"):
        raise CheckError(f"The design serves {listed.size} terminals, which is too few.")
    if model.cycle:
        _check_cycle(bought, indices(solution.walk, bought.size, "sites of the cycle"))
    cost = model.offers.cost_of(design)
    if model.goal == "cost":
        return Verdict(cost)
    if model.goal == "density":
        return Verdict(cost / len(served))
    over = cost > model.spendable
    breach = f"It costs {cost:,.15g}, over the budget of {model.budget:,.15g}." if over else None
    return Verdict(len(served), breach)


def _check_cycle(bought: Offers, walk: Ints) -> None:
    steps = Counter(map(frozenset, zip(walk[:-1].tolist(), walk[1:].tolist())))
    links = Counter(map(frozenset, zip(bought.source.tolist(), bought.target.tolist())))
    if steps != links or walk[0] != walk[-1] or np.unique(walk).size != walk.size - 1:
        raise CheckError("The links do not form the simple cycle that is listed.")


def _protected_sets(model: Selection, offers: Offers) -> list[set[int]]:
    """The largest sets of nodes that a design of these offers could protect."""
    ends = np.sort(np.column_stack([offers.source, offers.target]), axis=1)
    copies = Counter(map(tuple, ends.tolist()))
    blocks = [
        block
        for block in nx.biconnected_components(nx.Graph(list(copies)))
        if len(block) > 2 or copies[tuple(sorted(block))] > 1
    ]
    if model.failing == "links":  # Blocks that share a site survive any one link together.
        joins = ints([(min(block), v) for block in blocks for v in block]).reshape(-1, 2)
        name = components(offers.size, joins[:, 0], joins[:, 1])
        merged: dict[int, set[int]] = {}
        for block in blocks:
            merged.setdefault(name[min(block)], set()).update(block)
        blocks = list(merged.values())
    if model.root < 0:
        return blocks
    return [{model.root}.union(*(block for block in blocks if model.root in block))]


def require_servable(model: Selection) -> None:
    if model.goal == "count":
        return
    instance, offers = model.network.instance, model.offers
    candidates = [mask(offers.size, list(nodes)) for nodes in _protected_sets(model, offers)]
    nobody = np.zeros_like(model.terminal)
    best = max(candidates, key=lambda inside: model.terminal[inside].sum(), default=nobody)
    most, missed = int(model.terminal[best].sum()), np.flatnonzero(model.terminal & ~best)
    if most >= model.quota:
        return
    wanted = f"{model.quota + model.root_counts} terminals are wanted"
    if model.quota > model.terminals.size:
        raise InfeasibleError(
            f"{wanted}, but there are only {model.terminals.size + model.root_counts}.",
            model.terminals,
        )
    to = "each other" if model.root < 0 else instance.label(model.root)
    anchors = [model.root] if model.root >= 0 else np.flatnonzero(model.terminal & best).tolist()
    flows = Flows(offers.size, offers.source, offers.target, offers.most, model.failing == "sites")
    # Outside the block, a site may still reach one of its sites twice, but never two of them.
    others = [anchor for anchor in [*anchors[:2], *missed[1:]] if anchor != missed[0]]
    trials = (flows.shortfalls(ints([[missed[0], anchor]]), ints([2])) for anchor in others)
    message = (
        f"{wanted}, but at most {most + model.root_counts} can have two disjoint paths to {to}."
    )
    short = next((short for trial in trials for short in trial), None)
    if short is None:
        raise InfeasibleError(message, missed)
    rows = cut_rows(offers, short)
    raise InfeasibleError(
        f"{message} Between {instance.label(short.start)} and {instance.label(short.end)} there "
        f"is {'only one' if short.value else 'none'}. "
        + describe_cut(model.network, rows, short.sites),
        np.concatenate([missed, short.sites]),
        rows,
    )
