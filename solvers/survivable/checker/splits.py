"""An exhaustive search for a split of the nodes into several parts that cuts too little."""

from collections.abc import Iterator

import numpy as np

from solvers.runtime.arrays import Flags, Ints, ints, mask
from solvers.survivable.checker.flows import Flows


def weak_split(
    size: int, source: Ints, target: Ints, capacity: Ints, parts: int, need: int
) -> Ints | None:
    """A part number for each node, such that less than `need` joins different parts.

    Every link between parts leaves two of them, so the lightest part of such a split has at most
    2(need - 1)/parts around it. A piece of that part is split off, and the rest is searched for
    a split into one part fewer. The recursion is as deep as `parts`.
    """
    if size < parts or need <= 0:
        return None
    flows = Flows(size, source, target, capacity)
    if parts == 2:
        star = np.column_stack([np.arange(1, size), np.zeros(size - 1, np.int64)])
        short = next(flows.shortfalls(star, np.full(size - 1, need)), None)
        return None if short is None else ints(mask(size, short.side))
    for inside in _light_sets(flows, source, target, min(need, 2 * (need - 1) // parts + 1)):
        around = int(capacity[inside[source] != inside[target]].sum())
        kept, renumbered = ~(inside[source] | inside[target]), np.cumsum(~inside) - 1
        ends = renumbered[source[kept]], renumbered[target[kept]]
        rest = weak_split(size - inside.sum(), *ends, capacity[kept], parts - 1, need - around)
        if rest is not None:
            return np.where(inside, parts - 1, rest[renumbered])
    return None


def _light_sets(flows: Flows, source: Ints, target: Ints, limit: int) -> Iterator[Flags]:
    """Every connected set with less than `limit` around it, found once, from its first node."""
    for first in range(flows.size):
        pending = [(ints([first]), np.arange(first))]
        while pending:
            chosen, refused = pending.pop()
            if refused.size and flows.between(chosen, refused, limit) >= limit:
                continue
            inside = mask(flows.size, chosen)
            neighbours = np.concatenate([target[inside[source]], source[inside[target]]])
            undecided = neighbours[~(inside | mask(flows.size, refused))[neighbours]][:1]
            if undecided.size:
                pending.append((np.append(chosen, undecided), refused))
                pending.append((chosen, np.append(refused, undecided)))
            else:
                yield inside
