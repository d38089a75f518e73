import io

import openpyxl
import pytest

import netwright
from netwright import formats
from netwright.api import pose
from solvers.errors import InputError
from tests.netwright.formats.files import by_site, load

SOLOMON = """T1

VEHICLE
NUMBER     CAPACITY
  3         20

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          0       100          0
    1      2         3         10         12        30          9
"""
TEAM = "n 3\nm 2\ntmax 7.5\n0 0 0\n1 1 4\n3 0 0\n"
CVRP = """NAME : t
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 5
NODE_COORD_SECTION
1 0 0
2 2 3
3 6 8
DEMAND_SECTION
1 4
2 0
3 3
DEPOT_SECTION
2
-1
EOF
"""
STOPS = """Stop,Address,Lat,Lon,Opens,Closes,Service (min)
Shop,=1 High St,53.5,-2.24,09:00,10:00,15
Depot,Unit 1,53.4,-2.24,07:30,18:00,0
"""


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_solomons_distances_are_cut_to_one_decimal(ending):
    instance = load(SOLOMON.replace("\n", ending))
    assert instance.parameters == {"root": 0, "vehicles": 3, "capacity": 20}
    assert by_site(instance, "service") == {0: 0, 1: 9}
    assert pose(instance, None, {}).model.places.legs[0, 1] == 3.6


def test_a_team_ends_at_the_last_point():
    instance = load(TEAM)
    assert instance.problem == "team-orienteering"
    assert instance.parameters == {"source": 1, "target": 3, "budget": 7.5, "vehicles": 2}


def test_cvrplib_keeps_its_fleet_for_either_question():
    instance = load(CVRP)
    assert (instance.problem, instance.parameters) == (
        "vehicle-routing",
        {"root": 2, "capacity": 5},
    )
    assert pose(instance, "team-orienteering", {}).parameters["capacity"] == 5
    limited = load(CVRP.replace("CAPACITY", "DISTANCE : 40\nSERVICE_TIME : 2\nCAPACITY"))
    assert limited.parameters["shift"] == 40 and by_site(limited, "service") == {1: 2, 2: 0, 3: 2}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (TEAM.replace("n 3", "n 4"), "declares 4 points"),
        (TEAM.replace("7.5", "-1"), "line 3"),
        (SOLOMON.replace("12        30", "32        30"), "closes before it opens"),
        (SOLOMON.rstrip("9\n"), "service time is missing"),
        (CVRP.replace(": 5", ": five"), "CAPACITY must be a number"),
    ],
)
def test_bad_files_are_refused_with_the_place(text, said):
    with pytest.raises(InputError, match=said):
        load(text)


@pytest.mark.xdist_group("routing")
def test_a_table_of_stops_ends_as_a_sheet_per_driver():
    result = netwright.solve(load(STOPS, "stops.csv"), vehicles=2, speed=30)
    assert result.problem == "team-orienteering" and not result.warnings
    sheet = openpyxl.load_workbook(io.BytesIO(formats.export(result, "xlsx")))["Vehicle 1"]
    headers, *rows = sheet.values
    start, visit, end = (dict(zip(headers, row)) for row in rows)
    assert (start["Leaves"], visit["Starts"], end["Arrives"]) == ("08:38", "09:00", "09:37")
    assert visit["address"] == "=1 High St"
