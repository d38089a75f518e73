"""Annealing in ever longer rounds, so that a good answer comes early and a better one later."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.runtime.deadline import Deadline
from solvers.runtime.jit import leaf_kernel
from solvers.runtime.search import Search

_GROWTH = 5


class Round(NamedTuple):
    """`warmth` rises to 1 with the length: a short round must not melt what it cannot rebuild."""

    moves: int
    warmth: float
    seed: int


def rounds(
    search: Search, deadline: Deadline, first: int, longest: int, repeats: int = 1
) -> Iterator[Round]:
    """Rounds from `first` moves up to `longest`. The last is shortened to end in time."""
    moves, pace = first, 0.0
    while repeats and not (search.proved() or deadline.expired()):
        fitting = (
            int(0.93 * deadline.remaining() / pace)
            if pace and deadline.remaining() < 1e9
            else 2 * longest
        )
        if fitting < min(2 * moves, longest):
            moves, repeats = min(fitting, longest), 1 if fitting < moves else repeats
        if moves < 1:
            return
        started = deadline.elapsed()
        yield Round(moves, (moves / longest) ** 0.25, int(search.rng.integers(2**31)))
        pace = (deadline.elapsed() - started) / moves
        repeats -= moves in (longest, fitting)
        moves = min(moves * _GROWTH, longest)


@leaf_kernel
def draw(count: int) -> int:
    return int(np.random.random() * count)
