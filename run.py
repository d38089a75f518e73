"""Sets up .venv and runs a task in it. It needs only Python, on any system.

python run.py [--port P ...]    the dashboard, with the options of `netwright serve`
python run.py test [-k ...]     the tests, with the options of pytest
python run.py lint              ruff, mypy and import-linter
python run.py reference         writes docs/problems.md
python run.py setup             only installs
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / os.environ.get("NETWRIGHT_VENV", ".venv")
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
TASKS = ("test", "lint", "reference", "setup")
# Tests of one family share a process, so that its kernels are compiled once.
PYTEST = ("-m", "pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "loadgroup")
LINTERS = ("ruff check .", "ruff format --check .", "mypy", "lint-imports")


def status_of(*command: object) -> int:
    return subprocess.call([str(part) for part in command], cwd=ROOT)


def call(*command: object) -> None:
    if status := status_of(*command):
        sys.exit(status)


def set_up(development: bool) -> None:
    """Install, unless the same requirements have been installed here before."""
    declared = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt")]
    digest = hashlib.sha256(b"".join([*declared, os.fsencode(ROOT)])).hexdigest()
    stamps = [VENV / ".runtime", VENV / ".development"][: 1 + development]
    if PYTHON.exists() and stamps[-1].exists() and stamps[-1].read_text() == digest:
        return
    print(f"Installing Netwright's libraries in {VENV}.", file=sys.stderr, flush=True)
    if not (PYTHON.exists() and any(PROGRAMS.glob("uv*"))):
        call(sys.executable, "-m", "venv", VENV)
        status_of(PYTHON, "-m", "pip", "install", "--quiet", "uv")
    wanted = ("-r", "requirements.txt", "-e", ".[dev]" if development else ".")
    os.environ.setdefault("UV_COMPILE_BYTECODE", "1")
    # uv takes seconds where pip takes minutes, but only pip reads pip's own configuration.
    uv = (PYTHON, "-m", "uv", "pip", "install", "--quiet", "--python", PYTHON)
    if status_of(*uv, *wanted):
        call(PYTHON, "-m", "pip", "install", *wanted)
    for stamp in stamps:
        stamp.write_text(digest)


def hand_over(*arguments: str) -> None:
    """Become the environment's Python, or on Windows, where exec would detach it, wait for it."""
    if os.name != "nt":
        os.chdir(ROOT)
        os.execv(PYTHON, [str(PYTHON), *arguments])
    signal.signal(signal.SIGINT, lambda *_: None)  # The console sends Ctrl-C to it too.
    call(PYTHON, *arguments)


def main(arguments: "list[str]") -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Netwright needs Python 3.11 or newer.")
    task = arguments.pop(0) if arguments and not arguments[0].startswith("-") else None
    if task not in (None, *TASKS) or (task is None and {"-h", "--help"} & set(arguments)):
        print(__doc__)
        sys.exit(0 if task is None else 2)
    set_up(development=task in ("test", "lint"))
    if task is None:
        hand_over("-m", "netwright", "serve", *arguments)
    elif task == "test":
        hand_over(*PYTEST, *arguments)
    elif task == "lint":
        for program, *options in map(str.split, LINTERS):
            call(PROGRAMS / program, *options)
    elif task == "reference":
        command = [str(PYTHON), "-X", "utf8", "-m", "netwright", "problems", "--markdown"]
        page = subprocess.check_output(command, cwd=ROOT)
        (ROOT / "docs" / "problems.md").write_bytes(page.replace(b"\r\n", b"\n"))


if __name__ == "__main__":
    main(sys.argv[1:])
