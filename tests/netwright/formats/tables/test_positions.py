import pytest

from tests.netwright.formats.files import by_site, doubts, load, rows


@pytest.mark.parametrize(
    "cell",
    [
        "7.5° S, 110.25° E",
        "7°30′00″S 110°15′00″E",
        "-7,5 110,25",
        "https://maps.example/?q=-7.5,110.25",
        "geo:-7.5,110.25",
        "{'lat': -7.5, 'lng': 110.25}",
        "{'type': 'Point', 'coordinates': [110.25, -7.5]}",
        "c(110.25, -7.5)",
        "110.25,-7.5,0",
    ],
)
def test_a_position_in_one_cell(cell):
    instance = load(f"Name\tWhere\nP\t{cell}\nQ\t{cell}\n", "shops.tsv")
    assert (by_site(instance, "lat")["P"], by_site(instance, "lon")["P"]) == (-7.5, 110.25)


@pytest.mark.parametrize(
    "content",
    [
        "POINT (5.5 52.125)\nPOINT (5.5 53.125)\n",
        'Koordinat\n"52.125, 5.5"\n"53.125, 5.5"\n',
        "1,Ede,52.125,5.5001\n2,Joure,53.125,5.5002\n",
    ],
)
def test_no_point_is_taken_for_a_header_or_a_header_for_a_point(content):
    assert load(content, "p.csv").nodes["lat"].tolist() == [52.125, 53.125]


@pytest.mark.parametrize(
    "content", ["0,0\n3,4\n9,12\n9,32\n", "[(0, 0), (3, 4), (9, 12), (9, 32)]"]
)
def test_pairs_that_join_nothing_up_are_points(content):
    instance = load(content, "p.txt")
    assert instance.nodes["y"].tolist() == [0, 4, 12, 32] and "points" in doubts(instance)


@pytest.mark.parametrize(
    "sites", ["id,lat,lon\nP,52.1,5.1\nQ,TBD,\nR,52.2,\n", "id,x\nP,1\nQ,2\nR,3\n"]
)
def test_coordinates_that_are_not_needed_may_be_bad(sites):
    assert rows(load("from,to,km\nP,Q,4\nQ,R,5\n", nodes=sites)) == [("P", "Q", 4), ("Q", "R", 5)]


def test_longitudes_past_180():
    instance = load("name,lat,lon\nP,0,179\nQ,0,181\n", "p.csv")
    assert instance.nodes["lon"].tolist() == [179, -179] and "above 180" in doubts(instance)


def test_towns_around_the_world_under_x_and_y_are_questioned():
    towns = "name,x,y\nLondon,-0.1276,51.5072\nLima,-77.0428,-12.0464\nOslo,10.7522,59.9139\n"
    assert "could be degrees" in doubts(load(towns, "p.csv"))


def test_a_small_drawing_with_two_decimals_is_no_map():
    assert "lat" not in load("id,x,y\n1,14.43,17.76\n2,6.29,22.94\n3,8.51,25.16\n", "p.csv").nodes
    assert "lat" in load("id,x,y\n1,13.41,52.52\n2,9.99,53.55\n3,11.58,48.14\n", "p.csv").nodes
