"""Drains the queue: one thread for each executor, and one that recovers abandoned runs."""

import itertools
import logging
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

from db.database import StoreError
from db.queue import Claim, Signal
from db.records import Answer
from db.store import Store
from netwright.runs.executor import Ending, Executor, Job
from netwright.runs.recovery import Recovery, server_name

POLL_SECONDS = 0.1
# How often abandoned runs and new executors are looked for, and a failed write is tried again.
ROUND_SECONDS = 1.0
# A foreground run that has waited this long displaces a run of an experiment.
PATIENCE_SECONDS = 1.0
# A run fails if its answer is refused this often while smaller writes succeed.
MOST_TRIES_TO_STORE = 120
_log = logging.getLogger(__name__)


class Supervisor:
    """Use as a context manager. On leaving, the runs under way go back in the queue.

    `recruit` is called every round, and returns executors that have become available.
    """

    def __init__(
        self,
        store: Store,
        executors: Iterable[Executor] = (),
        recruit: Callable[[], Iterable[Executor]] = tuple,
    ) -> None:
        self._store = store
        self._executors = executors
        self._recruit = recruit
        self._name = server_name()
        self._closing = threading.Event()
        self._polling = threading.Lock()
        # By token, oldest first.
        self._held: dict[str, Claim] = {}
        self._keeper = threading.Thread(target=self._keep, daemon=True)
        self._drains: list[threading.Thread] = []
        self._complaint = ("", 0.0)

    def __enter__(self) -> Self:
        self._employ(self._executors)
        self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._keeper.join()
        for thread in self._drains:
            thread.join()

    def _employ(self, executors: Iterable[Executor]) -> None:
        self._drains = [thread for thread in self._drains if thread.is_alive()]
        for executor in executors:
            self._drains.append(threading.Thread(target=self._drain, args=[executor], daemon=True))
            self._drains[-1].start()

    def _keep(self) -> None:
        recovery = Recovery(self._store.queue)
        while not self._closing.is_set():
            try:
                self._employ(self._recruit())
                recovery.sweep(self._held)
            except Exception as error:
                self._complain(error)
            self._closing.wait(ROUND_SECONDS)

    def _drain(self, executor: Executor) -> None:
        urgent: Claim | None = None
        while urgent is not None or not self._closing.is_set():
            claim, urgent = urgent, None
            try:
                if not executor.prepare():
                    if claim is not None:
                        self._store.queue.release(claim)
                    break
                if claim := claim or self._poll():
                    urgent = self._see_through(claim, executor)
            except Exception as error:
                # The run's heartbeat has stopped, so it will be recovered.
                self._complain(error)
                self._closing.wait(ROUND_SECONDS)
            finally:
                if claim is not None:
                    del self._held[claim.token]
        executor.close()

    def _poll(self) -> Claim | None:
        """Idle executors take turns to ask, so that many of them cost no more than one."""
        if not self._polling.acquire(timeout=POLL_SECONDS):
            return None
        try:
            if (claim := self._claim()) is None:
                self._closing.wait(POLL_SECONDS)
            return claim
        finally:
            self._polling.release()

    def _claim(self, urgent_since: float | None = None) -> Claim | None:
        if self._closing.is_set():
            return None
        if (claim := self._store.queue.claim(self._name, urgent_since)) is not None:
            self._held[claim.token] = claim
        return claim

    def _see_through(self, claim: Claim, executor: Executor) -> Claim | None:
        """Execute a run, and return the more urgent one that displaced it, if any."""
        queue = self._store.queue
        urgent: Claim | None = None

        def report(progress: Mapping[str, Any], checkpoint: Answer | None) -> Signal:
            nonlocal urgent
            try:
                signal = queue.report(claim, progress, checkpoint)
                if urgent is None and signal == "continue" and self._least_to_lose() is claim:
                    urgent = self._claim(time.time() - PATIENCE_SECONDS)
            except StoreError as error:  # A full disk is no reason to stop solving.
                self._complain(error)
                signal = "continue"
            return "abandon" if urgent or self._closing.is_set() else signal

        try:
            instance = self._store.instances.packed(claim.instance_id)
            asked = (claim.problem, claim.parameters, claim.algorithm, claim.seed, claim.time_limit)
            ending = executor.execute(Job(*asked, instance), report)
        except Exception as error:
            self._complain(error)
            ending = Ending("queued")
        self._record(claim, ending, blamed=urgent is None and not self._closing.is_set())
        return urgent

    def _least_to_lose(self) -> Claim | None:
        """The run of an experiment that started last."""
        return next((c for c in reversed(list(self._held.values())) if c.background), None)

    def _record(self, claim: Claim, ending: Ending, blamed: bool) -> None:
        """Hold on to an ending until the database takes it."""
        queue, refusals = self._store.queue, itertools.count(1)
        while True:
            try:
                if ending.state != "queued":
                    queue.finish(claim, *ending)
                elif blamed:
                    queue.retry(claim)
                else:
                    queue.release(claim)
                return
            except StoreError as error:
                self._complain(error)
                if self._can_write(claim) and next(refusals) >= MOST_TRIES_TO_STORE:
                    ending = Ending("failed", error=f"Its answer could not be stored. {error}")
            if self._closing.wait(ROUND_SECONDS):
                return

    def _can_write(self, claim: Claim) -> bool:
        try:
            self._store.queue.report(claim, {})
        except StoreError:
            return False
        return True

    def _complain(self, error: Exception) -> None:
        """Once a minute for the same trouble, which may well be a disk with no room for a log."""
        last, when = self._complaint
        if str(error) != last or time.monotonic() - when > 60:
            self._complaint = (str(error), time.monotonic())
            _log.warning("%s", error, exc_info=not isinstance(error, StoreError))
