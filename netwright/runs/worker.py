"""A worker process. It talks only through its pipes, and ends when its server closes them."""

import os
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from db import packing
from db.records import figures_of
from netwright import api
from netwright.runs.executor import Job
from netwright.runs.messages import Message, receive, send
from netwright.runs.processes import become_worker, take_input
from solvers import catalogue
from solvers.errors import CheckError, InputError, NotApplicableError
from solvers.model.instance import Instance
from solvers.model.problem import Question
from solvers.model.result import Result
from solvers.runtime.deadline import Deadline, compiling, expired
from solvers.runtime.search import Search
from solvers.solve import conclude, solve

_PROGRESS_SECONDS = 0.25
_CHECKPOINT_SECONDS = 2.0


class Attempt:
    """One job. The main thread solves; two others report progress and checked answers."""

    def __init__(self, job: Job, tell: Callable[[Message], None]) -> None:
        self._job = job
        self._tell = tell
        self._search: Search | None = None
        self._cancelled = threading.Event()
        self._over = threading.Event()

    def cancel(self) -> None:
        self._cancelled.set()
        if self._search is not None:
            self._search.deadline.cancel()

    def run(self) -> Message:
        reporters = [threading.Thread(target=self._report_progress, daemon=True)]
        reporters[0].start()
        job = self._job
        try:
            instance = packing.unpack_instance(job.instance)
            question = api.pose(instance, job.problem, job.parameters)
            arguments = (question, instance)
            reporters.append(threading.Thread(target=self._checkpoint, args=arguments, daemon=True))
            reporters[1].start()
            result = solve(question, job.algorithm, job.time_limit, job.seed, self._watch)
            return _carrying("result", result, instance)
        except NotApplicableError as error:
            return Message("skipped", {"error": str(error)})
        except InputError as error:
            return Message("failed", {"error": str(error)})
        except MemoryError:
            return Message("exhausted", {})
        except OSError as error:  # Such as no room on the disk for compiled code.
            return Message("failed", {"error": f"The machine that ran it reported: {error}"})
        except Exception as error:
            traceback.print_exc()
            cause = (
                "The checker rejected the answer" if isinstance(error, CheckError) else "It broke"
            )
            return Message("failed", {"error": f"{cause}, which is a bug in Netwright: {error}"})
        finally:
            self._over.set()
            # Nothing of this job may be sent after its ending.
            for reporter in reporters:
                reporter.join()

    def _watch(self, search: Search) -> None:
        self._search = search
        if self._cancelled.is_set():
            search.deadline.cancel()

    def _report_progress(self) -> None:
        while not self._over.wait(_PROGRESS_SECONDS):
            search = self._search
            fields: dict[str, Any] = {"activity": "preparing"}
            if search is not None:
                fields |= search.progress()._asdict()
                fields["activity"] = "checking" if search.deadline.closed() else "solving"
            if compiling():
                fields["activity"] = "compiling"
            self._tell(Message("progress", fields))

    def _checkpoint(self, question: Question[Any], instance: Instance) -> None:
        """Send the best so far, checked, in case this process has to be killed."""
        sent, due = None, time.monotonic() + _CHECKPOINT_SECONDS
        while not self._over.wait(_PROGRESS_SECONDS):
            search, started = self._search, time.monotonic()
            if search is None or search.solution is None or search.deadline.closed():
                continue
            state = (search.objective, search.bound)
            if state == sent or (started < due and not search.deadline.expired()):
                continue
            algorithm = question.problem.algorithm(self._job.algorithm)
            with suppress(CheckError, MemoryError):  # The final check reports these.
                result = conclude(question, algorithm, search, search.deadline.elapsed(), False)
                self._tell(_carrying("checkpoint", result, instance))
            took = time.monotonic() - started
            sent, due = state, started + max(_CHECKPOINT_SECONDS, min(20 * took, 60))


def _carrying(kind: str, result: Result, instance: Instance) -> Message:
    return Message(kind, figures_of(result), packing.pack_result(result, instance))


def _listen(pipe: IO[bytes], attempts: queue.Queue[Attempt], tell: Callable[..., None]) -> None:
    current = None
    while (message := receive(pipe)) is not None:
        if message.kind == "job":
            current = Attempt(Job(**message.fields, instance=message.payload), tell)
            attempts.put(current)
        elif current is not None:
            current.cancel()
    os._exit(0)


def main() -> None:
    outward = become_worker(int(sys.argv[1]))
    lock = threading.Lock()

    def tell(message: Message) -> None:
        with lock, suppress(OSError):
            send(outward, message)

    attempts: queue.Queue[Attempt] = queue.Queue()
    threading.Thread(target=_listen, args=(take_input(), attempts, tell), daemon=True).start()
    catalogue.problems()
    expired(Deadline().alarm)  # numba's first call takes a second.
    while True:
        tell(attempts.get().run())


if __name__ == "__main__":
    main()
