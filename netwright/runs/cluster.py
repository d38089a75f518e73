"""Executing runs on a Dask cluster: one executor for each thread of each of its workers."""

import asyncio
import concurrent.futures
import logging
import threading
import time
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from db.database import new_id
from db.queue import Signal
from netwright.runs import remote
from netwright.runs.executor import REPORT_SECONDS, Ending, Job, Report
from solvers.errors import InputError

_CONNECT_SECONDS = 30
# Long, because the first call makes a worker import Netwright.
_CALL_SECONDS = 20
_HOLD_SECONDS = 2.0
# How long a worker that could not be used is left alone.
_SHUN_SECONDS = 30.0
_log = logging.getLogger(__name__)


class Cluster:
    """Follows the workers as they come and go, and the scheduler through a restart."""

    def __init__(self, address: str, memory_megabytes: int) -> None:
        self._address = address
        self._memory_megabytes = memory_megabytes
        self._executors: dict[tuple[str, int], DaskExecutor] = {}
        self._shunned: dict[str, float] = {}
        self._client = self._connect()
        if not _workers(self._client):
            _log.warning("The Dask scheduler has no workers yet. Runs will wait for one.")

    def recruit(self) -> list["DaskExecutor"]:
        """An executor for every thread that has none."""
        if self._client.status == "closed":
            self._client = self._connect()
        if self._client.status != "running":
            return []
        workers = _workers(self._client)
        for (address, thread), executor in list(self._executors.items()):
            executor.lost |= address not in workers
            if executor.lost:
                del self._executors[address, thread]
        recruits: dict[tuple[str, int], DaskExecutor] = {}
        for address, worker in workers.items():
            threads = worker["nthreads"]
            vacant = [(address, t) for t in range(threads) if (address, t) not in self._executors]
            if vacant and self._usable(address):
                share = (worker["memory_limit"] or 0) // threads // 2**20 or self._memory_megabytes
                memory = min(self._memory_megabytes, share)
                recruits |= {seat: DaskExecutor(self._client, address, memory) for seat in vacant}
        self._executors |= recruits
        return list(recruits.values())

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=_CALL_SECONDS)

    def _connect(self) -> Any:
        try:
            import dask
            from distributed import Client
        except ImportError:
            raise InputError("A scheduler needs Dask: pip install 'netwright[dask]'.") from None
        # Each job carries its instance, which is large on purpose.
        dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"})
        try:
            return Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"No Dask scheduler answers at {self._address}: {error}") from None

    def _usable(self, address: str) -> bool:
        if time.monotonic() < self._shunned.get(address, 0):
            return False
        call = partial(self._client.run, remote.release, workers=[address])
        try:
            found = _answer(self._client, call)[address]
        except OSError:  # It has just died, or is busy. The next round will tell.
            return False
        except Exception as error:
            found = repr(error)
        if found != remote.release():
            message = "The Dask worker %s is not used. It needs Netwright %s, and gave %s."
            _log.warning(message, address, remote.release(), found)
            self._shunned[address] = time.monotonic() + _SHUN_SECONDS
        return bool(found == remote.release())


class DaskExecutor:
    """Tied to one worker, so that when the worker dies the queue retries the run, and not Dask."""

    def __init__(self, client: Any, address: str, memory_megabytes: int) -> None:
        self.lost = False
        self._client = client
        self._address = address
        self._memory_megabytes = memory_megabytes
        self._seat = new_id()
        self._held = -_HOLD_SECONDS

    def prepare(self) -> bool:
        if not self.lost and time.monotonic() - self._held >= _HOLD_SECONDS:
            try:
                self._call(remote.hold, self._memory_megabytes)
            except Exception:
                self.lost = True
            self._held = time.monotonic()
        return not self.lost

    def execute(self, job: Job, report: Report) -> Ending:
        pinned = {"key": f"netwright-{new_id()}", "workers": [self._address]}
        try:
            self._call(remote.clear)
            future = self._client.submit(remote.execute, self._seat, job, **pinned)
            try:
                return self._attend(future, report)
            finally:
                future.release()
        except Exception as error:
            _log.warning("The Dask worker %s was lost: %r", self._address, error)
            self.lost = True
            return Ending("queued")

    def close(self) -> None:
        with suppress(Exception):
            self._call(remote.leave)

    def _attend(self, future: Any, report: Report) -> Ending:
        done = threading.Event()
        future.add_done_callback(lambda _: done.set())
        signal: Signal = "continue"
        progress: Mapping[str, Any] = {}
        heard = time.monotonic()
        while not done.wait(REPORT_SECONDS):
            if self.lost or time.monotonic() - heard > remote.LEASE_SECONDS:
                raise ConnectionError("It has left the cluster, or does not answer.")
            checkpoint = None
            with suppress(OSError):  # A worker that is only slow keeps its job.
                progress, checkpoint = self._call(remote.exchange, signal)
                heard = time.monotonic()
            if (word := report(progress, checkpoint)) != "continue":
                signal = word
            if signal != "continue" and not progress:
                # Other tasks keep it from starting. Without its seat, it never will.
                self._call(remote.leave)
                self._seat, self._held = new_id(), -_HOLD_SECONDS
                return Ending("cancelled" if signal == "cancel" else "queued")
        ending: Ending = future.result(timeout=remote.LEASE_SECONDS)
        return ending

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function of `remote` on the worker, beside its tasks."""
        call = partial(self._client.run, function, self._seat, *arguments, workers=[self._address])
        return _answer(self._client, call, lambda: self.lost)[self._address]


def _workers(client: Any) -> dict[str, Any]:
    return dict(_answer(client, lambda: client.scheduler.identity(n_workers=-1))["workers"])


def _answer(
    client: Any, ask: Callable[[], Awaitable[Any]], hopeless: Callable[[], bool] = bool
) -> Any:
    """Dask's own blocking calls cannot be broken off, and keep trying to reach a dead worker."""

    async def asking() -> Any:
        return await ask()

    future = asyncio.run_coroutine_threadsafe(asking(), client.loop.asyncio_loop)
    end = time.monotonic() + _CALL_SECONDS
    while not concurrent.futures.wait([future], 0.1).done:
        if hopeless() or time.monotonic() > end:
            future.cancel()
            raise TimeoutError("The Dask cluster did not answer.")
    return future.result()
