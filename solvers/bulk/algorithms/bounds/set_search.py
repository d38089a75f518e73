"""Kernels that look for sets and partitions of the sites whose inequalities are violated."""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.spanning import unite
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.jit import kernel, leaf_kernel, widen

# The shortfall of a set that needs nothing. It is negative, so such a set never becomes a cut.
_NO_CUT = -9.0
_MOST_MOVES = 6


class Crossings(NamedTuple):
    """A fractional design. Link e has `laid[e, s]` cables of capacity `sizes[s]`.

    `between` is the traffic of each two sites. Under duplex, a site sends twice its `surplus`
    more than it receives. A cut's need is lowered by `slack`.
    """

    source: Ints
    target: Ints
    between: Floats
    surplus: Floats
    opened: Floats
    laid: Floats
    sizes: Floats
    installed: Floats
    divisors: Floats
    slack: float
    k: int


@leaf_kernel
def _shortfall(
    design: Crossings, across: Ints, count: int, need: float, divisor: float, omitted: int
) -> float:
    need -= design.slack
    for e in across[:count]:
        need -= design.installed[e] * (e != omitted)
    if need <= 0:
        return _NO_CUT
    demand = np.ceil(need / divisor)
    rest, short = need / divisor - (demand - 1), demand
    for s in range(design.sizes.size):
        size, laid = design.sizes[s] / divisor, 0.0
        for e in across[:count]:
            laid += design.laid[e, s] * (e != omitted)
        short -= min(np.floor(size) + min((size - np.floor(size)) / rest, 1.0), demand) * laid
    return short


@leaf_kernel
def _judge(
    design: Crossings, across: Ints, count: int, sent: float, kind: int
) -> tuple[float, int]:
    """The largest shortfall of one kind of inequality on these links, and the link it omits."""
    if sent <= design.slack:
        return _NO_CUT, -1
    if kind == 0:
        short = float(design.k)
        for e in across[:count]:
            short -= design.opened[e]
        return short, -1
    divisor, omitted = design.divisors[kind - 1], widen(-1)
    short = _shortfall(design, across, count, design.k * sent, divisor, omitted)
    for e in across[: count * (design.k > 1)]:
        if design.opened[e] > 0:
            own = _shortfall(design, across, count, (design.k - 1) * sent, divisor, e)
            if own > short:
                short, omitted = own, e
    return short, omitted


@leaf_kernel
def _list_crossing(design: Crossings, inside: Flags, across: Ints) -> int:
    count = 0
    for e in range(design.source.size):
        across[count] = e
        count += inside[design.source[e]] != inside[design.target[e]]
    return count


@leaf_kernel
def _traffic(design: Crossings, inside: Flags) -> tuple[float, float]:
    sent = surplus = 0.0
    for u in range(inside.size):
        if inside[u]:
            surplus += design.surplus[u]
            for v in range(inside.size):
                sent += design.between[u, v] * (not inside[v])
    return sent, surplus


@kernel
def score_sets(design: Crossings, sets: Flags) -> tuple[Floats, Floats, Ints]:
    """Per set and kind: the shortfall, the same discounted for its links, and the link omitted."""
    shape = sets.shape[0], 1 + design.divisors.size
    short, score, omitted = np.empty(shape), np.empty(shape), np.empty(shape, np.int64)
    across = np.empty(design.source.size + 1, np.int64)
    for at in range(shape[0]):
        count = _list_crossing(design, sets[at], across)
        sent, surplus = _traffic(design, sets[at])
        for kind in range(shape[1]):
            own, omitted[at, kind] = _judge(design, across, count, sent + abs(surplus), kind)
            short[at, kind], score[at, kind] = own, own / np.sqrt(count + 1)
    return short, score, omitted


@kernel
def climb(design: Crossings, sets: Flags, kinds: Ints) -> Flags:
    """Move the best site on the border of each set, while its kind of inequality gains by it."""
    across, border = np.empty(design.source.size + 1, np.int64), np.empty(sets.shape[1], np.bool_)
    for at in range(kinds.size):
        inside, best = sets[at], -np.inf
        for _ in range(_MOST_MOVES):
            sent, surplus = _traffic(design, inside)
            moved, border[:] = -1, False
            for e in across[: _list_crossing(design, inside, across)]:
                border[design.source[e]] = border[design.target[e]] = True
            for v in range(inside.size):
                if not border[v]:
                    continue
                own = sent + abs(surplus + design.surplus[v] * (1 - 2 * inside[v]))
                for u in range(inside.size):
                    own += design.between[v, u] * (2 * (inside[u] == inside[v]) - 1)
                inside[v] ^= True
                count = _list_crossing(design, inside, across)
                short = _judge(design, across, count, own, kinds[at])[0]
                inside[v] ^= True
                if short > best + 1e-9:
                    best, moved = short, v
            if moved < 0:
                break
            inside[moved] ^= True
    return sets


@kernel
def contract_greedily(
    design: Crossings, weight: Floats, one: Ints, other: Ints
) -> tuple[Ints, Ints, Floats, Ints]:
    """Merge the two parts with the most weight between them, again and again.

    For each partition on the way: its parts, the newest part, how many open links it lacks, and
    how many it needs to join each site of `one` to its partner in `other` by k routes.
    """
    size, source, target = design.surplus.size, design.source, design.target
    parts, newest = np.empty((size, size), np.int64), np.zeros(size, np.int64)
    shortfall, ranks = np.zeros(size), np.zeros(size, np.int64)
    part, leader, between = np.arange(size), np.arange(size), np.zeros((size, size))
    trades = np.zeros(size, np.int64)
    for step in range(size):
        for v in range(size):
            parts[step, v], leader[v], trades[v] = part[v], v, 0
        trading = 0
        for tie in range(one.size):
            a, b = part[one[tie]], part[other[tie]]
            ranks[step] += unite(leader, a, b)
            if a != b:
                trading += 2 - trades[a] - trades[b]
                trades[a] = trades[b] = 1
        ranks[step] = max(ranks[step], (design.k * trading + 1) // 2)
        shortfall[step], most, kept, merged = ranks[step], 0.0, 0, 0
        for e in range(source.size):
            a, b = min(part[source[e]], part[target[e]]), max(part[source[e]], part[target[e]])
            if a != b:
                shortfall[step] -= design.opened[e]
                between[a, b] += weight[e]
                if between[a, b] > most:
                    most, kept, merged = between[a, b], a, b
        for e in range(source.size):
            between[part[source[e]], part[target[e]]] = 0.0
            between[part[target[e]], part[source[e]]] = 0.0
        for v in range(size):
            if part[v] == merged:
                part[v] = kept
        newest[min(step + 1, size - 1)] = kept
    return parts, newest, shortfall, ranks
