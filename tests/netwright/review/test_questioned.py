"""Files that can be misread are read rightly, or are questioned with advice that works."""

import json

import numpy as np
import pytest

from netwright import InputError
from netwright.api import pose
from netwright.formats.choices import AmbiguousError
from tests.netwright.formats.files import flagged, load, load_all, matrix_of, rows, xlsx

SQUARE = [[0, 41, 25, 37], [41, 0, 19, 27], [25, 19, 0, 15], [37, 27, 15, 0]]


def csv(table):
    return "".join(",".join(map(str, row)) + "\n" for row in table)


def said(instance, problem, **settings):
    return " ".join(pose(instance, problem, settings).warnings)


def with_diagonal(cells):
    return [[cells[i] if i == j else x for j, x in enumerate(row)] for i, row in enumerate(SQUARE)]


@pytest.mark.parametrize("mark", ["inf", "-"])
def test_a_bare_matrix_may_mark_its_diagonal(mark):
    assert matrix_of(load(csv(with_diagonal([mark] * 4))))[2] == SQUARE


def test_a_bare_matrix_keeps_a_real_diagonal():
    costs = with_diagonal([3, 4, 5, 6])
    assert matrix_of(load(csv(costs)))[2] == costs


def test_numbers_that_would_be_short_cuts_are_names():
    names = [2, 5, 9, 30]
    table = [[0, *names], *([name, *row] for name, row in zip(names, SQUARE))]
    assert matrix_of(load(csv(table))) == (names, names, SQUARE)


def test_a_triangle_beside_names_and_addresses():
    table = [[n, f"{n} Road", *SQUARE[i][: i + 1], *[""] * (3 - i)] for i, n in enumerate("PQRS")]
    assert matrix_of(load(csv(table))) == (list("PQRS"), list("PQRS"), SQUARE)


def test_an_unknown_column_beside_a_matrix_can_be_ignored():
    table = [["", *"PQRS", "Altura"], *([n, *row, 11] for n, row in zip("PQRS", SQUARE))]
    with pytest.raises(AmbiguousError) as caught:
        load(csv(table))
    assert matrix_of(load(csv(table), choices=caught.value.options[-1].choices))[2] == SQUARE


def test_traffic_is_not_taken_for_costs_in_silence():
    sites = [["name", "x", "y"], *([name, 10 * at, 0] for at, name in enumerate("PQRST"))]
    near = [[0 if i == j else 9 - abs(i - j) for j in range(5)] for i in range(5)]
    traffic = [["", *"PQRST"], *([name, *row] for name, row in zip("PQRST", near))]
    assert load(xlsx(Sites=sites, Flows=traffic), "b.xlsx").demands.rows == 20
    book = xlsx(Sites=sites, Blatt2=traffic)
    assert "--sheet Blatt2=demands" in said(load(book, "b.xlsx"), "spanning-tree")
    settled = load_all({"b.xlsx": book}, sheets={"Blatt2": "demands"})
    assert settled.matrix is None and "its demands" not in said(settled, "steiner-forest")


def test_a_block_of_unknown_figures_is_questioned():
    instance = load("sted,hoyde,bredde\nP,4,5\nQ,7,8\nR,1,3\n", "t.csv")
    assert "was read as a matrix" in said(instance, "spanning-tree")


def test_census_tracts_may_name_customers():
    lines = [[i + j, f"Store_{i}", f"0479.0{j}", 10 * j] for i in (1, 2) for j in (1, 2, 3)]
    instance = load(csv([["distance", "name", "DestinationName", "demand"], *lines]))
    tracts = ["0479.01", "0479.02", "0479.03"]
    assert matrix_of(instance) == (["Store_1", "Store_2"], tracts, [[2, 3, 4], [3, 4, 5]])
    assert np.nansum(instance.nodes["demand"]) == 60


def test_a_sparse_list_of_pairs_is_questioned_where_goods_could_pass_through():
    pairs = [[f"P{i}", f"q{i + j}", 5] for i in range(4) for j in range(2)]
    instance = load(csv([["from", "to", "cost"], *pairs]))
    assert "pairs=depots-customers" in said(instance, "k-median", k=2)
    assert not said(instance, "spanning-tree")


def test_a_capacity_on_each_row_of_a_depot_makes_no_network():
    pairs = [[f"P{i}", f"q{j}", 5, 90 + i] for i in range(2) for j in range(3)]
    instance = load(csv([["from", "to", "cost", "capacity"], *pairs]))
    assert np.nansum(instance.nodes["capacity"]) == 181


@pytest.mark.parametrize("header", ["Visits per year", "num_beds", "Asukkaat"])
def test_a_count_is_no_code(header):
    instance = load(f"name,x,y,{header}\nP,0,0,1204511\nQ,3,4,3100733\n")
    assert f"demand={header}" in said(instance, "k-median", k=1)


def test_figures_of_map_points_might_be_weights():
    features = [
        {
            "type": "Feature",
            "properties": {"eleves": count},
            "geometry": {"type": "Point", "coordinates": [5, count / 10]},
        }
        for count in (4, 2, 9)
    ]
    instance = load(json.dumps({"type": "FeatureCollection", "features": features}), "p.geojson")
    assert "demand=eleves" in said(instance, "k-median", k=1)
    assert not said(instance, "spanning-tree")


def test_unknown_types_of_site_are_questioned():
    text = "name,type,x,y\nP,{0},0,0\nQ,{1},3,4\nR,{1},6,8\n"
    assert "both types may open" in said(load(text.format("kiosk", "farm")), "k-median", k=1)
    assert flagged(load(text.format("supply", "demand")), "candidate") == ["P"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("from,to,cost\nP,NULL,1\nNULL,Q,1\nP,Q,9\n", '"NULL" counts as a site'),
        ("from,to,cost,sentido\nP,Q,1,ida\nQ,R,2,ambos\n", "make no link one-way"),
        ("from,to,cost,status\nP,Q,1,closed\nQ,R,2,open\n", '"status"'),
        ("from,to,length,Unit cost\nP,Q,10,2\nQ,R,20,3\n", "rate=Unit cost"),
        ("id,x,y\nP,500100,5700000\nR,0,0\nQ,500400,5700000\n", "At 0, 0"),
    ],
)
def test_what_may_change_a_route_is_a_warning(content, expected):
    assert expected in said(load(content), "shortest-path", source="P", target="Q")


def test_links_may_give_only_the_positions_of_their_ends():
    instance = load("id,start_lat,start_lng,end_lat,end_lng\n1,0,5,1,5\n2,1,5,3,5\n")
    assert instance.size == 3
    assert instance.edges["cost"] == pytest.approx([111.195, 222.39], rel=1e-4)


def test_numbered_rows_are_points_unless_they_form_a_tree():
    figures = np.random.default_rng(0).integers(0, 100, (200, 3)).tolist()
    points = load(csv([at, *row] for at, row in enumerate(figures)))
    assert points.coordinates.tolist() == [row[:2] for row in figures]
    tree = [(at, at // 2, 3) for at in range(2, 200)]
    assert rows(load(csv(tree))) == tree


def test_two_columns_of_whole_numbers_can_be_called_points():
    instance = load_all({"p.txt": "0 0\n3 4\n3 0\n"}, sheets={"p": "sites"})
    assert instance.coordinates.tolist() == [[0, 0], [3, 4], [3, 0]]


def test_a_wide_drawing_with_two_decimals_stays_flat():
    instance = load("id,x,y\nP,41.25,52.75\nQ,66.12,71.38\nR,50.47,60.03\n")
    assert not instance.geographic and "coordinates=degrees" in said(instance, "spanning-tree")


def test_figures_that_are_no_numbers_are_not_passed_over():
    instance = load("name,x,y,population\nP,0,0,1.2k\nQ,3,4,2M\n")
    assert '"population"' in said(instance, "k-median", k=1)


def test_a_benchmark_file_is_taken_as_its_format_defines_it():
    header = "TYPE : TSP\nDIMENSION : 7\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
    points = [(1, 1), (2, 1), (1, 2), (2, 2), (3, 1), (3, 2), (900, 900)]
    rows = "".join(f"{n} {x} {y} Town {n}\n" for n, (x, y) in enumerate(points, 1))
    assert not said(load(f"{header}{rows}EOF\n", "t.tsp"), "spanning-tree")
    assert "Far from all" in said(load(csv([("x", "y"), *points])), "spanning-tree")


def test_a_missing_opening_cost_names_the_cost_that_there_is():
    instance = load("name,x,y,cost_per_pallet\nP,0,0,3\nQ,3,4,5\n", "warehouses.csv")
    with pytest.raises(InputError, match="opening_cost=cost_per_pallet"):
        said(instance, "facility-location")
