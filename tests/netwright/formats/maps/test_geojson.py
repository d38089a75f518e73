import json

import pytest

from tests.netwright.formats import files
from tests.netwright.formats.files import by_site, load, notes, refusal, rows, xlsx
from tests.netwright.formats.test_graphs import geojson

DEGREE = 111.195
SQUARE = [[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]]


def doubts(content):
    return files.doubts(load(content))


def system(code):
    return {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}


def crossing(start, end, *points):
    """Three lines, of which the first two cross without meeting."""
    return geojson(
        ("LineString", [[0, 1], [1, 1], [2, 1]], {start: "W", end: "E", "cost": 5}),
        ("LineString", [[1, 0], [1, 1], [1, 2]], {start: "S", end: "N", "cost": 6}),
        ("LineString", [[2, 1], [1, 2]], {start: "E", end: "N", "cost": 7}),
        *points,
    )


NAMED = [("W", "E", 5), ("S", "N", 6), ("E", "N", 7)]


@pytest.mark.parametrize(
    "ends",
    [
        *("start_node_name end_node_name", "from_id to_id", "node_a node_b", "u v", "bus0 bus1"),
        *("FNODE_ TNODE_", "FromNode ToNode", "us_mh ds_mh", "from_kiosk to_kiosk"),
    ],
)
def test_named_ends(ends):
    assert rows(load(crossing(*ends.split()))) == NAMED and not doubts(crossing(*ends.split()))


def test_ends_that_only_their_values_tell():
    places = {"W": [0, 1], "E": [2, 1], "S": [1, 0], "N": [1, 2]}
    points = [("Point", at, {"id": n, "tag": tag}) for n, (tag, at) in enumerate(places.items())]
    instance = load(crossing("feeds", "fed", *points))
    assert rows(instance) == NAMED and instance.size == 4


@pytest.mark.parametrize("keys", [("start_date", "end_date"), ("name_1", "name_2")])
def test_other_pairs_of_properties_name_no_ends(keys):
    own = dict(zip(keys, ("x", "y")))
    lines = [("LineString", [[at, 0], [at + 1, 0]], own) for at in range(3)]
    assert load(geojson(*lines)).labels.tolist() == ["J1", "J2", "J3", "J4"]


def test_a_point_that_no_line_names_joins_by_position():
    content = geojson(
        ("LineString", [[0, 0], [1, 0], [4, 0]], {"from_id": 1, "to_id": 2.0, "cost": 8}),
        ("Point", [1, 0], {"name": "Shop"}),
        ("Point", [4, 0], {"name": "Mill"}),
    )
    found = rows(load(content))
    assert [row[:2] for row in found] == [("1", "Shop"), ("Shop", "2"), ("2", "Mill")]
    assert [row[2] for row in found] == pytest.approx([2, 6, 0])


def test_a_named_line_in_several_parts_is_one_link():
    parts = [[[0, 0], [1, 0]], [[2, 0], [3, 0]]]
    priced = geojson(("MultiLineString", parts, {"from": "A", "to": "B", "cost": 9}))
    assert rows(load(priced)) == [("A", "B", 9)]
    measured = load(geojson(("MultiLineString", parts, {"from": "A", "to": "B"})))
    assert measured.edges["cost"] == pytest.approx([2 * DEGREE], 1e-4)
    assert measured.units["cost"] == "km"


@pytest.mark.parametrize(
    "parts", [[[[179, 0], [180, 0]], [[-180, 0], [-178, 0]]], [[[179, 0], [182, 0]]]]
)
def test_a_line_across_longitude_180(parts):
    instance = load(geojson(("MultiLineString", parts, {})))
    assert instance.size == instance.edges.rows + 1
    assert instance.edges["cost"].sum() == pytest.approx(3 * DEGREE, 1e-4)


def test_points_at_one_position_are_joined_for_nothing():
    flats = [("Point", [1, 0], {"name": name}) for name in "ABC"]
    instance = load(geojson(("LineString", [[0, 0], [1, 0]], {"cost": 8}), *flats))
    assert rows(instance) == [("J1", "A", 8), ("A", "B", 0), ("A", "C", 0)]


def test_a_bare_geometry():
    line = {"type": "LineString", "coordinates": [[0, 0], [0, 1]]}
    assert load(json.dumps(line)).edges["cost"] == pytest.approx([DEGREE], 1e-4)
    both = {"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [0, 0]}]}
    both["geometries"].append(line)
    assert [row[:2] for row in rows(load(json.dumps(both)))] == [("1", "J1")]


def test_polygons_alone_are_sites_and_otherwise_a_doubt():
    holed = ("Polygon", [SQUARE, [[0, 0], [1, 0], [1, 2], [0, 2], [0, 0]]], {"name": "Holed"})
    instance = load(geojson(holed, ("MultiPolygon", [[SQUARE[::-1]]], {"name": "Whole"})))
    assert by_site(instance, "lon") == {"Holed": 1.5, "Whole": 1} and "centroid" in notes(instance)
    assert "1 polygon left out" in doubts(geojson(holed, ("Point", [0, 0], {})))


def test_projections():
    line = ("LineString", [[0, 8_399_738], [2000, 8_399_738]], {})
    stretched = load(geojson(line, crs=system(3857)))
    assert stretched.edges["cost"] == pytest.approx([1002.5], 1e-4)
    assert "Web Mercator" in notes(stretched) and stretched.units["cost"] == "m"
    assert "no degrees" in doubts(geojson(line))
    metric = geojson(line, crs=system(32632))
    assert rows(load(metric)) == [("J1", "J2", 2000)] and not doubts(metric)
    corners = [("Point", at, {}) for at in line[1]]
    assert load(geojson(*corners, crs=system(3857))).coordinates[0] == pytest.approx([0, 60])


STREETS = [
    ["shape", "cost"],
    ["LINESTRING Z (0.01 0 5, 0.02 0 5, 0.05 0 5)", 8],
    ["SRID=4326;MultiLineString((0.02 0,0.02 0.01))", 5],
]


@pytest.mark.parametrize(
    "content", [xlsx(Streets=STREETS), "".join(f'"{a}";{b}\n' for a, b in STREETS)]
)
def test_lines_in_well_known_text(content):
    found = rows(load(content))
    assert [row[:2] for row in found] == [("J1", "J2"), ("J2", "J3"), ("J2", "J4")]
    assert [row[2] for row in found] == pytest.approx([2, 6, 5])


def test_well_known_text_with_named_ends_is_measured_along_its_bends():
    instance = load('node_a,node_b,WKT\nA,B,"LINESTRING (0 0, 300 0, 300 400)"\n')
    assert rows(instance) == [("A", "B", 700)] and by_site(instance, "y") == {"A": 0, "B": 400}


def test_polygons_and_faults_in_well_known_text():
    square = "POLYGON ((0 0, 200 0, 200 100, 0 100, 0 0))"
    assert by_site(load(f'name,WKT\nA,"{square}"\n'), "x") == {"A": 100}
    lines = 'WKT,cost\n"LINESTRING (0 0, 500 0)",1\n'
    assert 'row 3, column "WKT"' in refusal(lines + '"LINESTRING (0 0, 1)",2\n')
    assert "1 row without geometry" in doubts(lines + ",2\n")
