"""One reader process as the server sees it, with a kill from outside."""

import queue
import subprocess
import threading
import time
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import suppress

from netwright.runs.messages import Message, receive, send
from netwright.runs.processes import end, megabytes_of, start_module
from solvers.errors import InputError

MOST_SECONDS = 600.0
_WATCH_SECONDS = 0.05


class ReaderLostError(InputError):
    """The process is gone, and the files with it. Asking again starts another."""


class ReaderProcess:
    def __init__(self, memory_megabytes: int) -> None:
        self._memory_megabytes = memory_megabytes
        self._inbox: queue.Queue[Message | None] = queue.Queue()
        started: Future[subprocess.Popen[bytes]] = Future()
        # A child ends with the thread that started it, and a page's thread ends at once.
        threading.Thread(target=self._host, args=[started], daemon=True).start()
        self._process = started.result()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    @property
    def megabytes(self) -> float:
        return megabytes_of(self._process)

    def close(self) -> None:
        end(self._process)

    def exchange(self, messages: Iterable[Message]) -> list[Message]:
        """Send the messages, and wait for the answers to the last."""
        try:
            with suppress(OSError):  # A dead process is noticed by its silence.
                for message in messages:
                    assert self._process.stdin is not None
                    send(self._process.stdin, message)
            return self._answers()
        except BaseException:
            self.close()
            raise

    def _answers(self) -> list[Message]:
        answers: list[Message] = []
        deadline = time.monotonic() + MOST_SECONDS
        while time.monotonic() < deadline:
            with suppress(queue.Empty):
                message = self._inbox.get(timeout=_WATCH_SECONDS)
                if message is None:
                    raise ReaderLostError(
                        "The process that was reading the files was stopped, perhaps because the "
                        "machine ran out of memory. Nothing was stored."
                    )
                if message.kind == "end":
                    return answers
                if message.kind == "exhausted":
                    raise self._out_of_memory()
                answers.append(message)
            if self.megabytes > self._memory_megabytes:
                raise self._out_of_memory()
        raise ReaderLostError(f"Reading the files was stopped after {MOST_SECONDS:g} seconds.")

    def _out_of_memory(self) -> ReaderLostError:
        return ReaderLostError(
            f"Reading the files needs more than the {self._memory_megabytes:,} MB of memory that "
            "it may use. Remove columns that are not needed, or raise NETWRIGHT_MEMORY_MB."
        )

    def _host(self, started: Future[subprocess.Popen[bytes]]) -> None:
        try:
            process = start_module("netwright.uploads.worker", str(self._memory_megabytes))
        except OSError as error:
            cause = f"No process could be started to read the files: {error.strerror}."
            started.set_exception(ReaderLostError(cause))
            return
        started.set_result(process)
        assert process.stdout is not None
        with process.stdout as pipe:
            while (message := receive(pipe)) is not None:
                self._inbox.put(message)
        self._inbox.put(None)
