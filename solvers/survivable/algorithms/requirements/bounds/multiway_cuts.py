"""Splits into three or more parts that cut too little.

Separation for k-way connectivity (Korula, 2010): the links across a split into j parts need a
capacity of R_j. Light sets are enumerated by branching, with one flow per branch. For integral
capacities this is exact, and exponential in the number of parts.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask
from solvers.runtime.deadline import Alarm, Deadline, expired
from solvers.runtime.jit import kernel, widen
from solvers.survivable.algorithms.bounds.cuts import Cuts, violated_cuts
from solvers.survivable.algorithms.fans import fans_among
from solvers.survivable.algorithms.local_flow import (
    EMPTY,
    STARTS,
    LocalFlow,
    flow_between,
    new_local_flow,
    reached,
    reset,
    send,
    set_capacities,
)
from solvers.survivable.model.data import Requirements

# Far from a design there are a great many light sets, and this many for each node will do.
FIRST_TRIES = 2


class MultiwaySeparator:
    """The lightest of j parts has at most 2/j of a split's capacity around it.

    So a weak split is a light connected set, and a weak split of the rest into one part fewer.
    The recursion is as deep as the number of parts.
    """

    def __init__(self, model: Requirements, rng: np.random.Generator, active: Ints) -> None:
        offers, self._model, self._rng = model.offers, model, rng
        self._source, self._target = offers.source[active], offers.target[active]
        self._size = offers.size
        self._router = new_local_flow(offers.size, self._source, self._target, False)

    def violated(
        self, capacity: Floats, deadline: Deadline, through: int = -1, most: int = 0
    ) -> Cuts:
        """Up to `most` weak splits under `capacity`, per active offer; by default many.

        If integral `capacity` has one, one is found, unless time runs out. `through` is an offer
        whose ends the split must part.
        """
        exact = bool(np.all(capacity == np.rint(capacity)))
        ends = None if through < 0 else (int(self._source[through]), int(self._target[through]))
        alive = np.ones(self._size, np.bool_)
        found: list[list[Ints]] = []
        for tries in (FIRST_TRIES, 2**62)[: 1 + exact]:
            for parts, need in enumerate(self._model.split_need.tolist(), start=3):
                # Integral capacities fall short by at least 1.
                limit = need - 0.99 if exact else need * (1 - 1e-5)
                splits = self._splits(capacity, alive, parts, limit, ends, tries, deadline)
                found += islice(splits, most - len(found) if most else self._size)
            if found:
                break
        numbered = [np.repeat(np.arange(1, len(s) + 1), [p.size for p in s]) for s in found]
        return Cuts.of_sets([np.concatenate(split) for split in found], numbered)

    def _splits(
        self,
        capacity: Floats,
        alive: Flags,
        parts: int,
        limit: float,
        ends: tuple[int, int] | None,
        tries: int,
        deadline: Deadline,
    ) -> Iterator[list[Ints]]:
        """Splits of the living nodes that cut less than `limit`, without their last part."""
        nodes, router = self._rng.permutation(np.flatnonzero(alive)), self._router
        if limit <= 0 or nodes.size < parts:
            return
        set_capacities(router, floats(capacity))
        if parts == 2 and ends is not None:
            if flow_between(router, *ends, limit) < limit - EMPTY:
                yield [reached(router)]
        elif parts == 2:
            cuts = violated_cuts(router, fans_among(self._size, nodes, limit), 1, deadline.alarm)
            yield from ([cuts.node[cuts.cut == cut]] for cut in range(cuts.count))
        else:
            listed = _light_sets(router, ints(nodes), 2 * limit / parts, tries, deadline.alarm)
            for members in np.split(listed, np.flatnonzero(listed < 0))[1:]:
                inside = mask(self._size, members[1:])
                held = 0 if ends is None else int(inside[list(ends)].sum())
                if held == 2 or deadline.expired():
                    continue
                first, second = inside[self._source], inside[self._target]
                rest = capacity * ~(first | second), alive & ~inside, parts - 1
                left = limit - capacity[first != second].sum()
                splits = self._splits(*rest, left, None if held else ends, tries, deadline)
                yield from ([members[1:], *split] for split in islice(splits, 1))


@kernel
def _light_sets(router: LocalFlow, order: Ints, limit: float, tries: int, alarm: Alarm) -> Ints:
    """The connected sets with less than `limit` around them. Each follows a -1.

    A set is grown from its first node in `order`, `tries` sets at most. Each neighbour is refused,
    or else chosen, for as long as a flow from the chosen to the refused stays below the limit.
    """
    rank, size = router.rank, router.rank.size
    chosen, decided = np.empty(size, np.int64), np.empty(size, np.int64)
    refused, taken, undecided = 0, 1, -1
    for v in range(size):
        rank[v] = undecided
    found = [0 for _ in range(0)]
    for position in range(order.size):
        chosen[0], rank[order[position]] = order[position], taken
        members, depth, most = 1, 0, tries
        while most > 0 and not expired(alarm):
            reset(router, chosen[0])
            for at in range(members):
                router.queue[at] = chosen[at]
            router.counts[STARTS] = members
            neighbour = -1
            if send(router, widen(-1), widen(refused), widen(taken), limit) < limit - EMPTY:
                for at in range(members):
                    for arc in range(router.first[chosen[at]], router.first[chosen[at] + 1]):
                        if router.capacity[arc] > EMPTY and rank[router.head[arc]] == undecided:
                            neighbour = router.head[arc]
                if neighbour < 0:
                    most -= 1
                    found.append(-1)
                    for at in range(members):
                        found.append(chosen[at])
            if neighbour >= 0:
                decided[depth], rank[neighbour] = neighbour, refused
                depth += 1
                continue
            while depth and rank[decided[depth - 1]] == taken:
                depth, members = depth - 1, members - 1
                rank[decided[depth]] = undecided
            if depth == 0:
                break
            chosen[members], rank[decided[depth - 1]] = decided[depth - 1], taken
            members += 1
        for at in range(depth):
            rank[decided[at]] = undecided
        rank[order[position]] = refused
    reset(router, order[0])
    return np.array(found)
