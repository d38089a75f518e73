"""Where the application's own files and the user's data are."""

import os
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
