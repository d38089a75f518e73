"""Files in and out."""

import json
from pathlib import Path

from netwright.formats import native
from solvers.instance import Instance


def read(path: str | Path) -> Instance:
    return native.from_document(json.loads(Path(path).read_bytes()))
