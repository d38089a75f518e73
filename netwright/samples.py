"""The instance that ships with each problem, and a street map."""

from functools import cache

from netwright import formats
from netwright.paths import ROOT, sample_path
from solvers.model.instance import Instance

STREET_FILES = tuple(ROOT / "sample_data/streets" / n for n in ("streets.geojson", "premises.csv"))
_STREET_RATES = ("55", "surface:cobbles=110", "surface:verge=25", "drop=20", "existing=8")


@cache
def street_sample() -> Instance:
    return formats.read(STREET_FILES[0], nodes=STREET_FILES[1], rate=_STREET_RATES)


@cache
def sample(problem_id: str) -> Instance:
    return formats.read(sample_path(problem_id))
