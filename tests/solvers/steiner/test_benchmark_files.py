"""The public benchmark files, where they are at hand."""

import pytest

import netwright
from benchmarks.harness import references
from tests.support.shared_data import DATA, needs_data

pytestmark = [needs_data, pytest.mark.xdist_group("steiner")]
FOLDERS = ("pace2018", "steinlib", "steiner-forest", "pcst")
FILES = sorted(
    path.relative_to(DATA).as_posix()
    for folder in FOLDERS
    for pattern in ("*.gr", "*.stp")
    for path in (DATA / folder).rglob(pattern)
)
ROUNDING = 1e-5


@pytest.mark.parametrize("name", FILES)
def test_primal_dual_brackets_the_reference(name):
    result = netwright.solve(netwright.read(DATA / name), algorithm="primal-dual")
    assert result.objective <= result.guarantee_factor * result.verified_bound + ROUNDING
    if reference := references(DATA).get(name):
        assert result.problem == reference.problem
        assert result.verified_bound <= reference.value + ROUNDING
        assert not reference.proven or result.objective >= reference.value - ROUNDING
