"""Child processes that never outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from typing import IO
from weakref import WeakKeyDictionary

import psutil

from netwright.paths import PACKAGE

# Children work on what people upload, and have no use for these.
_SECRETS = ("NETWRIGHT_DATABASE_URL", "NETWRIGHT_PASSPHRASE", "PGPASSWORD")
_PR_SET_PDEATHSIG = 1
# Listing descendants reads the machine's whole process table, so a list is kept this long.
_FAMILY_SECONDS = 1.0
_families: WeakKeyDictionary[subprocess.Popen[bytes], tuple[float, list[psutil.Process]]]
_families = WeakKeyDictionary()


def start_module(module: str, *arguments: str) -> subprocess.Popen[bytes]:
    """A child that finds this copy of Netwright, and nothing in the working directory.

    Call it from a thread that lives as long as the child should.
    """
    path = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))
    threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
    inherited = {name: value for name, value in os.environ.items() if name not in _SECRETS}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**inherited, **threads, "PYTHONPATH": path},
        # Ctrl-C is for the parent alone. Each system knows only one of these.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def end(process: subprocess.Popen[bytes]) -> None:
    descendants = _family(process)[1:]
    process.kill()
    for descendant in descendants:
        with suppress(psutil.Error):
            descendant.kill()
    process.wait()
    with suppress(OSError):
        if process.stdin is not None:
            process.stdin.close()


def megabytes_of(process: subprocess.Popen[bytes]) -> float:
    """With its descendants: on Windows, a venv's python.exe only launches the real one."""
    listed, family = _families.get(process, (0.0, []))
    if not family or time.monotonic() - listed > _FAMILY_SECONDS:
        family = _family(process)
        _families[process] = time.monotonic(), family
    total = 0
    for member in family:
        with suppress(psutil.Error):
            total += member.memory_info().rss
    return total / 2**20


def _family(process: subprocess.Popen[bytes]) -> list[psutil.Process]:
    """Itself first. Once it has been waited for, its id may be somebody else's."""
    with suppress(psutil.Error):
        if process.poll() is None:
            own = psutil.Process(process.pid)
            return [own, *own.children(recursive=True)]
    return []


def take_input() -> IO[bytes]:
    """The pipe from the parent, for a thread that waits on it.

    On Windows, loading a library inspects standard input, and would wait for that thread.
    """
    inward = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    return inward


def become_worker(memory_megabytes: int) -> IO[bytes]:
    """Set up this child, and return the pipe for its messages."""
    end_with_parent()
    # A backstop for one huge allocation. The server watches the memory that is really used.
    with suppress(ImportError, ValueError, OSError):
        import resource

        limit = (2 * memory_megabytes + 4096) * 2**20
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
    # Libraries print now and then, which must not get among the messages.
    outward = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return outward


def end_with_parent() -> None:
    """A child also ends when its input closes, but cannot see that while a solver has the GIL."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
