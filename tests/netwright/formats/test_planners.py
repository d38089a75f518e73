"""Spreadsheets as planners lay them out. Each must pose its question with no flags."""

import datetime

import pytest

from netwright.api import pose
from tests.netwright.formats.files import by_site, load, notes, refusal, rows, xlsx


def posed(content, problem, name="plan"):
    instance = load(content, name)
    assert pose(instance, None, {}).problem.id == problem
    return instance


def test_depots_and_customers_in_one_table():
    content = (
        "Name;Lat;Lon;Annual fixed cost;Demand\nLyon;45,76;4,84;1.200,00;\nNice;43,7;7,27;;3\n"
    )
    assert by_site(posed(content, "facility-location"), "opening_cost")["Lyon"] == 1200


@pytest.mark.parametrize(
    "sheets",
    [
        {
            "Depots": [["Depot", "Opening cost"], ["D1", 10], ["D2", 12]],
            "Transport": [["Customer", "D1", "D2"], ["A", 1, 9], ["B", 8, 2], ["C", 4, 5]],
        },
        {
            "Sheet1": [
                ["Depot", "Fixed cost", "A", "B", "C"],
                ["D1", 10, 1, 8, 4],
                ["D2", 12, 9, 2, 5],
                ["Demand", None, 1, 1, 1],
            ]
        },
    ],
)
def test_costs_between_depots_and_customers(sheets):
    instance = posed(xlsx(**sheets), "facility-location")
    assert instance.labels[instance.matrix.rows].tolist() == ["D1", "D2"]
    assert instance.matrix.values.tolist() == [[1, 8, 4], [9, 2, 5]]
    assert by_site(instance, "opening_cost")["D2"] == 12


def test_visits_with_windows_headed_from_and_to():
    header = ["Customer", "X", "Y", "Revenue", "From", "To"]
    visits = [header, ["Base", 0, 0, 0, datetime.time(8), "5 pm"], ["A", 1, 5, 9, "9.30", "12.00"]]
    instance = posed(xlsx(Monday=visits), "orienteering-time-windows")
    assert by_site(instance, "opens") == {"Base": 480, "A": 570}
    visits[2][4] = 9
    assert "hours or minutes" in refusal(xlsx(Monday=visits), "plan")


def test_ducts_traffic_and_a_price_list():
    content = xlsx(
        Ducts=[["Site A", "Site B", "Length (km)"], ["A", "B", 10], ["B", "C", 5]],
        Traffic=[["From", "To", "Gbit/s"], ["A", "C", 30]],
        Prices=[["Product", "Capacity (Gbit/s)", "€ per km"], ["10G", 10, 4]],
    )
    instance = posed(content, "buy-at-bulk")
    assert rows(instance, "demands", "amount") == [("A", "C", 30)]
    assert instance.tables["cables"]["price"].tolist() == [4]


def test_a_backbone_with_built_links():
    content = xlsx(
        Links=[
            ["A end", "Z end", "Build cost", "Existing?"],
            ["A", "B", None, "Y"],
            ["B", "A", 5, "N"],
        ],
        Requirements=[["From", "To", "Disjoint paths"], ["A", "B", 2]],
    )
    assert rows(posed(content, "survivable-network")) == [("A", "B", 0), ("B", "A", 5)]


@pytest.mark.parametrize(
    "content",
    [
        "Timestamp,Your name,First choice,Second choice\n1 May,Ada,Maps,Bots\n2 May,Bo,Bots,Maps\n",
        "Name,Maps,Bots\nAda,5,1\nBo,2,4\n",
    ],
)
def test_a_class_survey(content):
    assert posed(content, "project-assignment").labels.tolist() == ["Ada", "Bo"]


@pytest.mark.parametrize(
    "content",
    [
        'Store,Coordinates\nA,"48.85, 2.35"\nB,"45.76, 4.84"\n',
        "WKT,name\nPOINT (2.35 48.85),A\nPOINT (4.84 45.76),B\n",
        "from,from lat,from lon,to,to lat,to lon\nA,48.85,2.35,B,45.76,4.84\n",
    ],
)
def test_coordinates_in_other_places(content):
    assert by_site(posed(content, "spanning-tree"), "lat") == {"A": 48.85, "B": 45.76}


def test_the_first_of_two_matrices_is_used_visibly():
    content = xlsx(
        Distances=[[None, "A", "B"], ["A", 0, 1], ["B", 1, 0]],
        Times=[[None, "A", "B"], ["A", 0, 5], ["B", 5, 0]],
    )
    instance = posed(content, "spanning-tree")
    assert instance.matrix.values.max() == 1 and 'not from plan, sheet "Times"' in notes(instance)


def test_a_bare_list_of_pairs_is_no_facility_file():
    assert rows(load("1 2\n2 3\n", "pairs.txt", columns={"cost": "1"})) == [(1, 2, 1), (2, 3, 1)]
