import numpy as np
import pytest

from solvers.errors import InputError, NotApplicableError
from solvers.location.model.travel import AcrossCountry, AlongLinks
from solvers.model.distances import METRICS, between
from solvers.model.instance import Instance, Matrix, Table
from tests.solvers.location.instances import LINE, MEDIAN_LINE, matrix, points
from tests.support.contract import Style, network, run

pytestmark = pytest.mark.xdist_group("location")
UFL = "facility-location"
NO = np.nan


def test_an_answer_comes_with_its_loads_and_its_parts():
    result = run(matrix([[1, 2, 9], [9, 9, 4]], [3, 1], demand=[NO, NO, 5, 1, 2]), UFL)
    assert result.breakdown == {"Opening": 4, "Connection": 15}
    assert {name: list(column) for name, column in result.tables["Open sites"].items()} == {
        "Site": ["f0", "f1"],
        "Clients": [2, 1],
        "Load": [6, 2],
        "Opening cost": [3, 1],
        "Connection cost": [7, 8],
        "Farthest client": ["c1", "c2"],
        "Farthest distance": [2, 4],
    }


def test_open_sites_are_free_and_count_towards_k():
    assert run(LINE, UFL, open="f1").objective == 7
    assert run(LINE, UFL, forbidden="f1").objective == 15
    assert run(MEDIAN_LINE, "k-median", k=1, open="f").objective == 76
    assert "2 sites must be open: a, b" in run(MEDIAN_LINE, "k-median", k=1, open="a,b").message


def test_a_site_without_demand_is_no_client():
    nodes = Table(x=[0, 4, 50], y=[0, 0, 0], demand=[NO, 3, 0], opening_cost=[1, NO, NO])
    result = run(Instance(list("abc"), nodes, metric="euclidean"), UFL, distance_cost=0.5)
    assert (result.objective, result.solution["assignment"]) == (7, [["b", "a"]])


def test_a_weight_multiplies_distance_while_the_demand_stays_the_load():
    def ends(**columns):
        return Instance(list("ab"), Table(x=[0, 10], y=[0, 0], **columns), metric="euclidean")

    result = run(ends(demand=[5, 2], weight=[1, 3]), "k-median", k=1)
    assert (result.solution["facilities"], result.objective) == (["b"], 10)
    assert list(result.tables["Open sites"]["Load"]) == [7]
    assert run(ends(demand=[5, 2], weight=[NO, 3]), "k-median", k=1).objective == 30
    assert run(ends(weight=[4, 3]), UFL, opening_cost=100).objective == 130
    weightless = run(ends(demand=[5, 2], weight=[0, 3]), "k-median", k=1)
    assert weightless.objective == 0 and "weight of 0 (1)" in weightless.notes[0]
    with pytest.raises(InputError, match="The weight of the site b is -3"):
        run(ends(weight=[4, -3]), "k-median", k=1)


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_rows_of_a_matrix_serve_its_columns_and_never_by_way_of_others(algorithm):
    # Hopping f0 - c0 - f1 - c1 would serve c1 from f0 for 3.
    instance = matrix([[1, np.inf], [1, 1]], [0, 50])
    assert run(instance, UFL, algorithm).objective == 52
    assert run(instance, "k-median", algorithm, k=1).solution["assignment"] == [
        ["c0", "f1"],
        ["c1", "f1"],
    ]
    assert run(instance, UFL, algorithm, forbidden="f1").message.endswith("can reach c1.")
    apart = matrix([[1, np.inf], [np.inf, 1]])
    assert run(apart, "k-median", algorithm, k=1).status == "infeasible"
    assert run(apart, "k-median", algorithm, k=4).solution["facilities"] == ["f0", "f1"]


def test_one_way_links_lead_from_the_site_to_the_client():
    result = run(network([(2, 1, 1), (1, 0, 1)], directed=True), "k-median", k=1)
    assert (result.solution["facilities"], result.objective) == ([2], 3)


@pytest.mark.parametrize("problem", [UFL, "location-design", "location-routing"])
def test_a_client_out_of_reach_is_named(problem):
    result = run(network([(0, 1, 1)], size=3), problem, opening_cost=1, candidates=[0])
    assert (result.status, result.message) == ("infeasible", "No site that may open can reach 2.")


def test_too_few_sites_for_the_parts_of_a_network_or_the_gaps_of_a_matrix():
    assert "separate part" in run(network([(0, 1, 1)], size=3), "k-median", k=1).message
    gaps = matrix(np.where(np.eye(3), np.inf, 1))
    assert run(gaps, "k-median", k=1).message.startswith("No choice of sites reaches every client")
    assert run(gaps, "k-median", k=2).objective == 3


@pytest.mark.parametrize(
    ("instance", "parameters", "message"),
    [
        (MEDIAN_LINE, {}, "site a has no opening cost"),
        (LINE, {"open": "f0", "forbidden": "f0"}, "f0 must be open, and is forbidden"),
        (LINE, {"forbidden": "f0,f1"}, "No site may open"),
        (LINE, {"distance_cost": 0}, "more than 0"),
        (matrix([[1, 2]], demand=[NO, 1, NO]), {}, "client c1 is missing"),
        (matrix([[1, 2]], demand=[NO, 1, -2]), {}, "demand of the site c1 is -2"),
        (matrix([[1, 2]], demand=[NO, 0, 0]), {}, "no client"),
    ],
)
def test_bad_input_is_named(instance, parameters, message):
    with pytest.raises(InputError, match=message):
        run(instance, UFL, **parameters)


def test_a_dense_algorithm_says_what_it_would_need():
    with pytest.raises(
        NotApplicableError, match="9,000,000 pairs of site and client, about 360 MB"
    ):
        run(points(3000), UFL, "jms", opening_cost=1)


def test_routes_bridge_the_gaps_of_a_matrix_and_refuse_a_lopsided_one():
    def square(values):
        return Instance(list("abc"), matrix=Matrix(values, np.arange(3), np.arange(3)))

    gappy = square([[0, 1, np.inf], [1, 0, 2], [np.inf, 2, 0]])
    assert run(gappy, "location-routing", opening_cost=10).objective == 16
    with pytest.raises(InputError, match="a to b costs 1 and the way back 5"):
        run(square([[0, 1, 1], [5, 0, 2], [1, 2, 0]]), "location-routing", opening_cost=10)


def assert_pieces_agree(travel, table):
    rng = np.random.default_rng(0)
    some = np.sort(rng.permutation(table.shape[1])[:150])
    site, distance = travel.nearest(some)
    assert np.allclose(distance, table[:, some].min(axis=1))
    assert np.allclose(distance, table[travel.every_client, site])
    found = np.full((len(table), 5), np.nan)
    for tile in travel.around(some, 5):
        found[tile.clients] = np.sort(tile.distance)[:, :5]
    assert np.allclose(found, np.sort(table[:, some])[:, :5])
    radius = rng.random(len(table)) * np.quantile(table, 0.05)
    income = np.zeros(table.shape[1])
    for clients, sites, distance in travel.within(radius):
        income[sites] += (radius[clients, None] - distance).clip(0).sum(axis=0)
    assert np.allclose(income, (radius[:, None] - table).clip(0).sum(axis=0))


@pytest.mark.parametrize("metric", METRICS)
def test_pruning_by_patches_misses_no_site(metric):
    instance, sites, clients = points(2600, metric=metric), np.arange(300), np.arange(200, 2600)
    table = between(instance, sites[None, :], clients[:, None])
    assert_pieces_agree(AcrossCountry(instance, sites, clients), table)


@pytest.mark.parametrize(("sites", "clients"), [(200, 60), (60, 200)])
def test_searches_from_either_side_agree(sites, clients):
    edges = Style(False, True, True, False, 1.0).edges(np.random.default_rng(0), 200, 500)
    instance, nodes = Instance(np.arange(200), edges=Table(edges)), np.arange(200)
    table = AlongLinks(instance, nodes, nodes).table()[:clients, :sites]
    assert_pieces_agree(AlongLinks(instance, nodes[:sites], nodes[:clients]), table)
