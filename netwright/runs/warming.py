"""Compiles every solver ahead of its first use, by solving the samples at the lowest priority."""

import hashlib
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

import solvers
from netwright.paths import home
from netwright.runs.processes import end_with_parent, take_input
from netwright.samples import sample
from solvers import catalogue
from solvers.errors import NotApplicableError
from solvers.solve import solve

_SECONDS_PER_RUN = 2.0


def _stamp() -> Path:
    """A file whose name changes with the solvers' code and the interpreter."""
    sources = sorted(Path(solvers.__file__).parent.rglob("*.py"))
    state = [sys.executable, sys.version, os.environ.get("NUMBA_CACHE_DIR")]
    state += [f"{path} {path.stat().st_mtime_ns}" for path in sources]
    return home() / f"compiled-{hashlib.sha256(repr(state).encode()).hexdigest()[:16]}"


def needed() -> bool:
    return not _stamp().exists()


def compile_all() -> None:
    for problem in catalogue.problems().values():
        question = problem.pose(sample(problem.id), {})
        for algorithm in problem.algorithms:
            with suppress(NotApplicableError):
                solve(question, algorithm.id, _SECONDS_PER_RUN)
    with suppress(OSError):
        for outdated in home().glob("compiled-*"):
            outdated.unlink()
        home().mkdir(parents=True, exist_ok=True, mode=0o700)
        _stamp().touch()


def _end_with_server(pipe: IO[bytes]) -> None:
    pipe.read(1)
    os._exit(0)


if __name__ == "__main__":
    end_with_parent()
    with suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
    # Linux shares the processor between process sessions first.
    if sys.platform == "linux" and os.getsid(0) == os.getpid():
        with suppress(OSError):
            Path("/proc/self/autogroup").write_text("19")
    threading.Thread(target=_end_with_server, args=[take_input()], daemon=True).start()
    compile_all()
