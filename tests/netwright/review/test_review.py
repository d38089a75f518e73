import pytest

import netwright
from netwright.api import pose
from netwright.formats import template
from netwright.samples import sample
from solvers import catalogue
from tests.netwright.formats.files import LINKS, load, load_all, xlsx

DEPOTS = xlsx(
    Customers=[
        ["Customer", "Postcode", "Lat", "Lon", "Annual tonnes"],
        ["p", 10115, 52.5, 13.4, 70],
        ["q", 20095, 53.5, 10.0, 50],
        ["Total", None, None, None, 120],
    ],
    Warehouses=[
        ["Warehouse", "Lat", "Lon", "Fixed cost (EUR/yr)", "Capacity (t)", "Existing"],
        ["N", 53.0, 12.0, 900, 60, "yes"],
        ["S", 51.0, 12.0, 800, 200, "no"],
    ],
    Notes=[["Checked", 2026]],
)


def warnings(instance, problem=None, **settings):
    return pose(instance, problem, settings).warnings


def said(instance, problem=None, **settings):
    return " ".join(warnings(instance, problem, **settings))


@pytest.mark.parametrize("problem", catalogue.problems())
def test_samples_and_templates_get_no_warning(problem):
    assert warnings(sample(problem)) == warnings(load(template(problem), "t.xlsx")) == ()


@pytest.mark.parametrize(
    ("content", "problem", "settings"),
    [
        (LINKS, "spanning-tree", {}),
        ("id,from,to,cost,length,road,year\n1,P,Q,4,9,A1,1999\n2,Q,R,5,7,A2,2004\n", None, {}),
        ("No,name,zip,phone,lat,lon\n1,P,10115,3012345,52,13\n2,Q,20095,4054321,53,10\n", None, {}),
        ("town,lat,lon,population\nP,52,13,900\nQ,53,10,400\n", "k-median", {"k": 1}),
        ("name,x,y,terminal\nP,0,0,yes\nQ,3,4,no\n", "steiner-tree", {"terminals": "P,Q"}),
    ],
)
def test_a_clean_file_gets_no_warning(content, problem, settings):
    assert warnings(load(content, "plan.csv"), problem, **settings) == ()


def test_the_account_covers_every_sheet_column_and_row():
    account = pose(load(DEPOTS, "plan.xlsx"), "facility-location", {}).account
    entries = {
        (table.split('"')[1], part): (used, unit)
        for table, part, unit, used in zip(*(account[c] for c in ("table", "part", "unit", "used")))
    }
    assert {key for key, (used, _) in entries.items() if not used} >= {
        ("Customers", "Postcode"),
        ("Customers", "row 4"),
        ("Warehouses", "Capacity (t)"),
    }
    assert entries["Customers", "Annual tonnes"] == (True, "t")
    assert entries["Customers", "2 rows"][0] and "Notes" in {table for table, _ in entries}


def test_each_warning_can_be_settled():
    capacity, rate = warnings(load(DEPOTS, "plan.xlsx"), "facility-location")
    assert "Capacity (t)" in capacity and "1 EUR per t and km" in rate
    settled = load_all({"plan.xlsx": DEPOTS}, ignore=("Capacity (t)", "Existing"))
    assert warnings(settled, "facility-location", distance_cost=1) == ()
    with pytest.raises(netwright.InputError, match='Did you mean "Existing"'):
        load_all({"plan.xlsx": DEPOTS}, ignore=("Existng",))


def test_a_rival_is_named_until_the_user_chooses():
    files = {"t.csv": "name,x,y,Demand 2026,Demand 2030\nP,0,0,1,2\nQ,3,4,5,6\n"}
    assert 'comes from "Demand 2026", not from "Demand 2030"' in said(
        load_all(files), "k-median", k=1
    )
    assert warnings(load_all(files, columns={"demand": "Demand 2030"}), "k-median", k=1) == ()
    assert '"toll"' in said(load("from,to,cost,toll\nP,Q,1,5\n"))


def test_what_a_question_cannot_honour():
    assert "both directions" in said(load("from,to,cost,oneway\nP,Q,1,yes\nQ,R,1,no\n"))
    traffic = load(LINKS, demands="from,to,amount\nOslo,Bergen,2\nBergen,Tromsø,3\n")
    assert "does not use its demands" in said(traffic, "spanning-tree")
    assert "The other 1 are left out" in said(traffic, "buy-at-bulk", root="Oslo")
    assert '"Turnover"' in said(load("name,x,y,Turnover\nP,0,0,7\nQ,1,1,9\n"), "k-median", k=1)


def test_guesses_about_who_opens_and_who_is_served():
    named = load("name,x,y\nDepot A,0,0\np,1,1\nq,2,2\n", "plan.csv")
    assert "Every site may open" in said(named, "k-median", k=1)
    assert warnings(named, "k-median", k=1, candidates="Depot A", clients="p,q") == ()
    priced = load("name,x,y,opening cost\nN,0,0,5\np,1,1,\n", "plan.csv")
    assert "depots included" in said(priced)


def test_an_assumed_speed_or_start():
    stops = load(
        "Stop,Lat,Lon,Opens,Closes\nP,53,9,09:00,12:00\nDepot,53.1,9,08:00,17:00\n", "s.csv"
    )
    assert "60 km/h" in said(stops) and warnings(stops, speed=25, vehicles=1) == ()
    assert pose(stops, None, {}).model.groups.start.tolist() == [1]
    assert "first site" in said(load("name,x,y\nP,0,0\nQ,1,1\n"), "k-stroll")


def test_implausible_places_and_pieces():
    sites = "name,lat,lon\nP,52.1,5.1\nQ,52.2,5.3\nR,52.4,4.9\nS,52.0,5.0\n"
    assert warnings(load(sites)) == ()
    assert '"Lost"' in said(load(sites + "Lost,0,0\n"))
    assert '"Swapped"' in said(load(sites + "Swapped,5.2,52.3\n"))
    assert "2 pieces" in said(load(LINKS + "P,Q,1\n"), "shortest-path", source="P", target="Q")


@pytest.mark.parametrize(
    ("content", "problem", "settings", "unit"),
    [
        (LINKS, "spanning-tree", {}, None),
        ("from,to,length_m\nP,Q,4\n", "spanning-tree", {}, "m"),
        ("from,to,cost\nP,Q,4 €\n", "spanning-tree", {}, "EUR"),
        ("name,lat,lon\nP,52,13\nQ,53,10\n", "k-median", {"k": 1}, "km"),
        ("name,lat,lon,Demand (t)\nP,52,13,1\nQ,53,10,2\n", "k-median", {"k": 1}, "t·km"),
        (DEPOTS, "facility-location", {"distance_cost": 0.1}, "EUR"),
        ("name,lat,lon\nP,52,13\nQ,53,10\n", "orienteering", {"budget": 9}, None),
    ],
)
def test_the_unit_of_the_objective(content, problem, settings, unit):
    assert pose(load(content, "plan"), problem, settings).unit == unit


@pytest.mark.parametrize(
    ("problem", "cost"), [("prize-collecting-steiner-tree", 20), ("prize-collecting-tsp", 40)]
)
def test_a_rate_makes_money_of_distance(problem, cost):
    sites = "name,x (km),y (km),Revenue (EUR)\nP,0,0,0\nQ,3,4,100\n"
    instance = load(sites, "plan.csv")
    assert "No rate is set" in said(instance, problem, root="P")
    result = netwright.solve(instance, problem, "primal-dual", root="P", distance_cost=4)
    assert (result.objective, result.unit, result.warnings) == (cost, "EUR", ())
    dear = netwright.solve(instance, problem, "primal-dual", root="P", distance_cost=40)
    assert dear.objective == 100 and "nothing" in dear.warnings[0]


def test_a_price_per_piece_is_not_multiplied_by_length():
    content = xlsx(
        Links=[["From", "To", "Length (km)"], ["P", "Q", 100]],
        Traffic=[["From", "To", "Gbps"], ["P", "Q", 15]],
        Prices=[
            ["Module", "Capacity (Gbps)", "Price (EUR)", "Price per km (EUR)"],
            ["A", 10, 900, 4],
        ],
    )
    result = netwright.solve(load(content, "p.xlsx"), algorithm="shortest-paths")
    assert (result.objective, result.unit, result.warnings) == (2 * (900 + 400), "EUR", ())
