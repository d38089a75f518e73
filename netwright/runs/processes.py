"""Child processes that never outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
from contextlib import suppress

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


def end_with_parent() -> None:
    """A child also ends when its input closes, but cannot see that while a solver has the GIL."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
