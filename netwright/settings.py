"""What whoever runs the server can configure. Each setting is an environment variable."""

import math
import os
from dataclasses import dataclass

import psutil

from netwright.paths import home
from solvers.errors import InputError


@dataclass(frozen=True)
class Settings:
    database_url: str
    workers: int
    memory_megabytes: int
    longest_time_limit: float
    most_queued_runs: int
    compile_ahead: bool

    @classmethod
    def from_environment(cls) -> "Settings":
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        workers = min(int(_number("NETWRIGHT_WORKERS", min(cores or 1, 8), least=0)), cores or 1)
        fair_share = 0.75 * psutil.virtual_memory().total / 2**20 / max(workers, 1)
        return cls(
            database_url=os.environ.get("NETWRIGHT_DATABASE_URL") or _default_database(),
            workers=workers,
            memory_megabytes=int(_number("NETWRIGHT_MEMORY_MB", max(fair_share, 1024), least=256)),
            longest_time_limit=_number("NETWRIGHT_MAX_TIME_LIMIT", 3600, least=1),
            most_queued_runs=int(_number("NETWRIGHT_MAX_QUEUED_RUNS", 20_000, least=1)),
            compile_ahead=bool(_number("NETWRIGHT_COMPILE_AHEAD", 1, least=0)),
        )


def _default_database() -> str:
    try:
        home().mkdir(parents=True, exist_ok=True, mode=0o700)
    except OSError as error:
        raise InputError(
            f"The data folder {home()} cannot be created ({error.strerror}). "
            "Set NETWRIGHT_HOME to another."
        ) from None
    from sqlalchemy import URL

    return URL.create("sqlite", database=str(home() / "netwright.db")).render_as_string()


def _number(variable: str, default: float, least: float) -> float:
    text = os.environ.get(variable, "").strip()
    try:
        value = float(text) if text else default
    except ValueError:
        value = math.nan
    if not least <= value < math.inf:
        raise InputError(f'{variable} is "{text}", but must be a number of at least {least:g}.')
    return value
