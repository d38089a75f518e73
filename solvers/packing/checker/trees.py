"""Checking packed forests, and the bound that a partition of the sites gives."""

import numpy as np

from solvers.checking.connectivity import components
from solvers.checking.reading import certificate_indices, indices, require_kind
from solvers.errors import CheckError
from solvers.model.instance import Table
from solvers.model.solution import TREE, Certificate, Solution, Verdict
from solvers.packing.checker.forest_program import most_forests
from solvers.packing.model.data import ForestPacking
from solvers.runtime.arrays import Ints, ints


def check_forests(model: ForestPacking, solution: Solution) -> Verdict:
    """`edge_values["group"]` says which forest a link is in, and `groups` lists their sites."""
    label, count = model.instance.label, len(solution.groups or ())
    edges = indices(solution.edges, model.source.size, "links", distinct=True)
    owner = indices(solution.edge_values.get("group", ints([])), count, "forests of the links")
    if owner.shape != edges.shape:
        raise CheckError("Each link must belong to one forest.")
    users, members, sizes = np.zeros(model.size, np.int64), model.members, []
    for forest, listed in enumerate(solution.groups or ()):
        source, target = model.source[edges[owner == forest]], model.target[edges[owner == forest]]
        part, sites = components(model.size, source, target), np.union1d(source, target)
        for group in members:
            for site in group[part[group] != part[group[0]]][:1]:
                raise CheckError(
                    f"Forest {forest + 1} does not connect {label(group[0])} to {label(site)}."
                )
        if source.size != model.size - part.max() - 1:
            raise CheckError(f"Forest {forest + 1} has a cycle.")
        if not np.array_equal(np.sort(indices(listed, model.size, "sites", distinct=True)), sites):
            raise CheckError(f"The sites listed for forest {forest + 1} are not its own.")
        users[sites] += 1
        sizes.append((source.size, (~model.terminal[sites]).sum()))
    for site in np.flatnonzero(model.exclusive & (users > 1))[:1]:
        raise CheckError(f"{label(site)} is no terminal, and {users[site]} forests use it.")
    noun = "Tree" if len(members) == 1 else "Forest"
    links, relays = ints(sizes).reshape(-1, 2).T
    table = Table({noun: np.arange(1, count + 1), "Links": links, "Relay sites": relays})
    return Verdict(count, tables={f"{noun}s": table} if count else {})


def certify_forests(model: ForestPacking, certificate: Certificate) -> float:
    """Each forest makes some number of joins between the parts, and only so many are to be had.

    `part` is -1 at sites that stand between the parts. A link across makes one join. Such a site
    makes one fewer than the parts it touches, with half a part for each link to another of its
    kind. With two parts this is a cut.
    """
    require_kind(certificate, "packing-partition", TREE)
    if certificate.kind == TREE:
        return most_forests(model, certificate)
    part = certificate_indices(certificate, "part", model.size, lowest=-1)
    if part.size != model.size or ((part < 0) & ~model.exclusive).any():
        raise CheckError("The partition must place every site that forests may share.")
    needed = _joins_needed(model, part)
    if needed == 0:
        raise CheckError("The partition separates no group.")
    here, there = np.append(model.source, model.target), np.append(model.target, model.source)
    halves = ((part[here] >= 0) & (part[there] >= 0) & (part[here] != part[there])).sum()
    outward = (part[here] < 0) & (part[there] >= 0)
    touched = np.unique(here[outward] * model.size + part[there[outward]]) // model.size
    between = here[(part[here] < 0) & (part[there] < 0) & (here != there)]
    offered = 2 * np.bincount(touched, minlength=model.size) - 2
    offered += np.bincount(between, minlength=model.size)
    return float((halves + np.clip(offered, 0, 2 * needed).sum()) // (2 * needed))


def _joins_needed(model: ForestPacking, part: Ints) -> int:
    terminals = np.flatnonzero(model.terminal)
    firsts = ints([group[0] for group in model.members])[model.group[terminals]]
    return model.size - int(components(model.size, part[firsts], part[terminals]).max()) - 1
