"""Executing runs in a worker process on this machine, with a kill from outside."""

import queue
import subprocess
import threading
import time
from contextlib import suppress
from typing import IO, Any

from db.records import Answer
from netwright.runs.executor import REPORT_SECONDS, Ending, Job, Report
from netwright.runs.messages import Message, receive, send
from netwright.runs.processes import end, megabytes_of, start_module

# How long an algorithm may overrun its limit, or ignore a cancel, before it is killed.
GRACE_SECONDS = 3.0
# Reading, checking and compiling are outside the time limit, but not without end.
MOST_OTHER_SECONDS = 600.0
_SHOWN = ("activity", "seconds", "objective", "bound")


class LocalExecutor:
    """Keeps one worker warm, and replaces it after a kill."""

    def __init__(self, memory_megabytes: int) -> None:
        self._memory_megabytes = memory_megabytes
        self._process: subprocess.Popen[bytes] | None = None
        self._inbox: queue.Queue[Message | None] = queue.Queue()

    def prepare(self) -> bool:
        if self._process is None or self._process.poll() is not None:
            self.close()
            self._process = start_module("netwright.runs.worker", str(self._memory_megabytes))
            self._inbox = queue.Queue()
            arguments = (self._process.stdout, self._inbox)
            threading.Thread(target=_forward, args=arguments, daemon=True).start()
        return True

    def close(self) -> None:
        if self._process is not None:
            end(self._process)
            self._process = None

    def execute(self, job: Job, report: Report) -> Ending:
        self.prepare()
        fields = {name: value for name, value in vars(job).items() if name != "instance"}
        # In a thread, because a worker that is still starting does not read its pipe.
        message = Message("job", fields, job.instance)
        sending = threading.Thread(target=self._send, args=[message], daemon=True)
        sending.start()
        watch = _Watch(job.time_limit)
        try:
            return self._attend(watch, report, sending)
        finally:
            # Freed memory is seldom returned, and would count against the next run.
            if not watch.answered or self._megabytes() > self._memory_megabytes / 2:
                self.close()

    def _attend(self, watch: "_Watch", report: Report, sending: threading.Thread) -> Ending:
        while True:
            with suppress(queue.Empty):
                message = self._inbox.get(timeout=0.1)
                if message is None:
                    return watch.ending(Ending("queued"))
                if message.kind == "exhausted":
                    return watch.ending(self._out_of_memory())
                if (ending := watch.take(message)) is not None:
                    return ending
            if self._megabytes() > self._memory_megabytes:
                return watch.ending(self._out_of_memory())
            if (ending := watch.overdue()) is not None:
                return watch.ending(ending)
            if watch.report_due():
                signal = report(*watch.news())
                if signal != "continue":
                    watch.stop(abandoned=signal == "abandon")
                    if not sending.is_alive():
                        self._send(Message("cancel", {}))

    def _send(self, message: Message) -> None:
        process = self._process
        with suppress(OSError, ValueError):  # A dead worker is noticed by its silence.
            if process is not None and process.stdin is not None:
                send(process.stdin, message)

    def _megabytes(self) -> float:
        return 0.0 if self._process is None else megabytes_of(self._process)

    def _out_of_memory(self) -> Ending:
        limit = f"{self._memory_megabytes:,} MB"
        return Ending("failed", error=f"It needed more than the {limit} of memory that a run has.")


class _Watch:
    """What is known of the job under way, and whether it has had its time."""

    def __init__(self, time_limit: float) -> None:
        self.answered = False
        self.stopped: float | None = None
        self._time_limit = time_limit
        self._abandoned = False
        self._progress: dict[str, Any] = {"activity": "starting"}
        self._started = self._heard = self._reported = time.monotonic()
        self._checkpoint: Answer | None = None
        self._unreported = False

    def take(self, message: Message) -> Ending | None:
        if message.kind == "progress":
            self._progress, self._heard = message.fields, time.monotonic()
            return None
        if message.kind == "checkpoint":
            self._checkpoint, self._unreported = Answer(message.fields, message.payload), True
            return None
        self.answered = True
        if message.kind == "result":
            answer = Answer(message.fields, message.payload)
            return self._as_asked(Ending("done", answer))
        state = "skipped" if message.kind == "skipped" else "failed"
        return Ending(state, error=message.fields["error"])  # type: ignore[arg-type]

    def stop(self, abandoned: bool) -> None:
        self.stopped = self.stopped or time.monotonic()
        self._abandoned |= abandoned

    def ending(self, ending: Ending) -> Ending:
        """The ending of a job whose worker gave none."""
        return self._as_asked(ending._replace(answer=self._checkpoint))

    def _as_asked(self, ending: Ending) -> Ending:
        if self.stopped is None:
            return ending
        return Ending("queued") if self._abandoned else Ending("cancelled", ending.answer)

    def report_due(self) -> bool:
        return time.monotonic() - self._reported >= REPORT_SECONDS

    def news(self) -> tuple[dict[str, Any], Answer | None]:
        checkpoint = self._checkpoint if self._unreported else None
        self._reported, self._unreported = time.monotonic(), False
        return {name: self._progress.get(name) for name in _SHOWN}, checkpoint

    def overdue(self) -> Ending | None:
        now, progress = time.monotonic(), self._progress
        # Wait for a design that exists but is not checked yet: cancelling keeps the best so far.
        unsaved = progress.get("objective") is not None and self._checkpoint is None
        patient = not self._abandoned and (unsaved or progress["activity"] == "checking")
        grace = 20 * GRACE_SECONDS if patient else GRACE_SECONDS
        if self.stopped is not None and now - self.stopped > grace:
            return Ending("cancelled")
        solved_for = (progress.get("seconds") or 0) + now - self._heard
        overran = progress["activity"] == "solving" and solved_for > 1.1 * self._time_limit + grace
        if overran or now - self._started > 1.1 * self._time_limit + MOST_OTHER_SECONDS:
            error = f"It overran its time limit of {self._time_limit:g} s and was stopped."
            return Ending("failed" if self._checkpoint is None else "done", error=error)
        return None


def _forward(pipe: IO[bytes], inbox: queue.Queue[Message | None]) -> None:
    with pipe:
        while (message := receive(pipe)) is not None:
            inbox.put(message)
    inbox.put(None)
