from dataclasses import replace

import numpy as np
import pytest

from solvers.errors import InputError
from solvers.location.model.reach import adjusted, at_least
from solvers.location.model.travel import AcrossCountry
from solvers.model.instance import Instance, Table
from tests.support.contract import run

NO = np.nan


def line(**more):
    """Depots at 0, 10 and 20, and clients at 1, 9 and 22."""
    nodes = Table(
        x=[0.0, 10, 20, 1, 9, 22],
        y=np.zeros(6),
        opening_cost=[30, 4, 5, NO, NO, NO],
        demand=[NO, NO, NO, 1, 2, 1],
        existing=[True, False, False, False, False, False],
        **more,
    )
    return Instance(["West", "Mid", "East", "p", "q", "r"], nodes, metric="euclidean")


def test_the_baseline_is_todays_sites_at_their_cost():
    result = run(line(), "facility-location")
    assert result.objective == 4 + 5 + 9 + 2 + 2
    baseline = result.baseline
    assert baseline["breakdown"] == {"Opening": 30, "Connection": 1 + 18 + 22}
    assert (baseline["objective"], baseline["saving"], baseline["breaches"]) == (71, 49, [])
    assert (baseline["opens"], baseline["closes"], baseline["moves"]) == (
        ["Mid", "East"],
        ["West"],
        3,
    )


def test_todays_sites_can_be_kept_and_todays_breaches_are_named():
    result = run(line(), "facility-location", keep_existing=True, max_distance=5)
    assert result.objective == 39 + 1 + 2 + 2
    assert result.baseline["breaches"] == ["2 clients are farther than 5: q, r."]


def test_today_also_breaks_limits_by_too_few_sites_and_at_a_site_that_must_close():
    result = run(line(), "facility-location", k=3, exactly_k=True)
    assert result.baseline["breaches"] == ["Exactly 3 sites must open, and it has 1."]
    result = run(line(required=np.arange(6) == 2), "facility-location")
    assert result.baseline["breaches"] == ["It lacks sites that must open: East."]
    small = line(capacity=[3, 9, 9, NO, NO, NO])
    result = run(small, "capacitated-facility-location", forbidden=["West"])
    assert result.baseline["breaches"] == [
        "It uses sites that may not open: West.",
        "West ships 4, and its capacity is 3.",
    ]


def test_the_file_may_say_who_serves_whom_today():
    today = line(current_site=np.array(["", "", "", "East", "West", ""], object))
    assert run(today, "facility-location").baseline["objective"] == 35 + 19 + 18 + 2
    with pytest.raises(InputError, match='Today\'s site of p: there is no site "Est"'):
        run(line(current_site=np.array(["", "", "", "Est", "", ""], object)), "facility-location")


def test_a_client_out_of_reach_is_named_with_the_distance_that_would_do():
    result = run(line(), "facility-location", max_distance=2.5, detour=1.5)
    assert result.status == "infeasible" and "of r. A max_distance of 3 " in result.message
    assert run(line(), "facility-location", max_distance=3, detour=1.5).status == "optimal"
    assert float(at_least(312.40001)) == 312.41


def test_adjusted_distances_agree_with_a_table():
    points = np.random.default_rng(0).random((2, 700)) * 100
    instance = Instance(list(range(700)), Table(x=points[0], y=points[1]), metric="euclidean")
    plain = AcrossCountry(instance, np.arange(200), np.arange(700))
    travel, wanted = adjusted(plain, 1.3, 9), plain.table() * 1.3
    wanted[wanted > 9] = np.inf
    found = np.full(wanted.shape, np.inf)
    for tile in travel.within(np.full(700, 50.0)):
        found[tile.clients[:, None], tile.sites] = tile.distance
    assert np.array_equal(found, wanted) and np.array_equal(travel.table(), wanted)
    assert np.array_equal(travel.nearest(travel.every_site)[1], wanted.min(axis=1))


def two_today(**more):
    both = Table(line(**more).nodes, existing=[True, True, False, False, False, False])
    return replace(line(), nodes=both)


def test_today_is_the_best_assignment_within_the_capacities():
    today = two_today(capacity=[3, 2, 9, NO, NO, NO])
    baseline = run(today, "capacitated-facility-location", single_source=True).baseline
    assert (baseline["objective"], baseline["breaches"]) == (34 + 1 + 2 + 22, [])


def test_todays_overloads_are_named():
    today = two_today(capacity=[1, 2, 9, NO, NO, NO])
    baseline = run(today, "capacitated-facility-location").baseline
    assert baseline["objective"] == 34 + 1 + 2 + 12
    assert baseline["breaches"] == ["Mid ships 3, and its capacity is 2."]


@pytest.mark.parametrize(
    ("problem", "settings", "objective", "breaches"),
    [
        ("k-center", {"k": 2}, 22, 0),
        ("max-coverage", {"k": 2, "radius": 9}, 3, 0),
        ("set-coverage", {"radius": 9}, 30, 1),
    ],
)
def test_today_in_the_questions_of_reach(problem, settings, objective, breaches):
    baseline = run(line(), problem, **settings).baseline
    assert (baseline["objective"], len(baseline["breaches"])) == (objective, breaches)


def test_sites_that_serve_clients_today_are_kept_too():
    today = line(current_site=np.array(["", "", "", "East", "West", ""], object))
    result = run(today, "facility-location", keep_existing=True, forbidden=["Mid"], k=2)
    assert result.solution["facilities"] == ["West", "East"]
    assert "Today's site of r is not given" in result.warnings[0]
