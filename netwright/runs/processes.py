"""Child processes that never outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
from contextlib import suppress
from typing import IO

import psutil

from netwright.paths import PACKAGE

# Children work on what people upload, and have no use for these.
_SECRETS = ("NETWRIGHT_DATABASE_URL", "NETWRIGHT_PASSPHRASE", "PGPASSWORD")
_PR_SET_PDEATHSIG = 1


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
        start_new_session=True,
    )


def end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    with suppress(OSError):
        if process.stdin is not None:
            process.stdin.close()


def megabytes_of(process: subprocess.Popen[bytes]) -> float:
    with suppress(psutil.Error):
        return float(psutil.Process(process.pid).memory_info().rss / 2**20)
    return 0.0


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
