"""What runs on a Dask worker. It hands each job to a worker process, as a server would."""

import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from db.queue import Signal
from db.records import Answer
from netwright.runs.executor import Ending, Job
from netwright.runs.local import LocalExecutor

# A job is given up if its server has not asked after it for this long.
LEASE_SECONDS = 30.0
News = tuple[Mapping[str, Any], Answer | None]


class _Seat:
    """A warm worker process, and what passes between its job and the server."""

    def __init__(self, memory_megabytes: int) -> None:
        self.executor = LocalExecutor(memory_megabytes)
        self.busy = threading.Lock()
        self.heard = time.monotonic()
        self.signal: Signal = "continue"
        # Empty until Dask starts the job.
        self.progress: Mapping[str, Any] = {}
        self.checkpoint: Answer | None = None

    def deserted(self) -> bool:
        return time.monotonic() - self.heard > LEASE_SECONDS

    def report(self, progress: Mapping[str, Any], checkpoint: Answer | None) -> Signal:
        with _lock:
            self.progress, self.checkpoint = progress, checkpoint or self.checkpoint
        return "abandon" if self.deserted() else self.signal


_seats: dict[str, _Seat] = {}
_lock = threading.Lock()


def release() -> str:
    with suppress(PackageNotFoundError):
        return version("netwright")
    return "unknown"


def hold(name: str, memory_megabytes: int) -> None:
    """Keep a seat warm for its server's next job."""
    with _lock:
        if name not in _seats:
            _seats[name] = _Seat(memory_megabytes)
            threading.Thread(target=_vacate, args=(name, _seats[name]), daemon=True).start()
        seat = _seats[name]
        seat.heard = time.monotonic()
    if seat.busy.acquire(blocking=False):
        try:
            seat.executor.prepare()
        finally:
            seat.busy.release()


def clear(name: str) -> None:
    """Forget the last job."""
    with _lock:
        seat = _seats[name]
        seat.heard, seat.signal = time.monotonic(), "continue"
        seat.progress, seat.checkpoint = {}, None


def execute(name: str, job: Job) -> Ending:
    """The Dask task. The others are called from the worker's event loop, and return at once."""
    if (seat := _seats.get(name)) is None:
        return Ending("queued")
    with seat.busy:
        if seat.report({"activity": "starting"}, None) == "abandon":
            return Ending("queued")
        return seat.executor.execute(job, seat.report)


def exchange(name: str, signal: Signal) -> News:
    """Pass on the server's word, and take the progress and any new checkpoint."""
    with _lock:
        seat = _seats[name]
        news = seat.progress, seat.checkpoint
        seat.heard, seat.signal, seat.checkpoint = time.monotonic(), signal, None
    return news


def leave(name: str) -> None:
    with _lock:
        if (seat := _seats.pop(name, None)) is not None:
            seat.heard = -LEASE_SECONDS


def _vacate(name: str, seat: _Seat) -> None:
    """Once it is deserted, so that a server that was killed leaves no process behind."""
    while not seat.deserted():
        time.sleep(0.2)
    with _lock:
        if _seats.get(name) is seat:
            del _seats[name]
    with seat.busy:
        seat.executor.close()
