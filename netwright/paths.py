"""Where the application's own files and the user's data are."""

import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

PACKAGE = Path(__file__).parent
# A wheel carries the pages and samples inside the package; a clone has them beside it.
ROOT = PACKAGE if (PACKAGE / "pages").is_dir() else PACKAGE.parent


def sample_path(problem_id: str) -> Path:
    return ROOT / "sample_data" / f"{problem_id}.json"


def home() -> Path:
    chosen = os.environ.get("NETWRIGHT_HOME")
    return Path(chosen).expanduser().resolve() if chosen else user_data_path("netwright")


def note_address(url: str) -> None:
    """A server leaves its address with its data, for the links that Python programs make."""
    with suppress(OSError):
        (home() / "address").write_text(url, encoding="utf-8")


def noted_address() -> str | None:
    with suppress(OSError):
        return (home() / "address").read_text(encoding="utf-8")
    return None
