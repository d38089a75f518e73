"""Drains the queue: one thread for each executor, and one that recovers abandoned runs."""

import logging
import socket
import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any, Self

import psutil

from db.database import StoreError
from db.queue import Claim, Signal
from db.records import Answer
from db.store import Store
from netwright.runs.executor import Ending, Executor, Job

POLL_SECONDS = 0.2
# A run whose server has been silent for this long goes back in the queue.
SILENCE_SECONDS = 60.0
# A foreground run that has waited this long displaces a run of an experiment.
PATIENCE_SECONDS = 1.0
_log = logging.getLogger(__name__)


class Supervisor:
    """Use as a context manager. On leaving, the runs under way go back in the queue."""

    def __init__(self, store: Store, executors: Sequence[Executor]) -> None:
        self._store = store
        self._name = _server_name(psutil.Process())
        self._closing = threading.Event()
        self._threads = [threading.Thread(target=self._recover, daemon=True)]
        self._threads += [
            threading.Thread(target=self._drain, args=[executor], daemon=True)
            for executor in executors
        ]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join()

    def _recover(self) -> None:
        while True:
            try:
                self._store.queue.recover(time.time() - SILENCE_SECONDS, _gone)
            except StoreError as error:
                _log.warning("%s", error)
            if self._closing.wait(2):
                return

    def _drain(self, executor: Executor) -> None:
        claim = None
        while claim is not None or not self._closing.is_set():
            try:
                executor.prepare()
                claim = claim or self._store.queue.claim(self._name)
                if claim is None:
                    self._closing.wait(POLL_SECONDS)
                else:
                    claim = self._see_through(claim, executor)
            except Exception:
                # The run's heartbeat has stopped, so it will be recovered.
                _log.exception("A run was interrupted.")
                claim = None
                self._closing.wait(2)
        executor.close()

    def _see_through(self, claim: Claim, executor: Executor) -> Claim | None:
        """Execute a run, and return the more urgent one that displaced it, if any."""
        queue = self._store.queue
        urgent: Claim | None = None

        def report(progress: Mapping[str, Any], checkpoint: Answer | None) -> Signal:
            nonlocal urgent
            try:
                signal = queue.report(claim, progress, checkpoint)
                if claim.background and urgent is None:
                    urgent = queue.claim(self._name, time.time() - PATIENCE_SECONDS)
            except StoreError as error:  # A full disk is no reason to stop solving.
                _log.warning("%s", error)
                signal = "continue"
            return "abandon" if urgent or self._closing.is_set() else signal

        try:
            instance = self._store.instances.packed(claim.instance_id)
        except StoreError:
            queue.retry(claim)
            return None
        asked = (claim.problem, claim.parameters, claim.algorithm, claim.seed, claim.time_limit)
        ending = executor.execute(Job(*asked, instance), report)
        if ending.state != "queued":
            self._record(claim, ending)
        elif urgent or self._closing.is_set():
            queue.release(claim)
        else:
            queue.retry(claim)
        return urgent

    def _record(self, claim: Claim, ending: Ending) -> None:
        """Hold on to an answer until the database takes it."""
        while True:
            try:
                self._store.queue.finish(claim, *ending)
            except StoreError as error:
                _log.warning("%s", error)
                if not self._closing.wait(1):
                    continue
            return


def _server_name(process: psutil.Process) -> str:
    """With the start time, because process ids are reused."""
    return f"{socket.gethostname()} {process.pid} {process.create_time():.0f}"


def _gone(server: str) -> bool:
    """Whether that server was on this machine and has ended."""
    host, pid, started = server.rsplit(" ", 2)
    if host != socket.gethostname():
        return False
    try:
        process = psutil.Process(int(pid))
        restarted = abs(process.create_time() - float(started)) > 5
        return bool(restarted or process.status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
    except psutil.Error:
        return False
