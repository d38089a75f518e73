"""Whether one more forest fits, as an integer program with a colour for each forest.

It maximises z. For colour c, binary x_ce takes link e and binary u_cv uses site v:

    Σ_c x_ce ≤ 1,  Σ_c u_cv ≤ 1 for sites that forests may not share,  x_ce ≤ u_cv ≤ z at both ends

For each colour and group, arcs t with t_uv + t_vu ≤ x_ce and t(into v) ≤ u_cv carry a flow of z
from the group's first terminal to each other one. So z says whether all colours fit. A single
colour stands for the sum of all forests instead, and then z counts them.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.lp.highs import Program
from solvers.packing.algorithms.trees.reporting import PackingContext
from solvers.packing.model.data import ForestPacking
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.deadline import Deadline

# Flow variables. The limit is empirical.
MOST_FLOWS = 400_000


def flow_count(model: ForestPacking, forests: int) -> int:
    return 2 * forests * model.source.size * int(model.terminal.sum() - model.group.max() - 1)


def declines(model: ForestPacking) -> str | None:
    if (count := flow_count(model, 2)) <= MOST_FLOWS:
        return None
    return f"Two forests would need {count:,} flow variables, and the limit is {MOST_FLOWS:,}."


def add_forests(context: PackingContext, deadline: Deadline, most_flows: int = MOST_FLOWS) -> None:
    """Ask for one more forest until there is none, or the model grows too large."""
    model, search = context.model, context.search
    while not search.proved() and flow_count(model, count := len(context.best) + 1) <= most_flows:
        program = Program(search.seed)
        z, taken, _ = colour_model(program, model, count)
        program.set_limits(z, 1, 1)
        outcome = program.solve(deadline)
        if outcome.infeasible:
            search.prove(count - 1)
        if outcome.values is None:
            return
        context.offer([np.flatnonzero(own > 0.5) for own in outcome.values[taken]])


class Colours(NamedTuple):
    """The columns: z, and a row for each colour of its links and of its sites."""

    z: Ints
    taken: Ints
    used: Ints


def colour_model(
    program: Program, model: ForestPacking, count: int, integer: bool = True
) -> Colours:
    """Each colour directs a tree away from each group's first terminal, and sends flow along it."""
    size, links = model.size, model.source.size
    tail, head = np.append(model.source, model.target), np.append(model.target, model.source)
    link, arcs, nodes = np.tile(np.arange(links), 2), np.arange(2 * links), np.arange(size)
    # Colours are numbered by their first link at one terminal, which breaks their symmetry.
    degree = np.where(model.terminal, np.bincount(tail, minlength=size), np.inf)
    rank = np.full(links, count)
    beside = np.unique(link[tail == degree.argmin()])
    rank[beside] = np.arange(beside.size)
    allowed = rank >= np.arange(count)[:, None]
    most = degree.min() if count == 1 else 1
    z = program.add_columns([-1.0], upper=most, integer=integer)
    taken = program.add_columns(np.zeros((count, links)), upper=allowed, integer=integer)
    used = program.add_columns(np.zeros((count, size)), upper=most, integer=integer)
    program.add_rows(links, (np.arange(links), taken, 1.0), upper=1)
    program.add_rows(size, (nodes, used, 1.0), upper=np.where(model.exclusive, 1, np.inf))
    for colour in range(count):
        program.add_rows(
            arcs.size, (arcs, taken[colour, link], 1), (arcs, used[colour, tail], -1), upper=0
        )
        program.add_rows(size, (nodes, used[colour], 1.0), (nodes, z, -1.0), upper=0)
        for root, *others in model.members:
            tree = program.add_columns(np.zeros(arcs.size), upper=(head != root) & (head != tail))
            program.add_rows(links, (link, tree, 1.0), (link[:links], taken[colour], -1.0), upper=0)
            program.add_rows(size, (head, tree, 1.0), (nodes, used[colour], -1.0), upper=0)
            for other in others:
                flow = program.add_columns(np.zeros(arcs.size))
                sent = (ints([root, other]), z, [1.0, -1.0])
                program.add_rows(
                    size, (head, flow, 1.0), (tail, flow, -1.0), sent, lower=0, upper=0
                )
                program.add_rows(arcs.size, (arcs, flow, 1.0), (arcs, tree, -1.0), upper=0)
    return Colours(z, taken, used)
