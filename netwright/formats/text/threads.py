"""Work on the pieces of a large file in threads. Arrow and NumPy let them run at once."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")
_MOST_THREADS = 4


def each(
    work: Callable[[Piece], Outcome], pieces: Sequence[Piece], worthwhile: bool = True
) -> list[Outcome]:
    threads = min(_MOST_THREADS, os.cpu_count() or 1, len(pieces))
    if threads < 2 or not worthwhile:
        return list(map(work, pieces))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, pieces))
