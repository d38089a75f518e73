"""Annealing in ever longer rounds, so that a good answer comes early and a better one later."""

from collections.abc import Iterator
from typing import NamedTuple

from solvers.core.search.portfolio import Throughput
from solvers.core.search.random_streams import draw_seed
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# Each round starts afresh at a high temperature, so there are few short ones.
_GROWTH = 5
# The last round is planned for this share of the time left, since it must end cold.
_FILLED = 0.93


class Round(NamedTuple):
    """`warmth` rises to 1 with the length: a short round must not melt what it cannot rebuild."""

    moves: int
    warmth: float
    seed: int


def rounds(
    search: Search, deadline: Deadline, first: int, longest: int, repeats: int = 1
) -> Iterator[Round]:
    """Rounds from `first` moves up to `longest`. The last is shortened to end in time."""
    moves, last = first, None
    while repeats and not (search.proved() or deadline.expired()):
        fitting = 2 * longest if last is None else last.work_in(_FILLED * deadline.remaining())
        if fitting < min(2 * moves, longest):
            moves, repeats = min(fitting, longest), 1 if fitting < moves else repeats
        if moves < 1:
            return
        with (last := Throughput()).timing(moves):
            yield Round(moves, (moves / longest) ** 0.25, draw_seed(search.rng))
        repeats -= moves in (longest, fitting)
        moves = min(moves * _GROWTH, longest)
