"""Required sites beside a root, in prize collecting."""

import pytest

import netwright


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_verified_whichever_of_them_an_ascent_starts_from(seed):
    instance = netwright.Instance(
        ["exchange", "home", "school", "clinic", "farm"],
        nodes=netwright.Table(prize=[0, 9, 0, 0, 1], required=[False, False, True, True, False]),
        edges=netwright.Table(source=[0, 1, 1, 1], target=[1, 2, 3, 4], cost=[10, 20, 30, 5]),
    )
    result = netwright.solve(instance, "prize-collecting-steiner-tree", root="exchange", seed=seed)
    assert result.objective == result.verified_bound == 61
