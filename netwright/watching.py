"""Solving while the caller's thread stays free for progress reports and for Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from threading import Thread
from typing import Any, NamedTuple

from solvers.errors import InputError
from solvers.model.problem import Question
from solvers.model.result import Result
from solvers.runtime.search import Search
from solvers.solve import solve

_POLL_SECONDS = 0.1


class Progress(NamedTuple):
    """What a `progress` callback is given. Only the figures of its last call are checked.

    Attributes:
        algorithm: The id of the algorithm at work.
        seconds: How long it has run.
        objective: That of its best design so far, or None.
        bound: Its strongest bound so far, or None.

    Example:
        >>> import netwright
        >>> seen = []
        >>> _ = netwright.solve(netwright.read("links.csv"), "spanning-tree", progress=seen.append)
        >>> seen[-1].algorithm, seen[-1].objective
        ('auto', 3.0)
    """

    algorithm: str
    seconds: float
    objective: float | None
    bound: float | None


Callback = Callable[[Progress], object]


def watched(
    question: Question[Any], algorithm: str, time_limit: float, seed: int, progress: Callback | None
) -> Result:
    """An exception in this thread, KeyboardInterrupt among them, stops the algorithm first."""
    if not (progress is None or callable(progress)):
        raise InputError(f"progress must be a function, such as print, not {progress!r}.")
    run: Future[Result] = Future()
    searches: list[Search] = []
    stopping = False

    def listen(search: Search) -> None:
        searches[:] = [search]
        if stopping:
            search.deadline.cancel()

    def work() -> None:
        try:
            run.set_result(solve(question, algorithm, time_limit, seed, listen))
        except BaseException as error:
            run.set_exception(error)

    # No executor: that refuses work once the main thread has ended, though the caller's lives on.
    worker, told = Thread(target=work), (None, None)
    worker.start()
    try:
        with suppress(StopIteration):
            while wait([run], _POLL_SECONDS).not_done:
                if progress and searches and (now := searches[0].progress())[1:] != told:
                    told = now[1:]  # type: ignore[assignment]
                    progress(Progress(algorithm, *now))
    finally:
        stopping = True
        if searches:
            searches[0].deadline.cancel()
        worker.join()
    result = run.result()
    if progress is not None:
        with suppress(StopIteration):
            progress(Progress(algorithm, result.seconds, result.objective, result.bound))
    return result
