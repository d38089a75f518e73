import io

import openpyxl
import pytest

import netwright
from netwright import formats
from netwright.api import pose
from solvers.errors import InputError
from tests.netwright.formats.files import by_site, load, xlsx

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
STOPS = """Stop,Address,Lat,Lon,Opens,Closes,Service (min),Order ID
Shop,=1 High St,53.5,-2.24,09:00,10:00,15,1001
Depot,Unit 1,53.4,-2.24,07:30,18:00,0,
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
    assert visit["address"] == "=1 High St" and visit["order_id"] == 1001


def stops_of(question):
    return question.model.instance.labels[question.model.stops.site].tolist()


@pytest.mark.parametrize(
    ("rows", "settings"),
    [
        ("Demand,Vehicles\nYard,0,0,0,2\nA,1,0,3,0\nB,0,1,0,0", {}),
        ("Demand,Vehicles\nYard,0,0,0,2\nShed,5,5,0,0\nA,1,0,3,\nB,0,1,4,0", {}),
        ("Demand\nDepot,0,0,0\nDepot Road Stores,1,0,3\nB,0,1,4", {}),
        ("Demand\nYard,0,0,0\nOffice Depot,1,0,3\nB,0,1,4", {"root": "Yard"}),
    ],
)
def test_customers_are_not_taken_for_bases(rows, settings):
    instance = load(f"Name,X,Y,{rows}\n", "stops.csv")
    question = pose(instance, "vehicle-routing", {"capacity": 5, **settings})
    assert stops_of(question) == instance.labels[-2:].tolist() and not question.warnings


@pytest.mark.parametrize(
    ("text", "settings", "said"),
    [
        ("Name,X,Y\nDepot,0,0\nDepot Road,1,0\nB,0,1", {"root": "Depot"}, "visited: Depot Road."),
        ("Name,X,Y,Demand,Vehicles\nYard,0,0,0,2\nA,1,0,3,2", {}, "is delivered to A."),
        ("Name,X,Y,Vehicles\nYard,0,0,2\nA,1,0,2", {}, "No site is left as a stop"),
        ("Name,X,Y,Vehicles\nYard,0,0,1\nA,1,0,", {"fleet": "2:5"}, "the whole mixed fleet"),
    ],
)
def test_a_doubtful_base_is_a_warning(text, settings, said):
    assert said in " ".join(pose(load(text, "stops.csv"), "vehicle-routing", settings).warnings)


def test_no_vehicle_leaves_before_its_base_opens():
    settings = {"speed": 30, "departure": "06:00", "shift": "4:00"}
    question = pose(load(STOPS, "stops.csv"), None, {"vehicles": 1, **settings})
    assert (question.model.groups.leave[0], question.model.groups.back[0]) == (450, 600)
    assert "wait for Depot to open" in question.warnings[0]


@pytest.mark.parametrize(
    "vehicles",
    [
        [["Name", "Capacity", "Shift start", "Shift end"], ["Van 1", 5, "08:00", "16:00"]],
        [["ID", "Depot", "Capacity", "Fixed cost"], ["V1", "Depot", 5, 9], ["V2", "Depot", 5, 9]],
        [["Type", "Count", "Capacity", "Cost"], ["Small", 2, 5, 10], ["Big", 1, 9, 20]],
        [["Registration", "Driver"], ["AB1", "Jo"]],
    ],
)
def test_a_sheet_of_vehicles_is_a_warning(vehicles):
    stops = [["Name", "X", "Y", "Demand"], ["Depot", 0, 0, 0], ["A", 1, 0, 3]]
    instance = load(xlsx(Stops=stops, Vehicles=vehicles), "day.xlsx")
    question = pose(instance, "vehicle-routing", {"capacity": 5})
    assert stops_of(question) == ["A"]
    assert ["lists vehicles" in warning for warning in question.warnings] == [True]
