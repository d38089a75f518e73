"""Finding runs whose server has died, and putting them back in the queue."""

import os
import socket
import time
from collections.abc import Collection
from contextlib import suppress

import psutil

from db.queue import Lease, Queue

# A run whose server has been silent for this long goes back in the queue.
SILENCE_SECONDS = 60.0


class Recovery:
    """Times silence on its own clock, so the clocks of servers need not agree."""

    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        self._first_seen: dict[Lease, float] = {}

    def sweep(self, held: Collection[str] = ()) -> None:
        """`held` has the claims that this server is working on."""
        # If the database cannot be read, no server can report, so the silence starts afresh.
        earlier, self._first_seen = self._first_seen, {}
        leases, now = self._queue.leases(), time.monotonic()
        first_seen = {lease: earlier.get(lease, now) for lease in leases}
        for lease, since in first_seen.items():
            if lease.token not in held and (now - since > SILENCE_SECONDS or _gone(lease.server)):
                self._queue.retry(lease)
        self._first_seen = first_seen


def server_name() -> str:
    """With the start time, because process ids are reused."""
    return f"{_machine()} {os.getpid()} {psutil.Process().create_time():.0f}"


def _machine() -> str:
    """Containers can share a host name without seeing each other's processes."""
    with suppress(OSError):
        return f"{socket.gethostname()}/{os.stat('/proc/self/ns/pid').st_ino}"
    return socket.gethostname()


def _gone(server: str) -> bool:
    """Whether that server was on this machine and has ended."""
    if not server.startswith(f"{_machine()} "):
        return False
    _, pid, started = server.rsplit(" ", 2)
    try:
        process = psutil.Process(int(pid))
        restarted = abs(process.create_time() - float(started)) > 5
        return bool(restarted or process.status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
    except psutil.Error:
        return False
