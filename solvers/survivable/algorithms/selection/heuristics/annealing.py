"""Drop-and-repair search for the problems that choose whom to serve.

A move sells runs of links, protects the loose ends again, and adds ears until enough terminals are
served. It is accepted as in simulated annealing. Each ear costs a shortest-path search.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.annealing import draw_threshold
from solvers.core.search.random_streams import Stream, below, stream_from, uniform
from solvers.runtime.arrays import Floats, Ints, floats
from solvers.runtime.deadline import Alarm, Deadline, expired
from solvers.runtime.jit import leaf_kernel, widen
from solvers.survivable.algorithms.design_state import (
    YES,
    DesignState,
    augment,
    change_copies,
    commit_or_undo,
)
from solvers.survivable.algorithms.heuristics.neighbourhood import bought_at, wander
from solvers.survivable.algorithms.local_flow import LocalFlow, reset
from solvers.survivable.algorithms.selection.ear_augmentation import (
    MEMBERS,
    PROTECTED,
    SERVED,
    BlockArrays,
    BlockFinder,
    add_ear,
    drop_unprotected,
    find_blocks,
    is_member,
)
from solvers.survivable.model.data import Selection

COST, COUNT, DENSITY = 0, 1, 2
GOALS = {"cost": COST, "count": COUNT, "density": DENSITY}
# Links in a run that is sold. Longer ones are seldom rebuilt at a profit.
LONGEST_DROP = 24
# Prices vary by up to this share, so that a repair does not just undo the drop.
NOISE = 0.3


class Walk(NamedTuple):
    """One search. A count goal raises its quota whenever a design fits the budget.

    `anchor[0]` is the root, or any member if that is free. `best` and `anchor[1]` are the record.
    """

    goal: int
    quota: int
    budget: float
    rooted: bool
    guide: Floats
    anchor: Ints
    best: Ints
    former: Ints
    stream: Stream


def anneal(
    model: Selection,
    block_finder: BlockFinder,
    start: tuple[Ints, int],
    moves: int,
    temperature: float,
    guide: Floats,
    rng: np.random.Generator,
    deadline: Deadline,
) -> tuple[Ints, int] | None:
    """The best design met, and a root for it. `start` is the same, and may serve too few.

    `temperature` is the typical loss that is accepted, as a share of the cost of one terminal.
    """
    design, root = start
    walk = Walk(
        GOALS[model.goal],
        int(model.quota),
        model.spendable,
        model.root >= 0,
        floats(guide),
        np.array([root, -1], np.int64),
        block_finder.protected(design, root),
        np.zeros(model.offers.size, np.int64),
        stream_from(rng),
    )
    _anneal(
        block_finder.router,
        block_finder.state,
        block_finder.block_arrays,
        walk,
        int(moves),
        float(temperature),
        deadline.alarm,
    )
    return None if walk.anchor[1] < 0 else (walk.best, int(walk.anchor[1]))


@leaf_kernel
def _anneal(
    router: LocalFlow,
    state: DesignState,
    block_arrays: BlockArrays,
    walk: Walk,
    moves: int,
    temperature: float,
    alarm: Alarm,
) -> None:
    quota, record = walk.quota, np.inf
    commit_or_undo(router, state, YES)
    while moves >= 0:
        root, cost = walk.anchor[0], state.total[0]
        served = find_blocks(router, state, block_arrays, root)
        score = cost / max(served, 1) if walk.goal == DENSITY else cost
        fits = cost <= walk.budget if walk.goal == COUNT else score < record
        if served >= quota and fits:
            record, walk.anchor[1] = score, root
            for offer in range(walk.best.size):
                walk.best[offer] = state.copies[offer]
            if walk.goal == COUNT:
                quota, moves = served + 1, moves + 1
        moves -= 1
        if moves < 0 or expired(alarm):
            return
        each, wanted = cost / max(served, 1), quota
        if walk.goal == DENSITY:
            wanted = max(
                quota,
                served + int(np.floor(6 * (uniform(walk.stream) - 0.45) * uniform(walk.stream))),
            )
        _set_prices(state, block_arrays, walk, each)
        fine = served < quota or _drop_and_reconnect(router, state, block_arrays, walk)
        fine = fine and _grow(router, state, block_arrays, walk, wanted, alarm)
        if fine:
            _shrink(router, state, block_arrays, walk.anchor[0], wanted)
            loss = (
                state.total[0]
                - cost
                - (walk.goal == DENSITY) * each * (block_arrays.counts[SERVED] - served)
            )
            fine = served < quota or loss <= draw_threshold(walk.stream, temperature * each)
        commit_or_undo(router, state, fine)
        if not fine:
            walk.anchor[0] = root


@leaf_kernel
def _set_prices(state: DesignState, block_arrays: BlockArrays, walk: Walk, each: float) -> None:
    """Noisy prices, sometimes with a discount for passing through terminals."""
    noise, discount = NOISE * uniform(walk.stream), each * max(0.0, uniform(walk.stream) - 0.5)
    for offer in range(state.price.size):
        ends = int(block_arrays.terminal[state.source[offer]]) + int(
            block_arrays.terminal[state.target[offer]]
        )
        price = walk.guide[offer] * (1 + noise * (uniform(walk.stream) - 0.5))
        state.price[offer] = max(price - discount * ends / 2, price / 4)


@leaf_kernel
def _drop_and_reconnect(
    router: LocalFlow, state: DesignState, block_arrays: BlockArrays, walk: Walk
) -> bool:
    """Sell one or two runs of links, then protect again the terminals that still have a link."""
    members, stream, former = block_arrays.counts[MEMBERS], walk.stream, walk.former
    for at in range(members):
        former[at] = block_arrays.members[at]
    node = former[below(stream, members)]
    for run in range(1 + below(stream, widen(2))):
        node = wander(router, state, node, stream) if run else node
        for step in range(1 + int(uniform(stream) ** 3 * min(members, LONGEST_DROP))):
            offer = bought_at(router, state, node, stream)
            if offer >= 0:
                change_copies(router, state, offer, widen(-1))
                state.price[offer] *= 20.0 if run + step == 0 else 1.0
                node = state.source[offer] + state.target[offer] - node
    first = below(stream, members)
    for at in range(0 if walk.rooted else members):
        node = former[(first + at) % members]
        if block_arrays.terminal[node] and state.degree[node] > 0:
            walk.anchor[0] = node
    find_blocks(router, state, block_arrays, walk.anchor[0])
    # Loose ends come first, because closing them protects the rest of their chain.
    for at in range(2 * members):
        node = former[(first + at) % members]
        loose = state.degree[node] == 1 or (at >= members and state.degree[node] > 0)
        if loose and block_arrays.terminal[node] and not is_member(router, node):
            if not _connect(router, state, block_arrays, walk.anchor[0], node):
                return False
            if uniform(stream) < 0.15:
                break
    drop_unprotected(router, state)
    return True


@leaf_kernel
def _connect(
    router: LocalFlow, state: DesignState, block_arrays: BlockArrays, root: int, node: int
) -> bool:
    hub = root if not block_arrays.one_block or block_arrays.counts[MEMBERS] == 1 else -1
    reset(router, node)
    met = augment(router, state, hub, widen(PROTECTED), widen(PROTECTED + 1), 2.0, YES)
    reset(router, node)
    find_blocks(router, state, block_arrays, root)
    return met


@leaf_kernel
def _grow(
    router: LocalFlow,
    state: DesignState,
    block_arrays: BlockArrays,
    walk: Walk,
    wanted: int,
    alarm: Alarm,
) -> bool:
    """Add ears, or now and then a ring to any terminal, until enough are served."""
    root, size = walk.anchor[0], block_arrays.terminal.size
    for _ in range(2 * size):
        served = block_arrays.counts[SERVED]
        if served >= wanted or expired(alarm):
            break
        adventure = uniform(walk.stream) < (0.5 if served == 0 and walk.rooted else 0.1 / wanted)
        if not adventure and add_ear(router, state, block_arrays, root, wanted - served):
            find_blocks(router, state, block_arrays, root)
            continue
        node = below(walk.stream, size)
        for _ in range(size):
            if not block_arrays.terminal[node] or is_member(router, node):
                node = (node + 1) % size
        if is_member(router, node) or not _connect(router, state, block_arrays, root, node):
            return False
        drop_unprotected(router, state)
    return block_arrays.counts[SERVED] >= wanted


@leaf_kernel
def _shrink(
    router: LocalFlow, state: DesignState, block_arrays: BlockArrays, root: int, wanted: int
) -> None:
    """Sell the chains that start at a junction beside a purchase, while enough stay served."""
    graph = block_arrays.graph
    for at in range(state.changes[0]):
        new = state.changed[at]
        for node in (state.source[new], state.target[new]):
            for arc in range(graph.first[node], graph.first[node + 1]):
                offer = graph.edge[arc]
                if state.degree[node] > 2 and state.copies[offer] and state.copies[new]:
                    change_copies(router, state, offer, widen(-1))
                    if find_blocks(router, state, block_arrays, root) >= wanted:
                        drop_unprotected(router, state)
                    else:
                        change_copies(router, state, offer, widen(1))
    find_blocks(router, state, block_arrays, root)
