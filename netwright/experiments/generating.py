"""Generated instances for any problem: a random network, dressed like the problem's sample.

Prizes, opening costs, time windows and demands are drawn from the sample's rows, and costs are
scaled to the sample's, so that its budgets and limits still make sense.
"""

import zlib
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from netwright.experiments.graphs import GENERATORS, Drawn
from netwright.samples import sample
from solvers.errors import InputError
from solvers.model.declared.parameters import NodeParameter
from solvers.model.distances import between
from solvers.model.instance import NODE_REFERENCES, Column, Instance, Table
from solvers.model.problem import Problem
from solvers.runtime.arrays import Ints

FEWEST_SITES = 10
MOST_SITES = 200_000
_PLACES = ("x", "y", "z", "lat", "lon")


def can_generate(problem: Problem[Any]) -> bool:
    """Not for a problem whose data is no network, such as a table of preferences."""
    return not problem.lacks(generate(problem, "grid", FEWEST_SITES, 0))


def generate(problem: Problem[Any], kind: str, size: int, seed: int) -> Instance:
    if kind not in GENERATORS:
        raise InputError(f'There is no generator "{kind}". There are: {", ".join(GENERATORS)}.')
    if not FEWEST_SITES <= size <= MOST_SITES:
        raise InputError(f"The size {size:,} is not from {FEWEST_SITES} to {MOST_SITES:,} sites.")
    rng = np.random.default_rng([zlib.crc32(kind.encode()), size, seed])
    model = sample(problem.id)
    drawn = GENERATORS[kind](rng, size)
    scale = _typical_cost(model) / np.median(drawn.length)
    # Each site is like one of the sample's. Those that the sample names keep their part.
    named = _named_sites(problem, model)
    like = rng.choice(np.setdiff1d(np.arange(model.size), list(named.values())), size)
    order = rng.permutation(size)
    own = dict(zip(dict.fromkeys(named.values()), order.tolist()))
    like[list(own.values())] = list(own)
    nodes = {n: c.copy() for n, c in _numeric(model.nodes.take(like), _PLACES).items()}
    chosen = _chosen_sites(problem, model, order[len(own) :], size)
    for column, (sites, example) in chosen.items():
        for name in nodes.keys() & model.nodes.keys():  # A depot needs a cost that a client lacks.
            blank = sites[np.isnan(nodes[name][sites])]
            nodes[name][blank] = model.nodes[name][example]
        nodes[column] = np.isin(np.arange(size), sites)
    if drawn.points is not None:
        nodes["x"], nodes["y"] = np.round(drawn.points.T * scale, 3)
    linked = model.edges.rows > 0 or drawn.points is None
    parameters = {
        p.name: own[named[p.name]] + 1 if p.name in named else model.parameters[p.name]
        for p in problem.parameters
        if model.parameters.get(p.name) is not None and (p.name in named or not p.names_sites)
        if not (linked and p.points_only)
    }
    return Instance(
        np.arange(1, size + 1),
        Table(nodes),
        _links(model, drawn, scale, rng) if linked else Table(),
        _demands(model, size, own, rng),
        metric=None if linked else "euclidean",
        name=f"{kind}-{size}-{seed}",
        description=f"Generated for {problem.id}: {kind}, {size:,} sites, seed {seed}.",
        problem=problem.id,
        parameters=parameters,
    )


def _typical_cost(model: Instance) -> float:
    if "cost" in model.edges:
        return float(np.median(model.edges["cost"])) or 1.0
    if model.matrix is None and model.metric is None:
        return 100.0
    nodes = np.arange(model.size)
    third_nearest = np.sort(between(model, nodes[:, None], nodes), axis=1)[:, 3]
    return float(np.median(third_nearest[np.isfinite(third_nearest)])) or 1.0


def _named_sites(problem: Problem[Any], model: Instance) -> dict[str, int]:
    given = {
        p.name: model.parameters.get(p.name)
        for p in problem.parameters
        if isinstance(p, NodeParameter)
    }
    return {name: model.node(label) for name, label in given.items() if label is not None}


def _chosen_sites(
    problem: Problem[Any], model: Instance, free: Ints, size: int
) -> dict[str, tuple[Ints, int]]:
    """For each list of sites, the sample's share of them, and one of the sample's own.

    Each share is an even number, and no site is in two lists.
    """
    chosen = {}
    for parameter in problem.parameters:
        if parameter.column:
            listed = parameter.resolve(model.parameters.get(parameter.name), model)
            if listed is not None and listed.size:
                count = 2 * max(1, int(listed.size * size / model.size / 2))
                chosen[parameter.column], free = (free[:count], int(listed[0])), free[count:]
    return chosen


def _numeric(table: Table, without: tuple[str, ...]) -> dict[str, Column]:
    return {n: column for n, column in table.items() if n not in without and column.dtype != object}


def _links(model: Instance, drawn: Drawn, scale: float, rng: np.random.Generator) -> Table:
    rows = model.edges.take(rng.integers(max(model.edges.rows, 1), size=len(drawn.ends)))
    columns = _numeric(rows, NODE_REFERENCES)
    # Whole costs where they are large enough: bounds can then be rounded up.
    cost = drawn.length * scale
    columns["cost"] = np.ceil(cost) if np.median(cost) >= 20 else np.round(cost, 3)
    if "length" in columns:
        # A limit on length concerns whole routes, so the network must be no deeper than the sample.
        sample_ends = np.column_stack([model.edges[end] for end in NODE_REFERENCES])
        factor = _depth(sample_ends, model.edges["length"]) / _depth(drawn.ends, drawn.length) / 2
        columns["length"] = np.round(drawn.length * factor, 4)
    return Table({"source": drawn.ends[:, 0], "target": drawn.ends[:, 1]} | columns)


def _depth(ends: Ints, length: Column) -> float:
    """The distance from the first site to the one farthest from it."""
    size = ends.max() + 1
    distance = dijkstra(csr_array((length, tuple(ends.T)), (size, size)), False, indices=0)
    return float(distance[np.isfinite(distance)].max())


def _demands(model: Instance, size: int, own: dict[int, int], rng: np.random.Generator) -> Table:
    """As many per site as the sample has. An end that all of the sample's share stays shared."""
    if model.demands.rows == 0:
        return Table()
    count = max(2, round(model.demands.rows * size / model.size))
    rows = model.demands.take(rng.integers(model.demands.rows, size=count))
    first, second = NODE_REFERENCES
    if np.ptp(model.demands[second]) == 0:
        first, second = second, first
    start = rng.integers(size, size=count)
    if np.ptp(model.demands[first]) == 0:
        start[:] = own.get(int(model.demands[first][0]), start[0])
    ends = {first: start, second: (start + rng.integers(1, size, size=count)) % size}
    return Table(ends, **_numeric(rows, NODE_REFERENCES))
