"""The instance that ships with each problem."""

from functools import cache

from netwright import formats
from netwright.paths import sample_path
from solvers.model.instance import Instance


@cache
def sample(problem_id: str) -> Instance:
    return formats.read(sample_path(problem_id))
