"""What whoever runs the server can configure. Each setting is an environment variable."""

import math
import os
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

import psutil

from netwright.paths import home
from solvers.errors import InputError

if TYPE_CHECKING:
    from db.store import Store

# Both databases keep an upload as one value, and PostgreSQL returns none beyond 512 MB.
LARGEST_UPLOAD_MEGABYTES = 500
_MOST_WORKERS_BY_DEFAULT = 8


@dataclass(frozen=True)
class Settings:
    """docs/deploying.md describes each."""

    database_url: str = field(repr=False)
    workers: int
    memory_megabytes: int
    longest_time_limit: float
    most_queued_runs: int
    compile_ahead: bool
    upload_megabytes: int = LARGEST_UPLOAD_MEGABYTES
    scheduler: str | None = None
    public_url: str | None = None
    passphrase: str | None = field(default=None, repr=False)
    allowed_users: tuple[str, ...] = ()
    sign_in_days: float = 14
    tile_url: str | None = None
    tile_credit: str = "© OpenStreetMap contributors"
    trusted_issuers: tuple[str, ...] = ()

    @classmethod
    def from_environment(cls) -> "Settings":
        usual = min(cores(), _MOST_WORKERS_BY_DEFAULT)
        workers = min(int(_number("NETWRIGHT_WORKERS", usual, least=0)), cores())
        fair_share = 0.75 * psutil.virtual_memory().total / 2**20 / max(workers, 1)
        largest = LARGEST_UPLOAD_MEGABYTES
        return cls(
            database_url=_text("NETWRIGHT_DATABASE_URL") or _default_database(),
            workers=workers,
            memory_megabytes=int(_number("NETWRIGHT_MEMORY_MB", max(fair_share, 1024), least=256)),
            longest_time_limit=_number("NETWRIGHT_MAX_TIME_LIMIT", 3600, least=1),
            most_queued_runs=int(_number("NETWRIGHT_MAX_QUEUED_RUNS", 20_000, least=1)),
            compile_ahead=bool(_number("NETWRIGHT_COMPILE_AHEAD", 1, least=0)),
            upload_megabytes=int(_number("NETWRIGHT_MAX_UPLOAD_MB", largest, 1, most=largest)),
            scheduler=_text("NETWRIGHT_SCHEDULER"),
            public_url=_public_url(),
            passphrase=_text("NETWRIGHT_PASSPHRASE"),
            allowed_users=_allowed_users(),
            sign_in_days=_number("NETWRIGHT_SIGN_IN_DAYS", cls.sign_in_days, 0.01, most=400),
            tile_url=_tile_url(),
            tile_credit=_text("NETWRIGHT_TILE_CREDIT") or cls.tile_credit,
            trusted_issuers=tuple(_listed("NETWRIGHT_TRUSTED_ISSUERS")),
        )

    def open_store(self) -> "Store":
        from db.store import Store

        return Store(self.database_url, home() / "backups")


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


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


def _text(variable: str) -> str | None:
    return os.environ.get(variable, "").strip() or None


def _listed(variable: str) -> list[str]:
    return (_text(variable) or "").replace(",", " ").split()


def _number(variable: str, default: float, least: float, most: float = math.inf) -> float:
    text = _text(variable)
    try:
        value = float(text) if text else default
    except ValueError:
        value = math.nan
    if not (least <= value <= most and math.isfinite(value)):
        allowed = f"from {least:g} to {most:g}" if most < math.inf else f"of at least {least:g}"
        raise InputError(f'{variable} is "{text}", but must be a number {allowed}.')
    return value


def _public_url() -> str | None:
    """As browsers spell it in an Origin header, and without a slash at the end."""
    if (text := _text("NETWRIGHT_PUBLIC_URL")) is None:
        return None
    shape = r"https?://([\w.-]+|\[[0-9a-f:]+\])(:\d{1,5})?(/[\w~-][\w.~-]*)*/?"
    if not re.fullmatch(shape, text, re.ASCII | re.IGNORECASE):
        raise InputError(
            f'The public URL is "{text}", but must look like https://example.org or '
            "https://example.org/netwright."
        )
    url = urlsplit(text)
    host = url.netloc.lower().removesuffix(":443" if url.scheme == "https" else ":80")
    return f"{url.scheme}://{host}{url.path.rstrip('/')}"


def _tile_url() -> str | None:
    text = _text("NETWRIGHT_TILE_URL")
    if text and not (re.match("https?://", text) and all(f"{{{axis}}}" in text for axis in "zxy")):
        raise InputError(
            f'NETWRIGHT_TILE_URL is "{text}", but must look like '
            "https://tiles.example.org/{z}/{x}/{y}.png."
        )
    return text


def _allowed_users() -> tuple[str, ...]:
    """Addresses, and domains with an @ in front."""
    entries = [entry.lower() for entry in _listed("NETWRIGHT_ALLOWED_USERS")]
    for entry in entries:
        if not re.fullmatch(r"([^@*]*@)?[\w-]+(\.[\w-]+)+", entry):
            raise InputError(
                f'NETWRIGHT_ALLOWED_USERS has "{entry}", which is neither an address such as '
                "name@example.org nor a domain such as example.org."
            )
    return tuple(entry if "@" in entry else f"@{entry}" for entry in entries)
