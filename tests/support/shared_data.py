"""The public benchmark instances, which are not part of the project."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("NETWRIGHT_BENCHMARK_DATA", Path(__file__).parents[3] / "shared/data"))
needs_data = pytest.mark.skipif(
    not (DATA / "optima.csv").exists(),
    reason="set NETWRIGHT_BENCHMARK_DATA to a folder of benchmark instances",
)
